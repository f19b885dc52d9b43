/* What one condition says about another, as partial indexes need to know. */
#include "exec/bind/expr.h"

Expr *expr_without_relabel(Expr *expr)
{
    while (expr->kind == EXPR_RELABEL &&
           type_base(expr->type)->family == type_base(expr->args.items[0]->type)->family)
        expr = expr->args.items[0];
    return expr;
}

static bool is_value(const Expr *expr)
{
    return expr->kind == EXPR_CONSTANT && !expr->constant.is_null;
}

static bool compares_with_value(const Expr *expr)
{
    return expr->kind == EXPR_COMPARE && comparison_is_strict(expr->comparison) &&
           is_value(expr->args.items[1]);
}

/* `x op a` implies `x op b` if it does so wherever x may lie among the two values. */
static bool comparison_implies(const Expr *known, const Expr *goal)
{
    const Expr *bound = known->args.items[1];
    int order = value_compare(bound->type, bound->constant, goal->args.items[1]->constant);
    int a = 2 * ((order > 0) - (order < 0));
    for (int x = -3; x <= 3; x++)
        if (comparison_holds(known->comparison, x - a) && !comparison_holds(goal->comparison, x))
            return false;
    return true;
}

static bool condition_implies(Expr *known, Expr *goal)
{
    if (known->args.count == 0 || goal->args.count == 0 ||
        !expr_equal(expr_without_relabel(known->args.items[0]),
                    expr_without_relabel(goal->args.items[0])))
        return false;
    if (goal->kind == EXPR_TEST && goal->test == TEST_NOT_NULL)
        return known->kind == EXPR_IN_LIST ||
               (known->kind == EXPR_COMPARE && comparison_is_strict(known->comparison));
    return compares_with_value(known) && compares_with_value(goal) &&
           comparison_implies(known, goal);
}

bool expr_implies(Expr *known, Expr *goal)
{
    if (expr_equal(known, goal))
        return true;
    if (goal->kind == EXPR_AND || known->kind == EXPR_OR) {
        bool splits_goal = goal->kind == EXPR_AND;
        ExprList parts = splits_goal ? goal->args : known->args;
        for (int i = 0; i < parts.count; i++) {
            if (!expr_implies(splits_goal ? known : parts.items[i],
                              splits_goal ? parts.items[i] : goal))
                return false;
        }
        return true;
    }
    if (known->kind != EXPR_AND && goal->kind != EXPR_OR)
        return condition_implies(known, goal);
    bool splits_known = known->kind == EXPR_AND;
    ExprList parts = splits_known ? known->args : goal->args;
    for (int i = 0; i < parts.count; i++) {
        if (expr_implies(splits_known ? parts.items[i] : known,
                         splits_known ? goal : parts.items[i]))
            return true;
    }
    return false;
}
