#include "exec/plan/grouping.h"

#include "exec/plan/node.h"
#include "exec/plan/rewrite.h"

static Expr *as_column(Planner *planner, Expr *expr, ComputedList *pending)
{
    ColumnId column = key_column_for(planner, expr, (KeyOrder){0}, pending).column;
    return expr_column(planner->arena, column, expr->type, expr->typmod);
}

/* An argument must not be computed for a row that the filter drops, since it might fail. */
static Expr *only_when(Arena *arena, Expr *filter, Expr *argument)
{
    Expr *guarded = expr_new(arena, EXPR_CASE, argument->type);
    LIST_APPEND(arena, &guarded->args, filter);
    LIST_APPEND(arena, &guarded->args, argument);
    LIST_APPEND(arena, &guarded->args, expr_constant(arena, argument->type, value_null()));
    return guarded;
}

static Expr *call_on_columns(Planner *planner, const Expr *call, ComputedList *pending)
{
    Expr *copy = expr_shallow_copy(planner->arena, call);
    Expr *filter = NULL;
    if (call->call.has_filter)
        filter = LIST_LAST(&copy->args) = as_column(planner, LIST_LAST(&call->args), pending);
    for (int i = 0; i < call->call.arg_count; i++) {
        Expr *argument = call->args.items[i];
        if (filter != NULL && argument->kind != EXPR_COLUMN)
            argument = only_when(planner->arena, filter, argument);
        copy->args.items[i] = as_column(planner, argument, pending);
    }
    return copy;
}

static Status add_key(Planner *planner, Expr *expr, KeyOrder order, KeyColumnList *keys,
                      ComputedList *pending, Error *err)
{
    TRY(rewrite_expr(planner, expr, &expr, err));
    LIST_APPEND(planner->arena, keys, key_column_for(planner, expr, order, pending));
    return STATUS_OK;
}

static Status plan_window(Planner *planner, const WindowSpec *spec, ComputedList calls,
                          PlanNode **node, Error *err)
{
    ComputedList pending = {0};
    KeyColumnList keys = {0};
    for (int i = 0; i < spec->partition.count; i++)
        TRY(add_key(planner, spec->partition.items[i], (KeyOrder){0}, &keys, &pending, err));
    for (int i = 0; i < spec->order.count; i++) {
        SortKey key = spec->order.items[i];
        TRY(add_key(planner, spec->order_exprs.items[key.index], key.order, &keys, &pending, err));
    }
    for (int i = 0; i < calls.count; i++)
        calls.items[i].expr = call_on_columns(planner, calls.items[i].expr, &pending);

    PlanNode *sorted = node_sort(planner, node_project(planner, *node, pending), keys);
    PlanNode *window = *node = node_new(planner, PLAN_WINDOW, sorted, NULL);
    if (keys.count > 0) {
        window->keys = (KeyColumnList){keys.items, spec->partition.count, 0};
        window->window.order =
            (KeyColumnList){keys.items + window->keys.count, spec->order.count, 0};
    }
    WindowSpec *frame = &window->window.frame;
    *frame = *spec;
    TRY(rewrite_expr(planner, spec->start.offset, &frame->start.offset, err));
    TRY(rewrite_expr(planner, spec->end.offset, &frame->end.offset, err));
    node_computes(planner, window, calls);
    node_reads_keys(planner, window, keys);
    node_uses(planner, window, frame->start.offset);
    node_uses(planner, window, frame->end.offset);
    window->cost += window->rows * 2 * COST_STORED_ROW;
    return STATUS_OK;
}

Status plan_windows(Planner *planner, const Query *query, PlanNode **node, Error *err)
{
    ComputedList calls;
    TRY(rewrite_computed(planner, query->window_calls, &calls, err));
    for (int window = 0; window < query->windows.count; window++) {
        ComputedList own = {0};
        for (int i = 0; i < calls.count; i++)
            if (calls.items[i].expr->call.window == window)
                LIST_APPEND(planner->arena, &own, calls.items[i]);
        if (own.count > 0)
            TRY(plan_window(planner, &query->windows.items[window], own, node, err));
    }
    return STATUS_OK;
}
