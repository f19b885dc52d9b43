#include "exec/bind/window.h"

#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/ordering.h"
#include "exec/bind/scalar.h"

/* Among the first `count` of the WINDOW clause, or -1. */
static int named_window(const Scope *scope, const char *name, int count)
{
    for (int i = 0; i < count; i++) {
        if (string_equal(scope->syntax->windows.items[i]->name, name))
            return i;
    }
    return -1;
}

static Status find_base(const Scope *scope, const AstWindow *syntax, int *index, Error *err)
{
    *index = named_window(scope, syntax->base,
                          MIN(scope->syntax->windows.count, scope->query->windows.count));
    if (*index < 0)
        return error_raise_at(err, syntax->position, SQLSTATE_UNDEFINED_OBJECT,
                              "window \"%s\" does not exist", syntax->base);
    return STATUS_OK;
}

static Status inherit(const Scope *scope, const AstWindow *syntax, WindowSpec *window, Error *err)
{
    int index;
    TRY(find_base(scope, syntax, &index, err));
    const WindowSpec *base = &scope->query->windows.items[index];
    const char *wrong = NULL;
    if (syntax->partition.count > 0)
        wrong = "cannot override PARTITION BY clause of window \"%s\"";
    else if (syntax->order.count > 0 && base->order.count > 0)
        wrong = "cannot override ORDER BY clause of window \"%s\"";
    else if (scope->syntax->windows.items[index]->has_frame)
        wrong = "cannot copy window \"%s\" because it has a frame clause";
    if (wrong != NULL)
        return error_raise_at(err, syntax->position, SQLSTATE_WINDOWING_ERROR, wrong, syntax->base);
    for (int i = 0; i < base->partition.count; i++)
        LIST_APPEND(scope->arena, &window->partition, base->partition.items[i]);
    for (int i = 0; i < base->order.count; i++) {
        LIST_APPEND(scope->arena, &window->order_exprs, base->order_exprs.items[i]);
        LIST_APPEND(scope->arena, &window->order, base->order.items[i]);
    }
    return STATUS_OK;
}

static Status bind_keys(Scope *scope, const AstWindow *syntax, WindowSpec *window, Error *err)
{
    Expr *key;
    for (int i = 0; i < syntax->order.count; i++) {
        TRY(bind_in_clause(scope, CLAUSE_WINDOW_KEY, syntax->order.items[i].expr, &key, err));
        TRY(add_sort_key(scope->binder, &syntax->order.items[i], &key, i, &window->order, err));
        LIST_APPEND(scope->arena, &window->order_exprs, key);
    }
    for (int i = 0; i < syntax->partition.count; i++) {
        TRY(bind_in_clause(scope, CLAUSE_WINDOW_KEY, syntax->partition.items[i], &key, err));
        TRY(coerce_untyped(scope->binder, &key, err));
        TRY(require_equality(key->type, expr_position(key), err));
        LIST_APPEND(scope->arena, &window->partition, key);
    }
    return STATUS_OK;
}

/* Chooses in_range() by the offset's own type, or for an untyped one by that of the key. */
static Status resolve_range_offset(Binder *binder, const Type *key, FrameBound *bound, Error *err)
{
    const Type *offset = bound->offset->type;
    Oid preferred = offset->oid != TYPE_UNKNOWN ? offset->oid : key->oid;
    BuiltinList functions = builtins_named("in_range");
    int for_key = 0;
    int fitting = 0;
    for (int i = 0; i < functions.count; i++) {
        const Builtin *function = functions.items[i];
        if (function->args[0] != key->oid)
            continue;
        for_key++;
        if (!coerce_is_possible(offset, type_builtin(function->args[2]), CAST_IMPLICIT))
            continue;
        fitting++;
        if (bound->in_range == NULL || function->args[2] == preferred)
            bound->in_range = function;
    }
    if (bound->in_range != NULL && (fitting == 1 || bound->in_range->args[2] == preferred))
        return coerce(binder, &bound->offset, type_builtin(bound->in_range->args[2]), TYPMOD_NONE,
                      CAST_IMPLICIT, err);
    error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
              "RANGE with offset PRECEDING/FOLLOWING %s for column type %s%s%s",
              fitting > 1 ? "has multiple interpretations" : "is not supported",
              key->family == TYPE_TEXT ? "text" : key->sql_name,
              for_key > 0 ? " and offset type " : "", for_key > 0 ? offset->sql_name : "");
    if (for_key > 0)
        error_hint(err, "Cast the offset value to an appropriate type.");
    err->position = expr_position(bound->offset);
    return STATUS_ERROR;
}

static Status bind_bound(Scope *scope, const AstWindow *syntax, AstFrameBound written,
                         const WindowSpec *window, FrameBound *bound, Error *err)
{
    static const FrameBoundKind kinds[] = {
        [AST_BOUND_UNBOUNDED_PRECEDING] = BOUND_UNBOUNDED, [AST_BOUND_PRECEDING] = BOUND_PRECEDING,
        [AST_BOUND_CURRENT_ROW] = BOUND_CURRENT_ROW,       [AST_BOUND_FOLLOWING] = BOUND_FOLLOWING,
        [AST_BOUND_UNBOUNDED_FOLLOWING] = BOUND_UNBOUNDED,
    };
    static const char *const units[] = {"ROWS", "RANGE", "GROUPS"};
    bound->kind = kinds[written.kind];
    if (written.offset == NULL)
        return STATUS_OK;
    if (window->unit == FRAME_RANGE && window->order.count != 1)
        return error_raise_at(
            err, syntax->position, SQLSTATE_WINDOWING_ERROR,
            "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column");
    TRY(bind_in_clause(scope, (Clause)(CLAUSE_WINDOW_ROWS + window->unit), written.offset,
                       &bound->offset, err));
    if (window->unit == FRAME_RANGE)
        TRY(resolve_range_offset(scope->binder, type_base(window->order_exprs.items[0]->type),
                                 bound, err));
    else
        TRY(coerce_argument(scope->binder, &bound->offset, TYPE_INT8, units[window->unit], err));
    return require_no_variables(scope, bound->offset, units[window->unit], err);
}

static Status bind_definition(Scope *scope, const AstWindow *syntax, WindowSpec *window, Error *err)
{
    static const FrameUnit units[] = {[AST_FRAME_RANGE] = FRAME_RANGE,
                                      [AST_FRAME_ROWS] = FRAME_ROWS,
                                      [AST_FRAME_GROUPS] = FRAME_GROUPS};
    static const FrameExclusion exclusions[] = {[AST_EXCLUDE_NO_OTHERS] = EXCLUDE_NO_OTHERS,
                                                [AST_EXCLUDE_CURRENT_ROW] = EXCLUDE_CURRENT_ROW,
                                                [AST_EXCLUDE_GROUP] = EXCLUDE_GROUP,
                                                [AST_EXCLUDE_TIES] = EXCLUDE_TIES};
    *window = (WindowSpec){.unit = units[syntax->unit], .exclusion = exclusions[syntax->exclusion]};
    if (syntax->base != NULL)
        TRY(inherit(scope, syntax, window, err));
    TRY(bind_keys(scope, syntax, window, err));
    if (window->unit == FRAME_GROUPS && window->order.count == 0)
        return error_raise_at(err, syntax->position, SQLSTATE_WINDOWING_ERROR,
                              "GROUPS mode requires an ORDER BY clause");
    TRY(bind_bound(scope, syntax, syntax->start, window, &window->start, err));
    return bind_bound(scope, syntax, syntax->end, window, &window->end, err);
}

Status bind_window_clause(Scope *scope, Error *err)
{
    for (int i = 0; i < scope->syntax->windows.count; i++) {
        const AstWindow *syntax = scope->syntax->windows.items[i];
        if (named_window(scope, syntax->name, i) >= 0)
            return error_raise_at(err, syntax->position, SQLSTATE_WINDOWING_ERROR,
                                  "window \"%s\" is already defined", syntax->name);
        WindowSpec window;
        TRY(bind_definition(scope, syntax, &window, err));
        LIST_APPEND(scope->arena, &scope->query->windows, window);
    }
    return STATUS_OK;
}

static bool same_exprs(ExprList a, ExprList b)
{
    for (int i = 0; a.count == b.count && i < a.count; i++) {
        if (!expr_equal(a.items[i], b.items[i]))
            return false;
    }
    return a.count == b.count;
}

static bool same_bound(FrameBound a, FrameBound b)
{
    return a.kind == b.kind && expr_equal(a.offset, b.offset);
}

static bool same_window(const WindowSpec *a, const WindowSpec *b)
{
    if (!same_exprs(a->partition, b->partition) || !same_exprs(a->order_exprs, b->order_exprs))
        return false;
    for (int i = 0; i < a->order.count; i++) {
        KeyOrder x = a->order.items[i].order;
        KeyOrder y = b->order.items[i].order;
        if (x.descending != y.descending || x.nulls_first != y.nulls_first)
            return false;
    }
    return a->unit == b->unit && a->exclusion == b->exclusion && same_bound(a->start, b->start) &&
           same_bound(a->end, b->end);
}

Status bind_over(Scope *scope, const AstWindow *syntax, int *index, Error *err)
{
    if (syntax->is_reference)
        return find_base(scope, syntax, index, err);
    WindowSpec window;
    TRY(bind_definition(scope, syntax, &window, err));
    Query *query = scope->query;
    for (*index = 0; *index < query->windows.count; ++*index) {
        if (same_window(&query->windows.items[*index], &window))
            return STATUS_OK;
    }
    LIST_APPEND(scope->arena, &query->windows, window);
    return STATUS_OK;
}
