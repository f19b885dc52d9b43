/* base/budget.h: how much of the heap a thread may take, and what happens past that.
 *
 * Allocation cannot fail, so a thread that has taken too much is only marked as short. From then on
 * budget_check() fails with 53200, and with it interrupt_check(), stack_check() and
 * memory_check_size(), until the work has been given up: catching the error does not help.
 *
 * A thread is short when it passes its own limit, when all budgets together pass theirs, or when
 * the system would not give twice as much again as the thread holds. The last is what keeps malloc
 * from failing: an allocation that was not checked beforehand copies or doubles what is there.
 *
 * What is counted is what the thread has allocated less what it has freed. That goes astray where
 * one thread frees another's blocks, so the count is started afresh between transactions.
 */
#pragma once

#include <stdint.h>

#include "base/error.h"

enum {
    BUDGET_STEP_BYTES = 1024 * 1024 /* A thread that holds less touches nothing shared. */
};

typedef enum Shortage {
    SHORTAGE_NONE,
    SHORTAGE_OWN_LIMIT,
    SHORTAGE_SHARED_LIMIT,
    SHORTAGE_SYSTEM,
} Shortage;

extern _Thread_local Shortage budget_shortage;

/* Sets the limit on all budgets together, and puts the reserve aside. */
void budget_share(int64_t bytes);

/* Sets the calling thread's limit. With zero, as at first, it is never short. */
void budget_limit(int64_t bytes);

/* Counts from zero, and ends any shortage. A thread with a limit must call it before it exits. */
void budget_restart(void);

/* Ends the shortage, once the work that caused it has been given up. */
void budget_forgive(void);

Status budget_report(Error *err);

static inline Status budget_check(Error *err)
{
    return budget_shortage == SHORTAGE_NONE ? STATUS_OK : budget_report(err);
}

/* Fails if taking `bytes` more would make the thread short. */
Status budget_afford(int64_t bytes, Error *err);

/* False while the reserve is spent and cannot be had again. No new work should start then. */
bool budget_has_reserve(void);

/* For base/memory.c. The second makes the thread short, and is false if no reserve was left. */
void budget_charge(int64_t bytes);
bool budget_spend_reserve(void);
