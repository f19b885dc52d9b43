/* exec/plan/join.h: chooses the order and the method of a group's joins.
 *
 * Items are joined one at a time onto what is there. The search is exhaustive for a few items and
 * greedy beyond.
 */
#pragma once

#include "exec/plan/from.h"

typedef struct JoinPlans {
    PlanNode *cheapest;
    PlanNode *ordered; /* Needs no sort for the first terms of the ordering. May be NULL. */
    int presorted;     /* How many terms. */
} JoinPlans;

Status plan_joins(Planner *planner, const JoinGroup *group, Ordering ordering, JoinPlans *plans,
                  Error *err);

/* Each equality with one side on each input becomes a key. */
PlanNode *plan_hash_join(Planner *planner, JoinKind kind, PlanNode *probe, PlanNode *build,
                         ExprList conditions);

Status plan_full_join(Planner *planner, const JoinGroup *left, const JoinGroup *right,
                      ExprList conditions, PlanNode **node, Error *err);
