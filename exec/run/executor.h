/* exec/run/executor.h: runs a plan.
 *
 * An Execution is a plan made ready to run, with its compiled expressions and its buffers. It runs
 * once at a time and any number of times, so keeping it beside a cached plan leaves a point
 * statement nothing to set up or allocate.
 */
#pragma once

#include "exec/plan/planner.h"

typedef struct Execution Execution;
struct PlanNode;

/* `plan` must outlive it. A measured execution counts rows and time for EXPLAIN ANALYZE. */
Status execution_create(Context *context, const Plan *plan, bool measured, Execution **made,
                        Error *err);
void execution_destroy(Execution *execution);

/* For a referential action: the checks that it queues are left to the statement that caused it. */
void execution_leave_checks(Execution *execution);

/* `snapshot` and what the parameters borrow must last until execution_stop(). */
void execution_start(Execution *execution, const Snapshot *snapshot, const Value *parameters);

/* The next row, valid until the next call, or NULL at the end. It has a value for each output of
 * the query. A statement that writes must be run to its end, where its constraints are checked. */
Status execution_next(Execution *execution, const Value **row, Error *err);

/* Rows written by the top-level statement, or else rows returned. */
uint64_t execution_row_count(const Execution *execution);

/* The row of `relation` that the last row came from, for WHERE CURRENT OF; zero if an outer join
 * had none. False unless the plan locks that table, or is a simple scan of it. */
bool execution_current_row(const Execution *execution, Oid relation, uint64_t *id);

/* Ends a run, finished, failed or neither, and gives back its files and large buffers. It touches
 * neither the snapshot nor the transaction, which may have ended. */
void execution_stop(Execution *execution);

/* What a measured execution found for one node; NULL if it never made that node. */
const struct Measure *execution_measure(const Execution *execution, const struct PlanNode *node);

/* Computes an expression that reads no source. The result is made in `arena`. */
Status expression_evaluate(Context *context, const Expr *expr, int column_count,
                           const Value *parameters, Arena *arena, Value *result, Error *err);
