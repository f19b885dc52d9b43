#include "exec/plan/inspect.h"

#include "exec/plan/state.h"

static void collect_columns(Arena *arena, const Expr *expr, IntList *read, IntList *own)
{
    if (expr->kind == EXPR_COLUMN)
        LIST_APPEND(arena, read, expr->column);
    if (expr_binds(expr))
        LIST_APPEND(arena, own, expr->binding);
    if (expr->kind == EXPR_SUBQUERY) {
        const Subplan *subplan = expr->subquery.plan;
        IntList outer = column_set_members(arena, subplan->root->outer);
        for (int i = 0; i < outer.count; i++)
            LIST_APPEND(arena, read, outer.items[i]);
        for (int i = 0; i < subplan->outputs.count; i++)
            LIST_APPEND(arena, own, subplan->outputs.items[i]);
    }
    for (int i = 0; i < expr->args.count; i++)
        collect_columns(arena, expr->args.items[i], read, own);
}

ColumnSet expr_columns(Arena *arena, const Expr *expr)
{
    IntList read = {0};
    IntList own = {0};
    collect_columns(arena, expr, &read, &own);
    return column_set_minus(arena, column_set_of(arena, read), column_set_of(arena, own));
}

static bool any_part(const Expr *expr, bool (*holds)(const Expr *))
{
    if (holds(expr))
        return true;
    for (int i = 0; i < expr->args.count; i++)
        if (any_part(expr->args.items[i], holds))
            return true;
    return false;
}

static bool is_side_effect(const Expr *expr)
{
    if (expr->kind == EXPR_SUBQUERY)
        return expr->subquery.plan->root->has_side_effects;
    return expr->kind == EXPR_CALL && expr->call.builtin->volatility == VOLATILE;
}

bool expr_has_side_effects(const Expr *expr)
{
    return any_part(expr, is_side_effect);
}

bool expr_is_set_call(const Expr *expr)
{
    return expr->kind == EXPR_CALL && expr->call.builtin->set != NULL;
}

bool expr_contains_set_call(const Expr *expr)
{
    return any_part(expr, expr_is_set_call);
}

bool expr_is_null_with(const Expr *expr, ColumnSet columns)
{
    int strict_count = 0;
    switch (expr->kind) {
    case EXPR_COLUMN:
        return column_set_has(columns, expr->column);
    case EXPR_CALL:
        strict_count = expr->call.builtin->takes_nulls ? 0 : expr->args.count;
        break;
    case EXPR_COMPARE:
        strict_count = comparison_is_strict(expr->comparison) ? 2 : 0;
        break;
    case EXPR_NOT:
    case EXPR_IN_LIST:
    case EXPR_RELABEL:
    case EXPR_VIA_TEXT:
    case EXPR_FIT:
    case EXPR_FIELD:
        strict_count = 1;
        break;
    default:
        break;
    }
    for (int i = 0; i < strict_count; i++)
        if (expr_is_null_with(expr->args.items[i], columns))
            return true;
    return false;
}

bool condition_rejects_nulls(const Expr *condition, ColumnSet columns)
{
    if (condition->kind == EXPR_AND || condition->kind == EXPR_OR) {
        bool is_and = condition->kind == EXPR_AND;
        for (int i = 0; i < condition->args.count; i++)
            if (condition_rejects_nulls(condition->args.items[i], columns) == is_and)
                return is_and;
        return !is_and;
    }
    if (condition->kind == EXPR_TEST &&
        (condition->test == TEST_NOT_NULL || condition->test == TEST_TRUE ||
         condition->test == TEST_FALSE))
        return expr_is_null_with(condition->args.items[0], columns);
    return expr_is_null_with(condition, columns);
}

Comparison comparison_mirrored(Comparison comparison)
{
    switch (comparison) {
    case COMPARE_LESS:
        return COMPARE_GREATER;
    case COMPARE_LESS_EQUAL:
        return COMPARE_GREATER_EQUAL;
    case COMPARE_GREATER:
        return COMPARE_LESS;
    case COMPARE_GREATER_EQUAL:
        return COMPARE_LESS_EQUAL;
    default:
        return comparison;
    }
}

bool conditions_imply(ExprList conditions, Expr *goal)
{
    for (int i = 0; i < conditions.count; i++)
        if (expr_implies(conditions.items[i], goal))
            return true;
    return false;
}

double expr_cost(const Expr *expr)
{
    if (expr->args.count == 0 && expr->kind != EXPR_SUBQUERY)
        return 0;
    double cost = COST_OPERATION + conditions_cost(expr->args);
    if (expr->kind == EXPR_SUBQUERY && !column_set_is_empty(expr->subquery.plan->root->outer))
        cost += expr->subquery.plan->root->cost;
    return cost;
}

double conditions_cost(ExprList conditions)
{
    double cost = 0;
    for (int i = 0; i < conditions.count; i++)
        cost += expr_cost(conditions.items[i]);
    return cost;
}

ExprList conditions_cheapest_first(Arena *arena, ExprList conditions)
{
    if (conditions.count < 2)
        return conditions;
    ExprList ordered = {0};
    for (int pass = 0; pass < 2; pass++)
        for (int i = 0; i < conditions.count; i++)
            if (expr_contains(conditions.items[i], EXPR_SUBQUERY) == (pass == 1))
                LIST_APPEND(arena, &ordered, conditions.items[i]);
    return ordered;
}

void conditions_split(Arena *arena, Expr *condition, ExprList *conditions)
{
    if (condition == NULL ||
        (condition->kind == EXPR_CONSTANT && value_is_true(condition->constant)))
        return;
    if (condition->kind != EXPR_AND) {
        LIST_APPEND(arena, conditions, condition);
        return;
    }
    for (int i = 0; i < condition->args.count; i++)
        conditions_split(arena, condition->args.items[i], conditions);
}
