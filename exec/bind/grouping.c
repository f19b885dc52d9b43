#include "exec/bind/grouping.h"

#include "base/stack.h"
#include "exec/bind/aggregate.h"
#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/ordering.h"
#include "exec/bind/scalar.h"

enum {
    GROUPING_SETS_MAX = 4096,
    CUBE_ELEMENTS_MAX = 12,
    GROUPING_ARGS_MAX = 31,
};

typedef LIST(IntList) SetList;

static int find_key(const Query *query, const Expr *expr)
{
    for (int i = 0; i < query->group_keys.count; i++) {
        if (expr_equal(query->group_keys.items[i].expr, expr))
            return i;
    }
    return -1;
}

static int add_key(Scope *scope, Expr *expr)
{
    ComputedList *keys = &scope->query->group_keys;
    LIST_APPEND(scope->arena, keys, (Computed){expr, binder_new_columns(scope->binder, 1)});
    return keys->count - 1;
}

static IntList set_union(Arena *arena, IntList a, IntList b)
{
    a.capacity = 0; /* Appending must not touch the original. */
    for (int i = 0; i < b.count; i++) {
        if (!ints_contain(a, b.items[i]))
            LIST_APPEND(arena, &a, b.items[i]);
    }
    return a;
}

static Status check_grouped_output(const Scope *scope, const Expr *expr, Error *err)
{
    const Expr *use = scope_find_use(scope, expr, ROLE_AGGREGATE);
    if (use != NULL)
        return error_raise_at(err, use->position, SQLSTATE_GROUPING_ERROR,
                              "aggregate functions are not allowed in GROUP BY");
    use = scope_find_use(scope, expr, ROLE_WINDOW);
    if (use != NULL)
        return error_raise_at(err, use->position, SQLSTATE_WINDOWING_ERROR,
                              "window functions are not allowed in GROUP BY");
    return STATUS_OK;
}

/* Adds to `set` an expression, or those of a list in parentheses. */
static Status bind_keys(Scope *scope, const AstExpr *syntax, IntList *set, Error *err)
{
    TRY(stack_check(err));
    if (syntax->kind == AST_ROW && !syntax->has_row_keyword) {
        for (int i = 0; i < syntax->args.count; i++)
            TRY(bind_keys(scope, syntax->args.items[i], set, err));
        return STATUS_OK;
    }
    int output;
    Expr *bound;
    Expr **expr = &bound;
    TRY(find_output(scope, CLAUSE_GROUP_BY, syntax, &output, err));
    if (output >= 0)
        expr = &scope->query->targets.items[output].expr;
    else
        TRY(bind_in_clause(scope, CLAUSE_GROUP_BY, syntax, expr, err));
    for (int i = 0; expr == &bound && i < scope->query->targets.count; i++) {
        if (expr_equal(scope->query->targets.items[i].expr, bound))
            expr = &scope->query->targets.items[i].expr;
    }
    TRY(check_grouped_output(scope, *expr, err));
    TRY(coerce_untyped(scope->binder, expr, err));
    TRY(require_equality((*expr)->type, ast_expr_start(syntax), err));

    int key = find_key(scope->query, *expr);

    if (key < 0)
        key = add_key(scope, *expr);
    if (!ints_contain(*set, key))
        LIST_APPEND(scope->arena, set, key);
    return check_target_count(scope->query->group_keys.count, err);
}

static Status add_set(Arena *arena, SetList *sets, IntList set, Error *err)
{
    if (sets->count == GROUPING_SETS_MAX)
        return error_raise(err, SQLSTATE_STATEMENT_TOO_COMPLEX,
                           "too many grouping sets present (maximum %d)", GROUPING_SETS_MAX);
    LIST_APPEND(arena, sets, set);
    return STATUS_OK;
}

static Status bind_rollup_or_cube(Scope *scope, const AstExpr *syntax, SetList *sets, Error *err)
{
    int count = syntax->args.count;
    bool is_cube = syntax->kind == AST_CUBE;
    if (is_cube && count > CUBE_ELEMENTS_MAX)
        return error_raise_at(err, syntax->position, SQLSTATE_TOO_MANY_COLUMNS,
                              "CUBE is limited to %d elements", CUBE_ELEMENTS_MAX);
    IntList *elements = ARENA_ARRAY(scope->arena, IntList, count);
    for (int i = 0; i < count; i++)
        TRY(bind_keys(scope, syntax->args.items[i], &elements[i], err));
    for (int choice = is_cube ? (1 << count) - 1 : count; choice >= 0; choice--) {
        TRY(interrupt_check(scope->binder->context->interrupt, err));
        IntList set = {0};
        for (int i = 0; i < count; i++) {
            if (is_cube ? choice >> (count - 1 - i) & 1 : i < choice)
                set = set_union(scope->arena, set, elements[i]);
        }
        TRY(add_set(scope->arena, sets, set, err));
    }
    return STATUS_OK;
}

/* Appends the sets that one item stands for. */
static Status bind_sets(Scope *scope, const AstExpr *syntax, SetList *sets, Error *err)
{
    TRY(stack_check(err));
    if (syntax->kind == AST_ROLLUP || syntax->kind == AST_CUBE)
        return bind_rollup_or_cube(scope, syntax, sets, err);
    if (syntax->kind == AST_GROUPING_SETS) {
        for (int i = 0; i < syntax->args.count; i++)
            TRY(bind_sets(scope, syntax->args.items[i], sets, err));
        return STATUS_OK;
    }
    IntList set = {0};
    if (syntax->kind != AST_EMPTY_GROUPING_SET)
        TRY(bind_keys(scope, syntax, &set, err));
    return add_set(scope->arena, sets, set, err);
}

static bool repeats_earlier_set(SetList sets, int index)
{
    IntList set = sets.items[index];
    for (int i = 0; i < index; i++) {
        int shared = 0;
        while (shared < set.count && ints_contain(sets.items[i], set.items[shared]))
            shared++;
        if (shared == set.count && shared == sets.items[i].count)
            return true;
    }
    return false;
}

Status bind_group_by(Scope *scope, Error *err)
{
    Arena *arena = scope->arena;
    AstExprList items = scope->syntax->group_by;
    if (items.count == 0)
        return STATUS_OK;
    SetList product = {&(IntList){0}, 1, 0};
    for (int i = 0; i < items.count; i++) {
        SetList sets = {0};
        SetList before = product;
        product = (SetList){0};
        TRY(bind_sets(scope, items.items[i], &sets, err));
        for (int a = 0; a < before.count; a++) {
            for (int b = 0; b < sets.count; b++)
                TRY(add_set(arena, &product, set_union(arena, before.items[a], sets.items[b]),
                            err));
        }
    }
    Query *query = scope->query;
    query->is_grouped = true;
    for (int i = 0; i < product.count; i++) {
        if (!scope->syntax->is_group_distinct || !repeats_earlier_set(product, i))
            LIST_APPEND(arena, &query->grouping_sets, product.items[i]);
    }
    if (query->grouping_sets.count == 1 && query->group_keys.count > 0)
        query->grouping_sets.count = 0;
    return STATUS_OK;
}

/* The operands stay in `args` until the keys are known. */
Status bind_grouping_call(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    if (syntax->args.count > GROUPING_ARGS_MAX)
        return error_raise_at(err, syntax->position, SQLSTATE_TOO_MANY_ARGUMENTS,
                              "GROUPING must have fewer than %d arguments", GROUPING_ARGS_MAX + 1);
    *expr = expr_new(scope->arena, EXPR_GROUPING, type_builtin(TYPE_INT4));
    (*expr)->position = syntax->position;
    TRY(bind_scalars(scope, syntax->args, &(*expr)->args, err));
    return place_aggregate(scope, expr, err);
}

static Status resolve_grouping_call(Scope *scope, Expr *call, Error *err)
{
    for (int i = 0; i < call->args.count; i++) {
        int key = find_key(scope->query, call->args.items[i]);
        if (key < 0)
            return error_raise_at(
                err, expr_position(call->args.items[i]), SQLSTATE_GROUPING_ERROR,
                "arguments to GROUPING must be grouping expressions of the associated query level");
        LIST_APPEND(scope->arena, &call->grouping_keys, key);
    }
    call->args.count = 0;
    return STATUS_OK;
}

static bool is_in_every_set(const Query *query, int key)
{
    for (int i = 0; key >= 0 && i < query->grouping_sets.count; i++) {
        if (!ints_contain(query->grouping_sets.items[i], key))
            return false;
    }
    return key >= 0;
}

/* The primary key of the range's table, if every group has just one value of it. */
static const Constraint *grouped_primary_key(const Query *query, const Range *range)
{
    for (int i = 0; range->relation != NULL && i < range->relation->constraints.count; i++) {
        const Constraint *key = range->relation->constraints.items[i];
        if (key->kind != CONSTRAINT_PRIMARY_KEY || key->is_deferrable)
            continue;
        for (int j = 0; j < key->columns.count; j++) {
            const Expr *column = range->columns.items[key->columns.items[j]].expr;
            if (!is_in_every_set(query, find_key(query, column)))
                return NULL;
        }
        return key;
    }
    return NULL;
}

static int add_dependent_key(Scope *scope, const Expr *column, const Constraint *primary_key)
{
    Query *query = scope->query;
    int key = add_key(scope, (Expr *)column);
    query->dependent_key_count++;
    for (int i = 0; i < query->grouping_sets.count; i++) {
        IntList *set = &query->grouping_sets.items[i];
        *set = set_union(scope->arena, *set, (IntList){&key, 1, 0});
    }
    if (query->key_constraints.count == 0 || LIST_LAST(&query->key_constraints) != primary_key->oid)
        LIST_APPEND(scope->arena, &query->key_constraints, primary_key->oid);
    return key;
}

static Status ungrouped(const Expr *column, ColumnOwner owner, bool is_in_subquery, Error *err)
{
    const char *table = owner.range->name != NULL ? owner.range->name : "unnamed_subquery";
    const char *name = owner.index >= 0 ? owner.range->columns.items[owner.index].name : "*";
    return error_raise_at(err, column->position, SQLSTATE_GROUPING_ERROR,
                          is_in_subquery
                              ? "subquery uses ungrouped column \"%s.%s\" from outer query"
                              : "column \"%s.%s\" must appear in the GROUP BY clause or "
                                "be used in an aggregate function",
                          table, name);
}

static Expr *key_column(Scope *scope, int key)
{
    Computed computed = scope->query->group_keys.items[key];
    return expr_column(scope->arena, computed.column, computed.expr->type, computed.expr->typmod);
}

/* Within a subquery only what a name stands for is matched: a column, a whole row, or a column
 * that USING has merged. */
static Status replace_key(void *owner, const Expr *expr, bool is_in_subquery, Expr **replacement,
                          Error *err)
{
    Scope *scope = owner;
    bool may_match = expr->kind == EXPR_COLUMN || expr->form == FORM_SPECIAL_SYNTAX ||
                     expr->form == FORM_IMPLICIT_CAST || !is_in_subquery;
    if (!may_match || expr->kind == EXPR_CONSTANT || expr->kind == EXPR_PARAMETER)
        return STATUS_OK;
    int key = find_key(scope->query, expr);
    if (key < 0 && expr->kind == EXPR_COLUMN) {
        ColumnOwner column = binder_owner(scope->binder, expr->column);
        if (column.scope != scope || column.role != ROLE_SOURCE)
            return STATUS_OK;
        const Constraint *primary_key = grouped_primary_key(scope->query, column.range);
        if (primary_key == NULL)
            return ungrouped(expr, column, is_in_subquery, err);
        if (!type_is_ordered(expr->type)) {
            /* It cannot be a key, but its text can. */
            Expr *text =
                build_unary(scope->arena, EXPR_VIA_TEXT, type_builtin(TYPE_TEXT), (Expr *)expr);
            text->form = FORM_SPECIAL_SYNTAX;
            key = find_key(scope->query, text);
            key = key >= 0 ? key : add_dependent_key(scope, text, primary_key);
            *replacement =
                build_unary(scope->arena, EXPR_VIA_TEXT, expr->type, key_column(scope, key));
            (*replacement)->form = FORM_SPECIAL_SYNTAX;
            return STATUS_OK;
        }
        key = add_dependent_key(scope, expr, primary_key);
    }
    if (key >= 0)
        *replacement = key_column(scope, key);
    return STATUS_OK;
}

static Status regroup(Scope *scope, Expr **exprs, int count, Error *err)
{
    for (int i = 0; i < count; i++)
        TRY(expr_replace(scope->arena, &exprs[i], replace_key, scope, err));
    return STATUS_OK;
}

/* A constant is a key only where GROUP BY means that very output. */
static Status regroup_target(Scope *scope, Expr **expr, Error *err)
{
    ComputedList keys = scope->query->group_keys;
    for (int i = 0; i < keys.count; i++) {
        if (keys.items[i].expr == *expr) {
            *expr = key_column(scope, i);
            return STATUS_OK;
        }
    }
    return regroup(scope, expr, 1, err);
}

static Status regroup_direct_args(Scope *scope, Expr *call, Error *err)
{
    if (!call->call.builtin->aggregate->is_ordered_set ||
        regroup(scope, call->args.items, call->call.arg_count - call->call.order.count, err) ==
            STATUS_OK)
        return STATUS_OK;
    error_detail(err,
                 "Direct arguments of an ordered-set aggregate must use only grouped columns.");
    return STATUS_ERROR;
}

Status finish_grouping(Scope *scope, Error *err)
{
    Query *query = scope->query;
    query->is_grouped |= query->aggregates.count > 0 || query->having != NULL;
    if (!query->is_grouped)
        return STATUS_OK;
    if (scope->has_recursive_reference && query->aggregates.count > 0)
        return error_raise_at(
            err, query->aggregates.items[0].expr->position, SQLSTATE_INVALID_RECURSION,
            "aggregate functions are not allowed in a recursive query's recursive term");
    for (int i = 0; i < query->aggregates.count; i++) {
        Expr *call = query->aggregates.items[i].expr;
        if (call->kind == EXPR_GROUPING)
            TRY(resolve_grouping_call(scope, call, err));
    }
    for (int i = 0; i < query->targets.count; i++)
        TRY(regroup_target(scope, &query->targets.items[i].expr, err));
    for (int i = 0; i < query->aggregates.count; i++) {
        Expr *call = query->aggregates.items[i].expr;
        if (call->kind == EXPR_AGGREGATE)
            TRY(regroup_direct_args(scope, call, err));
    }
    for (int i = 0; i < query->window_calls.count; i++)
        TRY(regroup(scope, &query->window_calls.items[i].expr, 1, err));
    for (int i = 0; i < query->windows.count; i++) {
        WindowSpec *window = &query->windows.items[i];
        TRY(regroup(scope, window->order_exprs.items, window->order_exprs.count, err));
        TRY(regroup(scope, window->partition.items, window->partition.count, err));
    }
    return regroup(scope, &query->having, 1, err);
}
