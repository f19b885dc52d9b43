/* mvcc/store/region.h: a large, zeroed stretch of addresses that takes memory only where touched.
 */
#pragma once

#include <errno.h>
#include <sys/mman.h>

#include "base/error.h"

static inline Status region_reserve(size_t size, void **region, Error *err)
{
    void *start = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED)
        return error_raise_errno(err, errno, "could not reserve %zu bytes of memory", size);
    madvise(start, size, MADV_NOHUGEPAGE);
    *region = start;
    return STATUS_OK;
}

/* Accepts NULL. */
static inline void region_release(void *region, size_t size)
{
    if (region != NULL)
        munmap(region, size);
}
