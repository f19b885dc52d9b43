#include "base/memory.h"

#include <gmp.h>
#include <malloc.h>
#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/budget.h"

enum {
    REFUSALS_MAX = 200,
    REFUSAL_PAUSE_MICROSECONDS = 10 * 1000,
};

/* Returns when it is worth asking again. Once the reserve is gone, that is after a pause in which
 * other threads, whose statements now fail, give back what they hold. */
static void bear_refusal(size_t size, int refusals)
{
    if (refusals == REFUSALS_MAX)
        panic("out of memory on a request of %zu bytes", size);
    if (!budget_spend_reserve())
        usleep(REFUSAL_PAUSE_MICROSECONDS);
}

static void *charged(void *block)
{
    budget_charge((int64_t)malloc_usable_size(block));
    return block;
}

void *memory_allocate(size_t size)
{
    return memory_resize(NULL, size);
}

void *memory_allocate_zeroed(size_t count, size_t size)
{
    void *block;
    for (int refusals = 0; (block = calloc(count > 0 ? count : 1, size)) == NULL; refusals++)
        bear_refusal(count * size, refusals);
    return charged(block);
}

void *memory_allocate_aligned(size_t alignment, size_t size)
{
    void *block;
    for (int refusals = 0; (block = aligned_alloc(alignment, size)) == NULL; refusals++)
        bear_refusal(size, refusals);
    return memset(charged(block), 0, size);
}

void *memory_resize(void *block, size_t size)
{
    int64_t before = (int64_t)malloc_usable_size(block);
    void *resized;
    for (int refusals = 0; (resized = realloc(block, size > 0 ? size : 1)) == NULL; refusals++)
        bear_refusal(size, refusals);
    budget_charge((int64_t)malloc_usable_size(resized) - before);
    return resized;
}

char *memory_copy_string(const char *string)
{
    size_t size = strlen(string) + 1;
    return memcpy(memory_allocate(size), string, size);
}

void memory_free(void *block)
{
    if (block == NULL)
        return;
    int64_t size = (int64_t)malloc_usable_size(block);
    free(block);
    budget_charge(-size);
}

Status memory_check_size(size_t size, Error *err)
{
    if (size > ALLOCATION_BYTES_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED, "requested length too large");
    return size < BUDGET_STEP_BYTES ? budget_check(err) : budget_afford((int64_t)size, err);
}

static void *resize_for_gmp(void *block, UNUSED size_t old_size, size_t size)
{
    return memory_resize(block, size);
}

static void free_for_gmp(void *block, UNUSED size_t size)
{
    memory_free(block);
}

static void *allocate_for_openssl(size_t size, UNUSED const char *file, UNUSED int line)
{
    return memory_allocate(size);
}

static void *resize_for_openssl(void *block, size_t size, UNUSED const char *file, UNUSED int line)
{
    return memory_resize(block, size);
}

static void free_for_openssl(void *block, UNUSED const char *file, UNUSED int line)
{
    memory_free(block);
}

void memory_serve_libraries(void)
{
    mp_set_memory_functions(memory_allocate, resize_for_gmp, free_for_gmp);
    CRYPTO_set_mem_functions(allocate_for_openssl, resize_for_openssl, free_for_openssl);
}
