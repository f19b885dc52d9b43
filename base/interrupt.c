#include "base/interrupt.h"

#include "base/bytes.h"
#include "base/futex.h"

enum {
    WAKEUP_NONE,
    WAKEUP_SLEEPING,
    WAKEUP_PENDING,
};

static Status end_session(Error *err, const char *sqlstate, const char *message)
{
    error_set(err, sqlstate, "%s", message);
    err->severity = SEVERITY_FATAL;
    return STATUS_ERROR;
}

static void probe_client(Interrupt *interrupt, int64_t now)
{
    if (interrupt->probe_interval == 0 || now < interrupt->probe_time)
        return;
    if (interrupt->probe_time != 0 && interrupt->client_is_gone(interrupt->client))
        interrupt_post(interrupt, INTERRUPT_CLIENT_GONE);
    interrupt->probe_time = now + interrupt->probe_interval;
}

Status interrupt_check_slowly(Interrupt *interrupt, Error *err)
{
    int64_t now = clock_steady();
    probe_client(interrupt, now);
    switch (atomic_load(&interrupt->reason)) {
    case INTERRUPT_TERMINATE:
        return end_session(err, SQLSTATE_ADMIN_SHUTDOWN,
                           "terminating connection due to administrator command");
    case INTERRUPT_LEFT_BEHIND:
        return end_session(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                           "terminating connection because it holds up the NOTIFY queue");
    case INTERRUPT_CLIENT_GONE:
        return end_session(err, SQLSTATE_CONNECTION_FAILURE, "connection to client lost");
    case INTERRUPT_CANCEL:
        interrupt_clear_cancel(interrupt);
        return error_raise(err, SQLSTATE_QUERY_CANCELED, "canceling statement due to user request");
    case INTERRUPT_NONE:
        break;
    }
    if (interrupt->statement_deadline != 0 && now >= interrupt->statement_deadline) {
        interrupt->statement_deadline = 0;
        return error_raise(err, SQLSTATE_QUERY_CANCELED,
                           "canceling statement due to statement timeout");
    }
    return budget_check(err);
}

void interrupt_post(Interrupt *interrupt, InterruptReason reason)
{
    InterruptReason posted = atomic_load(&interrupt->reason);
    while (posted < reason && !atomic_compare_exchange_weak(&interrupt->reason, &posted, reason))
        continue;
    interrupt_wake(interrupt);
}

void interrupt_clear_cancel(Interrupt *interrupt)
{
    InterruptReason posted = atomic_load_explicit(&interrupt->reason, memory_order_relaxed);
    if (posted == INTERRUPT_CANCEL)
        atomic_compare_exchange_strong(&interrupt->reason, &posted, INTERRUPT_NONE);
}

void interrupt_wake(Interrupt *interrupt)
{
    if (atomic_exchange(&interrupt->wakeup, WAKEUP_PENDING) == WAKEUP_SLEEPING)
        futex_wake_one(&interrupt->wakeup);
}

Status interrupt_sleep(Interrupt *interrupt, int64_t deadline, Error *err)
{
    TRY(interrupt_check_slowly(interrupt, err));
    if (interrupt->statement_deadline != 0)
        deadline = MIN(deadline, interrupt->statement_deadline);
    if (interrupt->probe_interval != 0)
        deadline = MIN(deadline, interrupt->probe_time);

    uint32_t expected = WAKEUP_NONE;
    if (atomic_compare_exchange_strong(&interrupt->wakeup, &expected, WAKEUP_SLEEPING))
        futex_wait(&interrupt->wakeup, WAKEUP_SLEEPING, deadline);
    atomic_exchange(&interrupt->wakeup, WAKEUP_NONE); /* Not a store: it acquires a waker's news. */
    return interrupt_check_slowly(interrupt, err);
}
