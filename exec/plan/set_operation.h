/* exec/plan/set_operation.h: plans UNION, INTERSECT and EXCEPT. */
#pragma once

#include "exec/plan/state.h"

/* Without its ORDER BY and LIMIT. `conditions` are on the query's outputs, and go to every side. */
Status plan_set_operation(Planner *planner, const Query *query, ExprList conditions,
                          PlanNode **node, Error *err);

Status plan_recursive_union(Planner *planner, const Query *query, const SharedRows *recursion,
                            PlanNode **node, Error *err);

/* An append that fills `columns`, as yet without inputs. */
PlanNode *node_append(Planner *planner, IntList columns);
void node_append_input(Planner *planner, PlanNode *append, PlanNode *input, IntList sources);
