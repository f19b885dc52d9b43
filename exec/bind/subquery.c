#include "exec/bind/subquery.h"

#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/operator.h"
#include "exec/bind/scalar.h"
#include "exec/bind/select.h"

static Status start_subquery(Scope *scope, const AstExpr *syntax, SubqueryKind kind, Expr **expr,
                             Error *err)
{
    const char *refusal = clause_rules(scope->clause)->without_subqueries;
    if (refusal != NULL)
        return error_raise_at(err, syntax->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "cannot use subquery in %s", refusal);
    const char *barrier = scope->recursion_barrier;
    scope->recursion_barrier = "a subquery";
    Query *query;
    TRY(bind_query(scope_new(scope->binder, scope), syntax->query, &query, err));
    scope->recursion_barrier = barrier;

    *expr = expr_new(scope->arena, EXPR_SUBQUERY, type_builtin(TYPE_BOOL));
    (*expr)->position = syntax->position;
    (*expr)->subquery.kind = kind;
    (*expr)->subquery.query = query;
    return STATUS_OK;
}

static Status check_width(int wanted, int given, int position, Error *err)
{
    if (wanted != given)
        return error_raise_at(err, position, SQLSTATE_SYNTAX_ERROR, "subquery has too %s columns",
                              given > wanted ? "many" : "few");
    return STATUS_OK;
}

static Status bind_quantified(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    Expr *node;
    Expr *left;
    TRY(start_subquery(scope, syntax, syntax->kind == AST_ANY ? SUBQUERY_ANY : SUBQUERY_ALL, &node,
                       err));
    TRY(bind_scalar(scope, syntax->left, &left, err));
    ExprList lets = {0};
    if (expr_volatility(left) == VOLATILE)
        left = build_shared(scope->binder, left, &lets);

    ExprList row = expr_is_row_constructor(left) ? left->args : (ExprList){&left, 1, 0};
    ExprList outputs = query_output_columns(scope->arena, node->subquery.query);
    TRY(check_width(row.count, outputs.count, syntax->position, err));
    Expr *test;
    TRY(bind_row_comparison(scope->binder, syntax->op.name, row, outputs, syntax->position, &test,
                            err));
    LIST_APPEND(scope->arena, &node->args, test);
    *expr = build_with_shared(scope->arena, lets, node);
    return STATUS_OK;
}

Status bind_subquery(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    if (syntax->kind == AST_ANY || syntax->kind == AST_ALL)
        return bind_quantified(scope, syntax, expr, err);
    if (syntax->kind == AST_EXISTS)
        return start_subquery(scope, syntax, SUBQUERY_EXISTS, expr, err);

    bool is_array = syntax->kind == AST_ARRAY_SUBQUERY;
    TRY(start_subquery(scope, syntax, is_array ? SUBQUERY_ARRAY : SUBQUERY_SCALAR, expr, err));
    const Query *query = (*expr)->subquery.query;
    if (query->output_count != 1)
        return error_raise_at(err, syntax->position, SQLSTATE_SYNTAX_ERROR,
                              "subquery must return only one column");
    const Type *type = (*expr)->type = query->targets.items[0].expr->type;
    (*expr)->typmod = query->targets.items[0].expr->typmod;
    if (is_array && (type->element == NULL || type->array_oid != OID_NONE))
        return binder_array_type(scope->binder, type, &(*expr)->type, err);
    return STATUS_OK;
}

Status bind_row_subquery(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    Arena *arena = scope->arena;
    TRY(start_subquery(scope, syntax, SUBQUERY_SCALAR, expr, err));
    const Query *inner = (*expr)->subquery.query;
    Expr *row = build_row(arena, query_output_columns(arena, inner));
    (*expr)->type = row->type;
    (*expr)->subquery.query = query_project(scope->binder, inner, (ExprList){&row, 1, 0});
    return STATUS_OK;
}

Status bind_row_against_subquery(Scope *scope, const AstExpr *syntax, ExprList row, Expr **expr,
                                 Error *err)
{
    Expr *record;
    TRY(bind_row_subquery(scope, syntax->right, &record, err));
    TRY(check_width(row.count, record->type->field_count, syntax->position, err));
    ExprList lets = {0};
    ExprList fields = {0};
    record = build_shared(scope->binder, record, &lets);
    for (int i = 0; i < row.count; i++)
        LIST_APPEND(scope->arena, &fields, build_field(scope->arena, record, i));
    TRY(bind_row_comparison(scope->binder, syntax->op.name, row, fields, syntax->position, expr,
                            err));
    *expr = build_with_shared(scope->arena, lets, *expr);
    return STATUS_OK;
}
