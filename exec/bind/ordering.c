#include "exec/bind/ordering.h"

#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/reference.h"
#include "exec/bind/scalar.h"

bool expr_is_same_key(const Expr *known, const Expr *key)
{
    return expr_equal(expr_without_implicit_casts(known), expr_without_implicit_casts(key));
}

bool order_includes(SortKeyList order, int index)
{
    for (int i = 0; i < order.count; i++) {
        if (order.items[i].index == index)
            return true;
    }
    return false;
}

Status add_sort_key(Binder *binder, const AstSortKey *syntax, Expr **expr, int index,
                    SortKeyList *order, Error *err)
{
    TRY(coerce_untyped(binder, expr, err));
    TRY(require_ordering((*expr)->type, ast_expr_start(syntax->expr), err));
    bool nulls_first = syntax->nulls == AST_NULLS_DEFAULT ? syntax->is_descending
                                                          : syntax->nulls == AST_NULLS_FIRST;
    if (!order_includes(*order, index))
        LIST_APPEND(binder->arena, order, (SortKey){index, {syntax->is_descending, nulls_first}});
    return STATUS_OK;
}

static Status find_named_output(Scope *scope, Clause clause, const AstExpr *syntax, int *index,
                                Error *err)
{
    const Query *query = scope->query;
    const char *name = syntax->column.names.items[0];
    Expr *input = NULL;
    if (clause == CLAUSE_GROUP_BY)
        TRY(scope_find_own_column(scope, name, syntax->position, &input, err));
    for (int i = 0; input == NULL && i < query->output_count; i++) {
        if (!string_equal(query->targets.items[i].name, name))
            continue;
        if (*index < 0)
            *index = i;
        else if (!expr_equal(query->targets.items[*index].expr, query->targets.items[i].expr))
            return error_raise_at(err, syntax->position, SQLSTATE_AMBIGUOUS_COLUMN,
                                  "%s \"%s\" is ambiguous", clause_rules(clause)->name, name);
    }
    return STATUS_OK;
}

Status find_output(Scope *scope, Clause clause, const AstExpr *syntax, int *index, Error *err)
{
    *index = -1;
    if (syntax->kind == AST_COLUMN && syntax->column.names.count == 1 && !syntax->column.is_star)
        return find_named_output(scope, clause, syntax, index, err);
    if (syntax->kind != AST_LITERAL)
        return STATUS_OK;
    int64_t number = syntax->literal.integer;
    if (syntax->literal.kind != AST_LITERAL_INTEGER || number != (int32_t)number)
        return error_raise_at(err, syntax->position, SQLSTATE_SYNTAX_ERROR,
                              "non-integer constant in %s", clause_rules(clause)->name);
    if (number < 1 || number > scope->query->output_count)
        return error_raise_at(err, syntax->position, SQLSTATE_INVALID_COLUMN_REFERENCE,
                              "%s position %d is not in select list", clause_rules(clause)->name,
                              (int)number);
    *index = (int)number - 1;
    return STATUS_OK;
}

static Status find_or_add_target(Scope *scope, Clause clause, const AstExpr *syntax, int *index,
                                 Error *err)
{
    TRY(find_output(scope, clause, syntax, index, err));
    if (*index >= 0)
        return STATUS_OK;
    Expr *expr;
    TRY(bind_in_clause(scope, clause, syntax, &expr, err));
    TargetList *targets = &scope->query->targets;
    for (*index = 0; *index < targets->count; ++*index) {
        if (expr_is_same_key(targets->items[*index].expr, expr))
            return STATUS_OK;
    }
    LIST_APPEND(scope->arena, targets, (Target){.expr = expr});
    return check_target_count(targets->count, err);
}

Status bind_order_by(Scope *scope, Error *err)
{
    Query *query = scope->query;
    for (int i = 0; i < scope->syntax->order.count; i++) {
        const AstSortKey *key = &scope->syntax->order.items[i];
        int index;
        TRY(find_or_add_target(scope, CLAUSE_ORDER_BY, key->expr, &index, err));
        TRY(add_sort_key(scope->binder, key, &query->targets.items[index].expr, index,
                         &query->order, err));
    }
    return STATUS_OK;
}

static Status add_distinct_key(Scope *scope, int index, Error *err)
{
    Expr **expr = &scope->query->targets.items[index].expr;
    TRY(coerce_untyped(scope->binder, expr, err));
    TRY(require_equality((*expr)->type, expr_position(*expr), err));
    LIST_APPEND(scope->arena, &scope->query->distinct_on, index);
    return STATUS_OK;
}

static Status bind_distinct_on(Scope *scope, Error *err)
{
    Query *query = scope->query;
    AstExprList items = scope->syntax->distinct_on;
    int *indexes = ARENA_ARRAY(scope->arena, int, items.count);
    query->is_distinct_on = true;
    for (int i = 0; i < items.count; i++) {
        TRY(find_or_add_target(scope, CLAUSE_DISTINCT_ON, items.items[i], &indexes[i], err));
        if (!ints_contain(query->distinct_on, indexes[i]))
            TRY(add_distinct_key(scope, indexes[i], err));
    }
    /* If ORDER BY has any other key, it must have all of these before it. */
    SortKeyList leading = {query->order.items, 0, 0};
    while (leading.count < query->order.count &&
           ints_contain(query->distinct_on, leading.items[leading.count].index))
        leading.count++;
    for (int i = 0; leading.count < query->order.count && i < items.count; i++) {
        if (!order_includes(leading, indexes[i]))
            return error_raise_at(
                err, ast_expr_start(items.items[i]), SQLSTATE_INVALID_COLUMN_REFERENCE,
                "SELECT DISTINCT ON expressions must match initial ORDER BY expressions");
    }
    return STATUS_OK;
}

Status bind_distinct(Scope *scope, Error *err)
{
    const Query *query = scope->query;
    if (!scope->syntax->is_distinct)
        return STATUS_OK;
    if (scope->syntax->distinct_on.count > 0)
        return bind_distinct_on(scope, err);
    if (query->targets.count > query->output_count)
        return error_raise_at(
            err, expr_position(query->targets.items[query->output_count].expr),
            SQLSTATE_INVALID_COLUMN_REFERENCE,
            "for SELECT DISTINCT, ORDER BY expressions must appear in select list");
    if (query->output_count == 0)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "SELECT DISTINCT must have at least one column");
    for (int i = 0; i < query->output_count; i++)
        TRY(add_distinct_key(scope, i, err));
    return STATUS_OK;
}

Status require_no_variables(const Scope *scope, const Expr *expr, const char *construct, Error *err)
{
    const Expr *variable = scope_find_use(scope, expr, ROLE_SOURCE);
    if (variable != NULL)
        return error_raise_at(err, variable->position, SQLSTATE_INVALID_COLUMN_REFERENCE,
                              "argument of %s must not contain variables", construct);
    return STATUS_OK;
}

static Status bind_limit(Scope *scope, Clause clause, const AstExpr *syntax, Expr **expr,
                         Error *err)
{
    if (syntax == NULL)
        return STATUS_OK;
    TRY(bind_in_clause(scope, clause, syntax, expr, err));
    TRY(coerce_argument(scope->binder, expr, TYPE_INT8, clause_rules(clause)->name, err));
    return require_no_variables(scope, *expr, clause_rules(clause)->name, err);
}

Status bind_limits(Scope *scope, Error *err)
{
    const AstQuery *syntax = scope->syntax;
    Query *query = scope->query;
    query->with_ties = syntax->with_ties;
    TRY(bind_limit(scope, CLAUSE_OFFSET, syntax->offset, &query->offset, err));
    scope->binder->literal_holds++; /* The best plan depends on the count. */
    TRY(bind_limit(scope, CLAUSE_LIMIT, syntax->limit, &query->limit, err));
    scope->binder->literal_holds--;
    if (query->with_ties && query->limit->kind == EXPR_CONSTANT && query->limit->constant.is_null &&
        syntax->limit->kind == AST_LITERAL)
        return error_raise(err, SQLSTATE_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE,
                           "row count cannot be null in FETCH FIRST ... WITH TIES clause");
    return STATUS_OK;
}
