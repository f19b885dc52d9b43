/* mvcc/store/latch.h: a reader-writer lock for memory that changes tenants.
 *
 * It is held briefly and is not re-entrant. A thread waits for one tenant, not for the latch: if
 * the memory is given to another page meanwhile, it gives up. Otherwise it could come to wait, out
 * of order, for a page that it never asked for. A zeroed Latch is free and has no tenant.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum LatchMode {
    LATCH_SHARED,
    LATCH_EXCLUSIVE,
} LatchMode;

typedef struct Latch {
    _Atomic uint32_t state;
    _Atomic uint32_t tenant;
    _Atomic uint64_t version; /* Odd while held exclusively. */
} Latch;

/* Returns false, holding nothing, if the tenant is or becomes another. */
bool latch_acquire(Latch *latch, uint32_t tenant, LatchMode mode);

/* Takes it exclusively, whatever its tenant, if it is free. */
bool latch_try_acquire(Latch *latch);

void latch_release(Latch *latch);

/* These two are for the exclusive holder. */
void latch_downgrade(Latch *latch);
void latch_set_tenant(Latch *latch, uint32_t tenant);

static inline uint32_t latch_tenant(const Latch *latch)
{
    return atomic_load_explicit(&latch->tenant, memory_order_relaxed);
}

/* Starts a read that writes no shared memory. What it reads may be garbage, and counts only if
 * latch_read_holds() is true afterwards. */
static inline bool latch_read_begin(const Latch *latch, uint32_t tenant, uint64_t *version)
{
    *version = atomic_load_explicit(&latch->version, memory_order_acquire);
    return *version % 2 == 0 && latch_tenant(latch) == tenant;
}

/* ThreadSanitizer knows neither fences nor reads that are checked afterwards. */
#ifdef __SANITIZE_THREAD__
#define LATCH_READS_OPTIMISTICALLY false
#define LATCH_FENCE(order) (void)0
#else
#define LATCH_READS_OPTIMISTICALLY true
#define LATCH_FENCE(order) atomic_thread_fence(order)
#endif

static inline bool latch_read_holds(const Latch *latch, uint64_t version)
{
    LATCH_FENCE(memory_order_acquire);
    return atomic_load_explicit(&latch->version, memory_order_relaxed) == version;
}
