#include "base/arena.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/memory.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
#endif

enum {
    CHUNK_BYTES_MIN = 1024,
    CHUNK_BYTES_MAX = 1024 * 1024,
    SPARE_BYTES_MAX = 64 * 1024,
};

struct ArenaChunk {
    ArenaChunk *older;
    size_t size;
    alignas(ARENA_ALIGNMENT) uint8_t data[];
};

/* Each chunk is as large as all before it, so the count stays logarithmic up to the cap. */
static void add_chunk(Arena *arena, size_t needed)
{
    ArenaChunk *chunk = arena->spare;
    if (chunk != NULL && chunk->size >= needed) {
        arena->spare = NULL;
    } else {
        size_t size = MAX(needed, MIN(MAX(arena->chunk_bytes, CHUNK_BYTES_MIN), CHUNK_BYTES_MAX));
        chunk = memory_allocate(sizeof *chunk + size);
        chunk->size = size;
        ASAN_POISON_MEMORY_REGION(chunk->data, size);
    }
    chunk->older = arena->chunks;
    arena->chunks = chunk;
    arena->chunk_bytes += chunk->size;
    arena->next = chunk->data;
    arena->remaining = chunk->size;
}

void *arena_allocate_slowly(Arena *arena, size_t size)
{
    ASSERT(size < SIZE_MAX / 2);
    size_t rounded = (MAX(size, 1) + ARENA_ALIGNMENT - 1) & ~(size_t)(ARENA_ALIGNMENT - 1);
    if (rounded > arena->remaining)
        add_chunk(arena, rounded);
    void *block = arena->next;
    arena->next += rounded;
    arena->remaining -= rounded;
    ASAN_UNPOISON_MEMORY_REGION(block, size);
    return block;
}

char *arena_string(Arena *arena, Bytes bytes)
{
    char *string = arena_allocate(arena, bytes.length + 1);
    bytes_copy_to(string, bytes);
    string[bytes.length] = '\0';
    return string;
}

char *arena_copy_string(Arena *arena, const char *string)
{
    return arena_string(arena, bytes_from_string(string));
}

char *arena_format(Arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    ASSERT(length >= 0);

    char *string = arena_allocate(arena, (size_t)length + 1);
    va_start(arguments, format);
    vsnprintf(string, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return string;
}

/* Keeps the largest small chunk seen, which in time holds the whole of a repeated small job. */
static void retire_chunk(Arena *arena, ArenaChunk *chunk)
{
    if (chunk->size > SPARE_BYTES_MAX || (arena->spare && arena->spare->size >= chunk->size)) {
        memory_free(chunk);
        return;
    }
    memory_free(arena->spare);
    arena->spare = chunk;
    ASAN_POISON_MEMORY_REGION(chunk->data, chunk->size);
}

void arena_rewind(Arena *arena, ArenaMark mark)
{
    while (arena->chunks != mark.chunk) {
        ArenaChunk *chunk = arena->chunks;
        arena->chunks = chunk->older;
        arena->chunk_bytes -= chunk->size;
        retire_chunk(arena, chunk);
    }
    arena->remaining = mark.remaining;
    arena->next = mark.chunk ? mark.chunk->data + mark.chunk->size - mark.remaining : NULL;
    ASAN_POISON_MEMORY_REGION(arena->next, arena->remaining);
}

void arena_reset(Arena *arena)
{
    size_t used = arena->chunk_bytes;
    bool outgrew_one_chunk = arena->chunks != NULL && arena->chunks->older != NULL;
    arena_rewind(arena, (ArenaMark){0});
    if (outgrew_one_chunk && used <= SPARE_BYTES_MAX) {
        add_chunk(arena, used); /* Next time, one chunk will do. */
        arena_rewind(arena, (ArenaMark){0});
    }
}

void arena_release(Arena *arena)
{
    arena_rewind(arena, (ArenaMark){0});
    memory_free(arena->spare);
    *arena = (Arena){0};
}
