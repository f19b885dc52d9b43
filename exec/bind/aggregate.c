#include "exec/bind/aggregate.h"

#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/ordering.h"
#include "exec/bind/scalar.h"
#include "exec/bind/window.h"

/* Equal calls share a column, which is how ORDER BY sum(x) finds the select list's. */
static Expr *result_column(Scope *owner, ColumnRole role, ComputedList *calls, Expr *call)
{
    int index = expr_volatility(call) == VOLATILE ? calls->count : 0;
    while (index < calls->count && !expr_equal(calls->items[index].expr, call))
        index++;
    if (index == calls->count) {
        ColumnId column = binder_new_columns(owner->binder, 1);
        binder_set_owner(owner->binder, column, (ColumnOwner){.role = role, .scope = owner});
        LIST_APPEND(owner->arena, calls, (Computed){call, column});
    }
    Expr *result = expr_column(owner->arena, calls->items[index].column, call->type, call->typmod);
    result->position = call->position;
    return result;
}

typedef struct LevelSearch {
    const Scope *from;
    Scope *innermost;
} LevelSearch;

static bool note_level(const Expr *expr, void *owner)
{
    LevelSearch *search = owner;
    if (expr->kind != EXPR_COLUMN)
        return false;
    Scope *scope = binder_owner(search->from->binder, expr->column).scope;
    if (scope != NULL && scope->depth <= search->from->depth &&
        (search->innermost == NULL || scope->depth > search->innermost->depth))
        search->innermost = scope;
    return false;
}

static Status forbid_sets(const Expr *call, const char *kind, Error *err)
{
    const Expr *set = expr_find_set_call(call);
    if (set == NULL)
        return STATUS_OK;
    error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
              "%s function calls cannot contain set-returning function calls", kind);
    error_hint(err,
               "You might be able to move the set-returning function into a LATERAL FROM item.");
    err->position = set->position;
    return STATUS_ERROR;
}

Status place_aggregate(Scope *scope, Expr **expr, Error *err)
{
    Expr *call = *expr;
    LevelSearch search = {scope, NULL};
    bool is_grouping = call->kind == EXPR_GROUPING;
    int direct_count = is_grouping ? 0 : call->call.builtin->aggregate->direct_count;
    for (int i = direct_count; i < call->args.count; i++)
        expr_find(call->args.items[i], note_level, &search);
    Scope *owner = search.innermost != NULL ? search.innermost : scope;
    expr_find(call, note_level, &search);
    if (search.innermost != NULL && search.innermost->depth > owner->depth)
        return error_raise_at(err, call->position, SQLSTATE_GROUPING_ERROR,
                              "outer-level aggregate cannot contain a lower-level variable in its "
                              "direct arguments");

    TRY(forbid_sets(call, "aggregate", err));
    const Expr *inner = scope_find_use(scope, call, ROLE_WINDOW);
    if (inner != NULL)
        return error_raise_at(err, inner->position, SQLSTATE_GROUPING_ERROR,
                              "aggregate function calls cannot contain window function calls");
    inner = scope_find_use(owner, call, ROLE_AGGREGATE);
    if (inner != NULL)
        return error_raise_at(err, inner->position, SQLSTATE_GROUPING_ERROR,
                              "aggregate function calls cannot be nested");
    const ClauseRules *rules = clause_rules(owner->clause);
    if (!rules->allows_aggregates)
        return error_raise_at(
            err, call->position, SQLSTATE_GROUPING_ERROR, "%s are not allowed in %s",
            is_grouping ? "grouping operations" : "aggregate functions", rules->name);
    *expr = result_column(owner, ROLE_AGGREGATE, &owner->query->aggregates, call);
    return STATUS_OK;
}

static Status place_window_call(Scope *scope, const AstCall *syntax, Expr **expr, Error *err)
{
    Expr *call = *expr;
    TRY(forbid_sets(call, "window", err));
    const Expr *inner = scope_find_use(scope, call, ROLE_WINDOW);
    if (inner != NULL)
        return error_raise_at(err, inner->position, SQLSTATE_WINDOWING_ERROR,
                              "window function calls cannot be nested");
    const ClauseRules *rules = clause_rules(clause_around(scope->clause));

    if (!rules->allows_windows)
        return error_raise_at(err, call->position, SQLSTATE_WINDOWING_ERROR,
                              "window functions are not allowed in %s", rules->name);
    TRY(bind_over(scope, syntax->over, &call->call.window, err));
    *expr = result_column(scope, ROLE_WINDOW, &scope->query->window_calls, call);
    return STATUS_OK;
}

static Status check_syntax(const AstCall *syntax, const Expr *call, Error *err)
{
    const Aggregate *aggregate = call->call.builtin->aggregate;
    bool is_ordered_set = aggregate != NULL && aggregate->is_ordered_set;
    const char *name = syntax->name.name;
    const char *wrong = NULL;
    if (aggregate == NULL && syntax->over == NULL)
        wrong = "window function %s requires an OVER clause";
    else if (aggregate == NULL && syntax->is_within_group)
        wrong = "window function %s cannot have WITHIN GROUP";
    else if (is_ordered_set && !syntax->is_within_group)
        wrong = "WITHIN GROUP is required for ordered-set aggregate %s";
    else if (!is_ordered_set && syntax->is_within_group)
        wrong = "%s is not an ordered-set aggregate, so it cannot have WITHIN GROUP";
    else if (aggregate != NULL && call->args.count == 0 && !syntax->is_star)
        wrong = "%s(*) must be used to call a parameterless aggregate function";
    if (wrong != NULL)
        return error_raise_at(err, call->position, SQLSTATE_WRONG_OBJECT_TYPE, wrong, name);

    const char *lacking = NULL;
    if (syntax->over == NULL)
        return STATUS_OK;
    if (is_ordered_set)
        lacking = "OVER is not supported for ordered-set aggregate %s";
    else if (syntax->is_distinct)
        lacking = "DISTINCT is not implemented for window functions";
    else if (syntax->order.count > 0)
        lacking = "aggregate ORDER BY is not implemented for window functions";
    else if (aggregate == NULL && syntax->filter != NULL)
        lacking = "FILTER is not implemented for non-aggregate window functions";
    if (lacking != NULL)
        return error_raise_at(err, call->position, SQLSTATE_FEATURE_NOT_SUPPORTED, lacking, name);
    return STATUS_OK;
}

/* In rank(a, b) WITHIN GROUP (ORDER BY x, y), a is compared with x, and b with y. */
static Status pair_hypothetical_args(Binder *binder, Expr *call, int count, Error *err)
{
    for (int i = 0; i < count; i++) {
        Expr *pair[] = {call->args.items[count + i], call->args.items[i]};
        const Type *type;
        int32_t typmod;
        TRY(coerce_to_common(binder, (ExprList){pair, 2, 0}, "WITHIN GROUP", &type, &typmod, err));
        call->args.items[count + i] = pair[0];
        call->args.items[i] = pair[1];
    }
    return STATUS_OK;
}

static Status order_within_group(Scope *scope, const AstCall *syntax, Expr *call, Error *err)
{
    const Builtin *builtin = call->call.builtin;
    int direct_count = syntax->args.count;
    if (builtin->is_variadic)
        TRY(pair_hypothetical_args(scope->binder, call, direct_count, err));
    for (int i = 0; i < syntax->order.count; i++)
        TRY(add_sort_key(scope->binder, &syntax->order.items[i],
                         &call->args.items[direct_count + i], direct_count + i, &call->call.order,
                         err));
    return STATUS_OK;
}

static Status order_input(Scope *scope, const AstCall *syntax, Expr *call, Error *err)
{
    for (int i = 0; i < syntax->order.count; i++) {
        Expr *key;
        TRY(bind_scalar(scope, syntax->order.items[i].expr, &key, err));
        int index = 0;
        while (index < call->args.count && !expr_is_same_key(call->args.items[index], key))
            index++;
        if (index == call->args.count && syntax->is_distinct)
            return error_raise_at(err, expr_position(key), SQLSTATE_INVALID_COLUMN_REFERENCE,
                                  "in an aggregate with DISTINCT, ORDER BY expressions must appear "
                                  "in argument list");
        if (index == call->args.count)
            LIST_APPEND(scope->arena, &call->args, key);
        TRY(add_sort_key(scope->binder, &syntax->order.items[i], &call->args.items[index], index,
                         &call->call.order, err));
    }
    call->call.is_distinct = syntax->is_distinct;
    for (int i = 0; syntax->is_distinct && i < call->call.arg_count; i++) {
        Expr **arg = &call->args.items[i];
        TRY(coerce_untyped(scope->binder, arg, err));
        TRY(require_equality((*arg)->type, expr_position(*arg), err));
    }
    return STATUS_OK;
}

Status bind_aggregate(Scope *scope, const AstCall *syntax, Expr **expr, Error *err)
{
    Expr *call = *expr;
    call->kind = syntax->over != NULL ? EXPR_WINDOW : EXPR_AGGREGATE;
    TRY(check_syntax(syntax, call, err));
    TRY((syntax->is_within_group ? order_within_group : order_input)(scope, syntax, call, err));
    if (syntax->filter != NULL) {
        Expr *filter;
        TRY(bind_condition(scope, CLAUSE_FILTER, "FILTER", syntax->filter, &filter, err));
        LIST_APPEND(scope->arena, &call->args, filter);
        call->call.has_filter = true;
    }
    if (syntax->over != NULL)
        return place_window_call(scope, syntax, expr, err);
    return place_aggregate(scope, expr, err);
}
