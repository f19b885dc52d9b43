#include "mvcc/store/latch.h"

#include "base/futex.h"

enum {
    STATE_READERS = 0x3FFFF,
    STATE_EXCLUSIVE = 1 << 18,
    STATE_WAITED_FOR = 1 << 19, /* Also keeps new readers out, so that a writer cannot starve. */
    STATE_TENANCY = 1 << 20, /* The bits from here count tenants, so no one sleeps through one. */
    STATE_HELD = STATE_READERS | STATE_EXCLUSIVE,

    SPINS_MAX = 100,
};

static void pause_briefly(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

static void advance_version(Latch *latch)
{
    uint64_t version = atomic_load_explicit(&latch->version, memory_order_relaxed);
    atomic_store_explicit(&latch->version, version + 1, memory_order_release);
}

static bool try_enter(Latch *latch, uint32_t state, LatchMode mode)
{
    uint32_t obstacles = mode == LATCH_SHARED ? STATE_EXCLUSIVE | STATE_WAITED_FOR : STATE_HELD;
    uint32_t entered = state + (mode == LATCH_SHARED ? 1 : STATE_EXCLUSIVE);
    if ((state & obstacles) != 0 || !atomic_compare_exchange_strong(&latch->state, &state, entered))
        return false;
    if (mode == LATCH_EXCLUSIVE) {
        advance_version(latch);
        LATCH_FENCE(memory_order_release);
    }
    return true;
}

bool latch_acquire(Latch *latch, uint32_t tenant, LatchMode mode)
{
    for (int spins = 0;; spins++) {
        uint32_t state = atomic_load(&latch->state);
        if (latch_tenant(latch) != tenant)
            return false;
        if (try_enter(latch, state, mode))
            break;
        if (spins < SPINS_MAX)
            pause_briefly();
        else if ((state & STATE_HELD) != 0 &&
                 atomic_compare_exchange_strong(&latch->state, &state, state | STATE_WAITED_FOR))
            futex_wait(&latch->state, state | STATE_WAITED_FOR, CLOCK_NEVER);
    }
    if (latch_tenant(latch) == tenant)
        return true;
    latch_release(latch);
    return false;
}

bool latch_try_acquire(Latch *latch)
{
    return try_enter(latch, atomic_load(&latch->state), LATCH_EXCLUSIVE);
}

/* Adds `change` to the state, and wakes the waiters if asked or if that leaves the latch free. */
static void change_state(Latch *latch, int32_t change, bool wake)
{
    uint32_t state = atomic_load_explicit(&latch->state, memory_order_relaxed);
    uint32_t changed;
    do {
        changed = state + (uint32_t)change;
        if (wake || (changed & STATE_HELD) == 0)
            changed &= ~(uint32_t)STATE_WAITED_FOR;
    } while (!atomic_compare_exchange_weak(&latch->state, &state, changed));
    if (((state ^ changed) & STATE_WAITED_FOR) != 0)
        futex_wake_all(&latch->state);
}

void latch_release(Latch *latch)
{
    bool is_exclusive = atomic_load_explicit(&latch->state, memory_order_relaxed) & STATE_EXCLUSIVE;
    if (is_exclusive)
        advance_version(latch);
    change_state(latch, is_exclusive ? -STATE_EXCLUSIVE : -1, false);
}

void latch_downgrade(Latch *latch)
{
    advance_version(latch);
    change_state(latch, 1 - STATE_EXCLUSIVE, true);
}

void latch_set_tenant(Latch *latch, uint32_t tenant)
{
    atomic_store_explicit(&latch->tenant, tenant, memory_order_relaxed);
    change_state(latch, STATE_TENANCY, true);
}
