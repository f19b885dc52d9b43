#include "exec/bind/set_operation.h"

#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/ordering.h"
#include "exec/bind/row_lock.h"
#include "exec/bind/select.h"
#include "exec/bind/with.h"

const char *set_operation_name(SetOperation operation)
{
    static const char *const names[] = {"UNION", "INTERSECT", "EXCEPT"};
    return names[operation];
}

static Status bind_side(Scope *scope, const AstQuery *syntax, Query **side, Error *err)
{
    const Query *query = scope->query;
    if (syntax->locking.count > 0)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "%s is not allowed with UNION/INTERSECT/EXCEPT",
                           row_lock_name(syntax->locking.items[0].mode));
    /* A recursion must not see its rows counted or taken away. */
    bool is_subtracted = query->set_operation == SET_EXCEPT && syntax == scope->syntax->right;
    if (query->set_operation != SET_UNION && (query->keeps_duplicates || is_subtracted))
        scope->recursion_barrier = set_operation_name(query->set_operation);
    Scope *inner = scope_new(scope->binder, scope);
    inner->keeps_untyped = true;
    return bind_query(inner, syntax, side, err);
}

/* Whether a cast of the output would leave the query's rows and their order as they are. */
static bool may_cast_in_place(const Query *query, int index)
{
    return query->kind == QUERY_SELECT && !order_includes(query->order, index) &&
           !ints_contain(query->distinct_on, index);
}

/* What to cast for each output: its own expression if that may be changed, or else its column. */
static ExprList castable_outputs(Arena *arena, const Query *side)
{
    ExprList outputs = query_output_columns(arena, side);
    for (int i = 0; i < outputs.count; i++) {
        if (may_cast_in_place(side, i))
            outputs.items[i] = side->targets.items[i].expr;
    }
    return outputs;
}

static const Query *with_outputs(Binder *binder, Query *side, ExprList cast)
{
    bool needs_projection = false;
    for (int i = 0; i < cast.count; i++) {
        Target *target = &side->targets.items[i];
        if (may_cast_in_place(side, i)) {
            target->expr = cast.items[i];
            cast.items[i] = expr_column(binder->arena, target->column, target->expr->type,
                                        target->expr->typmod);
        }
        needs_projection |= cast.items[i]->kind != EXPR_COLUMN;
    }
    return needs_projection ? query_project(binder, side, cast) : side;
}

static Status unify_sides(Scope *scope, Query *left, Query *right, Error *err)
{
    Query *query = scope->query;
    const char *name = set_operation_name(query->set_operation);
    if (left->output_count != right->output_count)
        return error_raise_at(
            err, right->output_count > 0 ? expr_position(right->targets.items[0].expr) : -1,
            SQLSTATE_SYNTAX_ERROR, "each %s query must have the same number of columns", name);

    ExprList lefts = castable_outputs(scope->arena, left);
    ExprList rights = castable_outputs(scope->arena, right);
    query->output_count = lefts.count;
    ColumnId first = binder_new_columns(scope->binder, lefts.count);
    for (int i = 0; i < lefts.count; i++) {
        Expr *pair[] = {lefts.items[i], rights.items[i]};
        Expr *self = expr_column(scope->arena, first + i, NULL, TYPMOD_NONE);
        self->position = expr_position(pair[0]);
        TRY(coerce_to_common(scope->binder, (ExprList){pair, 2, 0}, name, &self->type,
                             &self->typmod, err));
        if (query->set_operation != SET_UNION || !query->keeps_duplicates)
            TRY(require_equality(self->type, self->position, err));
        lefts.items[i] = pair[0];
        rights.items[i] = pair[1];
        LIST_APPEND(
            scope->arena, &query->targets,
            (Target){.expr = self, .column = first + i, .name = left->targets.items[i].name});
    }
    query->left = with_outputs(scope->binder, left, lefts);
    query->right = with_outputs(scope->binder, right, rights);
    return STATUS_OK;
}

static Status order_result(Scope *scope, Error *err)
{
    Query *query = scope->query;
    if (scope->syntax->order.count == 0)
        return STATUS_OK;
    LIST_APPEND(scope->arena, &scope->visible,
                scope_add_range(scope, source_of_query(scope->arena, query), NULL));
    TRY(bind_order_by(scope, err));
    scope->visible.count = 0;
    if (query->targets.count == query->output_count)
        return STATUS_OK;
    error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
              "invalid UNION/INTERSECT/EXCEPT ORDER BY clause");
    error_detail(err, "Only result column names can be used, not expressions or functions.");
    error_hint(
        err, "Add the expression/function to every SELECT, or move the UNION into a FROM clause.");
    err->position = expr_position(query->targets.items[query->output_count].expr);
    return STATUS_ERROR;
}

Status bind_set_operation(Scope *scope, Error *err)
{
    static const SetOperation operations[] = {
        [AST_UNION] = SET_UNION, [AST_INTERSECT] = SET_INTERSECT, [AST_EXCEPT] = SET_EXCEPT};
    const AstQuery *syntax = scope->syntax;
    scope->query->set_operation = operations[syntax->set_operation];
    scope->query->keeps_duplicates = syntax->keeps_duplicates;
    Query *left;
    Query *right;
    TRY(bind_side(scope, syntax->left, &left, err));
    TRY(begin_recursive_term(scope, left, err));
    TRY(bind_side(scope, syntax->right, &right, err));
    TRY(unify_sides(scope, left, right, err));
    TRY(order_result(scope, err));
    return bind_limits(scope, err);
}
