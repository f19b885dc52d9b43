/* base/memory.h: the heap.
 *
 * These functions do not return failure: the server stops, and recovery loses nothing. What keeps
 * that from happening is that everything a client can grow is bounded before it is allocated, by
 * memory_check_size() for one value and by `work_mem` for a query's working set.
 */
#pragma once

#include <stddef.h>

#include "base/error.h"

/* The largest value, row or message, as in PostgreSQL. */
#define ALLOCATION_BYTES_MAX ((size_t)0x3FFFFFFF)

void *memory_allocate(size_t size) __attribute__((malloc, returns_nonnull));
void *memory_allocate_zeroed(size_t count, size_t size) __attribute__((malloc, returns_nonnull));
void *memory_allocate_aligned(size_t alignment, size_t size) __attribute__((returns_nonnull));
void *memory_resize(void *block, size_t size) __attribute__((returns_nonnull));
char *memory_copy_string(const char *string) __attribute__((malloc, returns_nonnull));
void memory_free(void *block);

#define MEMORY_NEW(Type) ((Type *)memory_allocate_zeroed(1, sizeof(Type)))

/* For a type with members on cache lines of their own. Also zeroed. */
#define MEMORY_NEW_ALIGNED(Type) ((Type *)memory_allocate_aligned(_Alignof(Type), sizeof(Type)))

/* Fails with 54000 past ALLOCATION_BYTES_MAX. Call it before allocating a size a user chose. */
Status memory_check_size(size_t size, Error *err);
