/* exec/plan/inspect.h: questions about expressions that rewrite_expr() has prepared. */
#pragma once

#include "exec/plan/plan.h"

/* The columns it reads from outside itself, its subqueries' correlations included. */
ColumnSet expr_columns(Arena *arena, const Expr *expr);

bool expr_has_side_effects(const Expr *expr);

/* These two also suit an expression that is not prepared. */
bool expr_is_set_call(const Expr *expr);
bool expr_contains_set_call(const Expr *expr);

/* Whether `expr` is NULL when all of `columns` are. May say no wrongly. */
bool expr_is_null_with(const Expr *expr, ColumnSet columns);

/* Whether `condition` cannot be true when all of `columns` are NULL. */
bool condition_rejects_nulls(const Expr *condition, ColumnSet columns);

/* Whether a row that satisfies all of `conditions` must satisfy `goal`. May say no wrongly. */
bool conditions_imply(ExprList conditions, Expr *goal);

/* For one evaluation. */
double expr_cost(const Expr *expr);
double conditions_cost(ExprList conditions);

/* Moves those with subqueries last, and keeps the order otherwise: users guard one condition
 * with an earlier one. */
ExprList conditions_cheapest_first(Arena *arena, ExprList conditions);

/* Appends the operands of an AND, or else the condition itself; nothing for NULL or true. */
void conditions_split(Arena *arena, Expr *condition, ExprList *conditions);

/* `a < b` is `b > a`. */
Comparison comparison_mirrored(Comparison comparison);

static inline bool expr_binds(const Expr *expr)
{
    return expr->kind == EXPR_LET || expr->kind == EXPR_ANY || expr->kind == EXPR_ALL ||
           expr->kind == EXPR_MAP || expr->kind == EXPR_DOMAIN;
}
