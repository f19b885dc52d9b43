/* exec/plan/select.h: plans a query's stages, from its joins to its LIMIT. */
#pragma once

#include "exec/plan/state.h"

/* The plan leaves each row in the columns of the query's targets. It also applies `conditions`,
 * which are prepared and are about those columns, as early as it can. */
Status plan_query(Planner *planner, const Query *query, ExprList conditions, PlanNode **node,
                  Error *err);

IntList query_outputs(Arena *arena, const Query *query);
Expr *target_column(Arena *arena, const Target *target);
Status prepare_targets(Planner *planner, const Query *query, ComputedList *targets, Error *err);

/* Whether a table in its FROM, at any depth, has FOR UPDATE or the like. */
bool query_locks_rows(const Query *query);

/* Replaces the set-returning calls in `computed` by columns, which the nodes it adds fill. */
PlanNode *plan_set_calls(Planner *planner, PlanNode *input, ComputedList computed);

/* Declares that the node reads all that `recheck` needs. */
void node_rechecks(Planner *planner, PlanNode *node, const Recheck *recheck);
