/* base/interrupt.h: how a session's thread is told to stop, and how it sleeps.
 *
 * Every long loop calls interrupt_check(), and every wait that a user can prolong sleeps in
 * interrupt_sleep(). Other threads may call interrupt_post() and interrupt_wake(); the rest is
 * for the owner. A zeroed Interrupt is ready for use.
 */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

#include "base/budget.h"

/* A later reason overrides an earlier one. All but a cancel end the session, and stay posted. */
typedef enum InterruptReason {
    INTERRUPT_NONE,
    INTERRUPT_CANCEL,
    INTERRUPT_CLIENT_GONE,
    INTERRUPT_LEFT_BEHIND, /* It has not taken its notifications, and they have been dropped. */
    INTERRUPT_TERMINATE,
} InterruptReason;

typedef struct Interrupt {
    _Atomic InterruptReason reason;
    _Atomic uint32_t wakeup;
    int64_t statement_deadline; /* On the steady clock; zero for none. */

    /* Asked at intervals while a statement runs or sleeps, so that a dead client does not hold its
     * locks. A zero interval means never, and a zero time that the first interval has yet to start.
     */
    int64_t probe_interval;
    int64_t probe_time;
    uint8_t checks; /* The clock is read when this wraps. */
    bool (*client_is_gone)(void *client);
    void *client;
} Interrupt;

Status interrupt_check_slowly(Interrupt *interrupt, Error *err);

/* Fails with 57014 after a cancel or past the deadline, with 53200 if the thread is short of
 * memory, and fatally if the session must end. */
static inline Status interrupt_check(Interrupt *interrupt, Error *err)
{
    if (atomic_load_explicit(&interrupt->reason, memory_order_relaxed) == INTERRUPT_NONE &&
        interrupt->statement_deadline == 0 && ++interrupt->checks != 0)
        return budget_check(err);
    return interrupt_check_slowly(interrupt, err);
}

void interrupt_post(Interrupt *interrupt, InterruptReason reason);

/* Forgets a cancel that came while no statement ran. */
void interrupt_clear_cancel(Interrupt *interrupt);

/* Ends the owner's current or next sleep. */
void interrupt_wake(Interrupt *interrupt);

/* Sleeps until woken or until `deadline`, and fails as interrupt_check() does. May return early,
 * so callers loop on their own condition. */
Status interrupt_sleep(Interrupt *interrupt, int64_t deadline, Error *err);
