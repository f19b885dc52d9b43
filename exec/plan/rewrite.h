/* exec/plan/rewrite.h: prepares a bound expression for planning and running. */
#pragma once

#include "exec/plan/state.h"

/* Puts in the targets of merged subqueries and any known parameters, computes what is constant,
 * simplifies the logic, and plans the subqueries. Preparing twice does no harm; NULL stays NULL. */
Status rewrite_expr(Planner *planner, Expr *expr, Expr **prepared, Error *err);
Status rewrite_list(Planner *planner, ExprList exprs, ExprList *prepared, Error *err);
Status rewrite_computed(Planner *planner, ComputedList computed, ComputedList *prepared,
                        Error *err);

/* Prepares a condition, and appends the conjuncts of the result. */
Status rewrite_condition(Planner *planner, Expr *condition, ExprList *conditions, Error *err);

/* Replaces columns by their expressions. `expr` holds no subquery. */
Expr *expr_substitute(Arena *arena, Expr *expr, ComputedList replacements);

/* A copy of the node, with its own array of the same operands. */
Expr *expr_shallow_copy(Arena *arena, const Expr *expr);

Expr *expr_test(Arena *arena, Test test, Expr *operand);
