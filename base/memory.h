/* base/memory.h: the heap.
 *
 * These functions do not return failure. They charge the calling thread's budget, and when that is
 * overdrawn, or the system refuses and a reserve has to be spent, the thread's next check fails
 * (see base/budget.h). Only if the reserve is not enough does the server stop, and then recovery
 * loses nothing.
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

/* Call it before allocating a size that a user chose. Fails with 54000 past ALLOCATION_BYTES_MAX,
 * and with 53200 if the thread's budget or the system cannot afford it. */
Status memory_check_size(size_t size, Error *err);

/* Has GMP and OpenSSL use these functions too. Call it before either has allocated. */
void memory_serve_libraries(void);
