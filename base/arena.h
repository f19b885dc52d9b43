/* base/arena.h: memory that is freed all at once, when its lifetime ends.
 *
 * A zeroed Arena is empty and ready for use. One thread uses an arena at a time. Allocation does
 * not fail (see base/memory.h). An arena that is reset keeps a small stock of memory, so one that
 * serves the same small work again and again stops calling malloc.
 */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

typedef struct ArenaChunk ArenaChunk;

typedef struct Arena {
    uint8_t *next;
    size_t remaining;
    ArenaChunk *chunks; /* In use, newest first. */
    ArenaChunk *spare;
    size_t chunk_bytes; /* Of those in use. */
} Arena;

/* A point to which an arena can be wound back. */
typedef struct ArenaMark {
    ArenaChunk *chunk;
    size_t remaining;
} ArenaMark;

enum {
    ARENA_ALIGNMENT = 16
};

void *arena_allocate_slowly(Arena *arena, size_t size) __attribute__((returns_nonnull));

/* Uninitialised, and aligned for any type. */
static inline void *arena_allocate(Arena *arena, size_t size)
{
#ifndef __SANITIZE_ADDRESS__
    size_t rounded = (size + ARENA_ALIGNMENT - 1) & ~(size_t)(ARENA_ALIGNMENT - 1);
    if (__builtin_expect(rounded < arena->remaining, 1)) {
        void *block = arena->next;
        arena->next += rounded;
        arena->remaining -= rounded;
        return block;
    }
#endif
    return arena_allocate_slowly(arena, size);
}

static inline void *arena_allocate_zeroed(Arena *arena, size_t size)
{
    return memset(arena_allocate(arena, size), 0, size);
}

#define ARENA_NEW(arena, Type) ((Type *)arena_allocate_zeroed((arena), sizeof(Type)))
#define ARENA_ARRAY(arena, Type, count)                                                            \
    ((Type *)arena_allocate_zeroed((arena), sizeof(Type) * (size_t)(count)))

static inline void *arena_copy(Arena *arena, const void *source, size_t size)
{
    void *copy = arena_allocate(arena, size);
    bytes_copy_to(copy, bytes_make(source, size));
    return copy;
}

static inline Bytes arena_copy_bytes(Arena *arena, Bytes bytes)
{
    return bytes_make(arena_copy(arena, bytes.data, bytes.length), bytes.length);
}

/* These three return NUL-terminated strings. */
char *arena_string(Arena *arena, Bytes bytes);
char *arena_copy_string(Arena *arena, const char *string);
char *arena_format(Arena *arena, const char *format, ...) PRINTF_LIKE(2);

/* What the arena has taken from the heap for its present contents. */
static inline size_t arena_size(const Arena *arena)
{
    return arena->chunk_bytes;
}

static inline ArenaMark arena_mark(const Arena *arena)
{
    return (ArenaMark){arena->chunks, arena->remaining};
}

/* Frees what was allocated since `mark`. */
void arena_rewind(Arena *arena, ArenaMark mark);

/* Frees the contents. */
void arena_reset(Arena *arena);

/* Frees the contents and the stock; the arena is as if zeroed. */
void arena_release(Arena *arena);
