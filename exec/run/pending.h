/* exec/run/pending.h: constraint checks and triggers that wait for the end of the statement or
 * transaction.
 *
 * Writers queue them and run the immediate ones themselves. The session does the rest.
 */
#pragma once

#include "exec/context.h"

typedef struct PendingMark {
    uint64_t checks;
    int timings;
} PendingMark;

PendingChecks *pending_create(void);
void pending_destroy(PendingChecks *pending);

/* Runs the deferred checks. Call it before a commit. */
Status pending_run_deferred(Context *context, Error *err);

/* Call it when a transaction has ended, either way. */
void pending_reset(PendingChecks *pending);

PendingMark pending_mark(const PendingChecks *pending);
void pending_rollback_to(PendingChecks *pending, PendingMark mark);

/* SET CONSTRAINTS, for all if `count` is zero. Runs the checks that become immediate. */
Status pending_set_timing(Context *context, const Oid *constraints, int count, bool deferred,
                          Error *err);

/* Whether a check waits on rows of `relation`, which DDL must then leave alone. */
bool pending_involves(const PendingChecks *pending, Oid relation);
