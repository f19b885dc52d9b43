/* exec/plan/grouping.h: plans GROUP BY, aggregates and window functions. */
#pragma once

#include "exec/plan/join.h"

/* Joins `group` and groups its rows, so that the query's keys and aggregates have their values.
 * `ordering` is of the groups. */
Status plan_grouping(Planner *planner, const Query *query, const JoinGroup *group,
                     Ordering ordering, JoinPlans *plans, Error *err);

/* Adds the query's window calls above `*node`. */
Status plan_windows(Planner *planner, const Query *query, PlanNode **node, Error *err);
