/* exec/plan/planner.h: chooses how a bound statement will run. */
#pragma once

#include "exec/bind/query.h"
#include "exec/context.h"

typedef struct Plan Plan;

typedef struct PlanOptions {
    /* If set, the plan is for these values alone, and is the better for knowing them. */
    const Value *parameters;

    /* If set, the plan keeps off indexes that this snapshot is too old to read. */
    const Snapshot *snapshot;
} PlanOptions;

/* The plan lives in `arena`, and refers to `statement` and to the catalog it was bound with. */
Status plan_statement(Context *context, const BoundStatement *statement, const PlanOptions *options,
                      Arena *arena, const Plan **result, Error *err);

/* False if no values of the parameters could have led to a better plan. */
bool plan_depends_on_parameters(const Plan *plan);

/* Equal for plans with the same operators and access paths. */
uint64_t plan_shape(const Plan *plan);

/* Whether a table has grown or shrunk so much that planning again is worth it. */
bool plan_is_outdated(const Plan *plan, Engine *engine);

/* False if the plan reads an index that is newer than `snapshot`. Only a snapshot taken before
 * the plan's locks can be that old. */
bool plan_suits_snapshot(const Plan *plan, const Snapshot *snapshot);
