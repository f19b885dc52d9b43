/* exec/plan/limit.h: LIMIT, and what it saves of the work below it. */
#pragma once

#include "exec/plan/state.h"

/* Both are prepared, and may be NULL. */
typedef struct Limit {
    Expr *count;
    Expr *offset;
} Limit;

/* The fraction of `rows` rows that are read. */
double limit_fraction(Planner *planner, Limit limit, double rows);

/* What it costs to read that fraction of the node's rows. */
double partial_cost(const PlanNode *node, double fraction);

PlanNode *node_limit(Planner *planner, PlanNode *input, Limit limit);

/* Has a limit also yield the rows that equal its last one in `keys`. */
void node_limit_add_ties(Planner *planner, PlanNode *node, KeyColumnList keys);
