#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static void *require(void *block, size_t size)
{
    if (block == NULL)
        panic("out of memory on a request of %zu bytes", size);
    return block;
}

void *memory_allocate(size_t size)
{
    return require(malloc(size > 0 ? size : 1), size);
}

void *memory_allocate_zeroed(size_t count, size_t size)
{
    return require(calloc(count > 0 ? count : 1, size), count * size);
}

void *memory_allocate_aligned(size_t alignment, size_t size)
{
    return memset(require(aligned_alloc(alignment, size), size), 0, size);
}

void *memory_resize(void *block, size_t size)
{
    return require(realloc(block, size > 0 ? size : 1), size);
}

char *memory_copy_string(const char *string)
{
    return require(strdup(string), strlen(string) + 1);
}

void memory_free(void *block)
{
    free(block);
}

Status memory_check_size(size_t size, Error *err)
{
    if (size > ALLOCATION_BYTES_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED, "requested length too large");
    return STATUS_OK;
}
