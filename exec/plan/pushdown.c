#include "exec/plan/pushdown.h"

#include "exec/plan/inspect.h"
#include "exec/plan/rewrite.h"

/* Restates a condition on the columns of `computed` in terms of their expressions, so that it can
 * be applied a stage earlier. NULL if it must not be: it reads one of `barred`, say. */
static Expr *push_through(Arena *arena, Expr *condition, ComputedList computed, ColumnSet barred)
{
    if (expr_contains(condition, EXPR_SUBQUERY) || expr_has_side_effects(condition))
        return NULL;
    ColumnSet columns = expr_columns(arena, condition);
    if (column_set_overlaps(columns, barred))
        return NULL;
    for (int i = 0; i < computed.count; i++) {
        const Expr *expr = computed.items[i].expr;
        if (column_set_has(columns, computed.items[i].column) &&
            (expr_contains(expr, EXPR_SUBQUERY) || expr_contains_set_call(expr) ||
             expr_has_side_effects(expr)))
            return NULL;
    }
    return expr_substitute(arena, condition, computed);
}

Status push_conditions(Planner *planner, ExprList *conditions, ComputedList computed,
                       ColumnSet barred, ExprList *earlier, Error *err)
{
    ExprList kept = {0};
    for (int i = 0; i < conditions->count; i++) {
        Expr *pushed = push_through(planner->arena, conditions->items[i], computed, barred);
        if (pushed != NULL)
            TRY(rewrite_condition(planner, pushed, earlier, err));
        else
            LIST_APPEND(planner->arena, &kept, conditions->items[i]);
    }
    *conditions = kept;
    return STATUS_OK;
}

static bool partitions_by(const WindowSpec *window, const Expr *expr)
{
    for (int i = 0; i < window->partition.count; i++)
        if (expr_equal(window->partition.items[i], expr))
            return true;
    return false;
}

/* Whether a condition on the target keeps or drops each partition and DISTINCT ON group whole. */
static bool separates_groups(const Query *query, int target)
{
    for (int i = 0; i < query->window_calls.count; i++) {
        const WindowSpec *window =
            &query->windows.items[query->window_calls.items[i].expr->call.window];
        if (!partitions_by(window, query->targets.items[target].expr))
            return false;
    }
    return !query->is_distinct_on || ints_contain(query->distinct_on, target);
}

Status push_into_query(Planner *planner, const Query *query, ExprList *conditions,
                       ComputedList targets, ExprList *earlier, Error *err)
{
    if (conditions->count == 0 || query->limit != NULL || query->offset != NULL)
        return STATUS_OK;
    IntList barred = {0};
    for (int i = 0; i < query->targets.count; i++)
        if (!separates_groups(query, i))
            LIST_APPEND(planner->arena, &barred, query->targets.items[i].column);
    return push_conditions(planner, conditions, targets, column_set_of(planner->arena, barred),
                           earlier, err);
}

ExprList take_leaky_conditions(Planner *planner, ExprList *conditions)
{
    ExprList leaky = {0};
    ExprList rest = {0};
    for (int i = 0; i < conditions->count; i++) {
        ExprList *list = expr_is_leakproof(conditions->items[i]) ? &rest : &leaky;
        LIST_APPEND(planner->arena, list, conditions->items[i]);
    }
    *conditions = rest;
    return leaky;
}
