#include "mvcc/store/gate.h"

#include <stdbool.h>

#include "base/futex.h"

enum {
    POLL_MICROSECONDS = 20,
    PATIENCE_MICROSECONDS = 10000,
};

void gate_issue_pass(Gate *gate, GatePass *pass)
{
    pass->gate = gate;
    pass->next = atomic_load(&gate->passes);
    while (!atomic_compare_exchange_weak(&gate->passes, &pass->next, pass))
        continue;
}

void gate_enter(GatePass *pass)
{
    for (;;) {
        atomic_store(&pass->is_inside, true);
        if (!atomic_load(&pass->gate->is_closed))
            return;
        gate_leave(pass);
        futex_wait(&pass->gate->is_closed, true, CLOCK_NEVER);
    }
}

void gate_leave(GatePass *pass)
{
    atomic_store_explicit(&pass->is_inside, false, memory_order_release);
}

/* Polls, so that leaving costs a plain store. */
static bool wait_until_outside(GatePass *pass, int64_t deadline)
{
    while (atomic_load(&pass->is_inside)) {
        int64_t now = clock_steady();
        if (now >= deadline)
            return false;
        futex_wait(&pass->is_inside, true, now + POLL_MICROSECONDS);
    }
    return true;
}

void gate_close(Gate *gate)
{
    for (int64_t patience = PATIENCE_MICROSECONDS;; patience *= 2) {
        atomic_store(&gate->is_closed, true);
        int64_t deadline = clock_steady() + patience;
        GatePass *pass = atomic_load(&gate->passes);
        while (pass != NULL && wait_until_outside(pass, deadline))
            pass = pass->next;
        if (pass == NULL)
            return;

        /* A long step, such as storing a huge value, should not hold up everyone else. */
        gate_open(gate);
        wait_until_outside(pass, clock_steady() + 100 * patience);
    }
}

void gate_open(Gate *gate)
{
    atomic_store(&gate->is_closed, false);
    futex_wake_all(&gate->is_closed);
}
