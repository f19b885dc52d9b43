/* exec/plan/node.h: makes plan nodes, with their estimates and their column sets. */
#pragma once

#include "exec/plan/state.h"

/* A node starts with its first input's estimates. Either input may be NULL. */
PlanNode *node_new(Planner *planner, PlanKind kind, PlanNode *first, PlanNode *second);

/* Declare all that a node provides before what it uses: the rest counts as coming from outside. */
void node_provides(Planner *planner, PlanNode *node, ColumnSet columns);
void node_reads(Planner *planner, PlanNode *node, ColumnSet columns);
void node_reads_keys(Planner *planner, PlanNode *node, KeyColumnList keys);
void node_uses(Planner *planner, PlanNode *node, Expr *expr); /* Which may be NULL. */
void node_uses_all(Planner *planner, PlanNode *node, ExprList exprs);

/* Makes `computed` the node's own. */
void node_computes(Planner *planner, PlanNode *node, ComputedList computed);

/* These give `input` itself if there is nothing to do. */
PlanNode *node_filter(Planner *planner, PlanNode *input, ExprList conditions, double selectivity);
PlanNode *node_gate(Planner *planner, PlanNode *input, ExprList conditions);
PlanNode *node_project(Planner *planner, PlanNode *input, ComputedList computed);
PlanNode *node_sort(Planner *planner, PlanNode *input, KeyColumnList keys);

PlanNode *node_values(Planner *planner, ExprRows rows, IntList columns);
PlanNode *node_one_row(Planner *planner);
PlanNode *node_functions(Planner *planner, const SourceFunction *calls, int count,
                         ColumnId first_column, bool with_ordinality);
PlanNode *node_materialize(Planner *planner, PlanNode *input);
PlanNode *node_distinct(Planner *planner, PlanKind kind, PlanNode *input, KeyColumnList keys,
                        double rows);
PlanNode *node_nested_loop(Planner *planner, JoinKind kind, PlanNode *outer, PlanNode *inner,
                           ExprList conditions);
PlanNode *node_shared_scan(Planner *planner, const SharedRows *shared, IntList columns);

/* The column that holds `expr`: its own, or a new one that is added to `pending` for a projection
 * to compute. */
KeyColumn key_column_for(Planner *planner, Expr *expr, KeyOrder order, ComputedList *pending);

IntList column_range(Arena *arena, ColumnId first, int count);
