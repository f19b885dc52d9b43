/* exec/plan/join.h: chooses the order and the method of a group's joins.
 *
 * Items are joined one at a time onto what is there. The search is exhaustive for a few items and
 * greedy beyond.
 */
#pragma once

#include "exec/plan/from.h"

typedef struct JoinPlans {
    PlanNode *cheapest;
    PlanNode *ordered; /* Yields the ordering asked for without a sort. May be NULL. */
} JoinPlans;

Status plan_joins(Planner *planner, const JoinGroup *group, Ordering ordering, JoinPlans *plans,
                  Error *err);

Status plan_full_join(Planner *planner, const JoinGroup *left, const JoinGroup *right,
                      ExprList conditions, PlanNode **node, Error *err);
