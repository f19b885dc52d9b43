#include "exec/bind/scalar.h"

#include "base/stack.h"
#include "exec/bind/build.h"
#include "exec/bind/call.h"
#include "exec/bind/coerce.h"
#include "exec/bind/grouping.h"
#include "exec/bind/indirection.h"
#include "exec/bind/literal.h"
#include "exec/bind/operator.h"
#include "exec/bind/predicate.h"
#include "exec/bind/reference.h"
#include "exec/bind/subquery.h"
#include "exec/bind/variable.h"

Status bind_scalars(Scope *scope, AstExprList syntax, ExprList *exprs, Error *err)
{
    for (int i = 0; i < syntax.count; i++) {
        Expr *expr;
        TRY(bind_scalar(scope, syntax.items[i], &expr, err));
        LIST_APPEND(scope->arena, exprs, expr);
    }
    return STATUS_OK;
}

Status bind_in_clause(Scope *scope, Clause clause, const AstExpr *syntax, Expr **expr, Error *err)
{
    Clause outer = scope->clause;
    scope->clause = clause;
    Status status = bind_scalar(scope, syntax, expr, err);
    scope->clause = outer;
    return status;
}

static Status require_boolean(Binder *binder, Expr **expr, const char *construct, bool may_be_set,
                              Error *err)
{
    TRY(coerce_argument(binder, expr, TYPE_BOOL, construct, err));
    if (may_be_set && expr_find_set_call(*expr) != NULL)
        return error_raise_at(err, expr_position(*expr), SQLSTATE_DATATYPE_MISMATCH,
                              "argument of %s must not return a set", construct);
    return STATUS_OK;
}

static Status bind_boolean(Scope *scope, const char *construct, const AstExpr *syntax, Expr **expr,
                           Error *err)
{
    const Expr *last_set_call = scope->last_set_call;
    TRY(bind_scalar(scope, syntax, expr, err));
    return require_boolean(scope->binder, expr, construct, scope->last_set_call != last_set_call,
                           err);
}

Status bind_condition(Scope *scope, Clause clause, const char *construct, const AstExpr *syntax,
                      Expr **expr, Error *err)
{
    *expr = NULL;
    if (syntax == NULL)
        return STATUS_OK;
    TRY(bind_in_clause(scope, clause, syntax, expr, err));
    return require_boolean(scope->binder, expr, construct, false, err);
}

bool syntax_is_star(const AstExpr *syntax)
{
    return (syntax->kind == AST_COLUMN && syntax->column.is_star) ||
           (syntax->kind == AST_INDIRECTION && LIST_LAST(&syntax->steps).is_star);
}

Status bind_star(Scope *scope, const AstExpr *syntax, RangeColumnList *columns, Error *err)
{
    if (syntax->kind != AST_COLUMN)
        return bind_all_fields(scope, syntax, columns, err);
    Expr *row;
    TRY(bind_star_variable(scope, syntax, &row, err));
    return row != NULL ? expand_fields(scope->arena, row, columns, err)
                       : scope_expand_star(scope, syntax, columns, err);
}

Status bind_row_items(Scope *scope, AstExprList syntax, bool allows_default, ExprList *exprs,
                      Error *err)
{
    for (int i = 0; i < syntax.count; i++) {
        const AstExpr *item = syntax.items[i];
        if (syntax_is_star(item)) {
            RangeColumnList columns = {0};
            TRY(bind_star(scope, item, &columns, err));
            for (int j = 0; j < columns.count; j++)
                LIST_APPEND(scope->arena, exprs, columns.items[j].expr);
            continue;
        }
        Expr *expr = NULL;
        if (item->kind != AST_DEFAULT || !allows_default)
            TRY(bind_scalar(scope, item, &expr, err));
        LIST_APPEND(scope->arena, exprs, expr);
    }
    return STATUS_OK;
}

static Status bind_logic(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    bool is_and = syntax->kind == AST_AND;
    Expr *node = expr_new(scope->arena, is_and ? EXPR_AND : EXPR_OR, type_builtin(TYPE_BOOL));
    for (int i = 0; i < syntax->args.count; i++) {
        TRY(bind_boolean(scope, is_and ? "AND" : "OR", syntax->args.items[i], expr, err));
        LIST_APPEND(scope->arena, &node->args, *expr);
    }
    *expr = node;
    return STATUS_OK;
}

static Status bind_not(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    TRY(bind_boolean(scope, "NOT", syntax->left, expr, err));
    *expr = build_not(scope->arena, *expr);
    return STATUS_OK;
}

static Status bind_is(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    static const struct {
        const char *names[2];
        Test test; /* Its negation is the next. */
    } tests[] = {
        [AST_TEST_NULL] = {{NULL, NULL}, TEST_NULL},
        [AST_TEST_TRUE] = {{"IS TRUE", "IS NOT TRUE"}, TEST_TRUE},
        [AST_TEST_FALSE] = {{"IS FALSE", "IS NOT FALSE"}, TEST_FALSE},
        [AST_TEST_UNKNOWN] = {{"IS UNKNOWN", "IS NOT UNKNOWN"}, TEST_NULL},
    };
    const char *name = tests[syntax->test].names[syntax->is_negated];
    TRY(name != NULL ? bind_boolean(scope, name, syntax->left, expr, err)
                     : bind_scalar(scope, syntax->left, expr, err));
    Test test = type_is_row((*expr)->type) ? TEST_ROW_NULL : tests[syntax->test].test;
    *expr = build_test(scope->arena, (Test)(test + syntax->is_negated), *expr);
    (*expr)->form = syntax->test == AST_TEST_UNKNOWN ? FORM_SPECIAL_SYNTAX : FORM_PLAIN;
    return STATUS_OK;
}

static Status forbid_sets(const Scope *scope, const Expr *before, const char *construct, Error *err)
{
    if (scope->last_set_call == before)
        return STATUS_OK;
    error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "set-returning functions are not allowed in %s",
              construct);
    error_hint(err,
               "You might be able to move the set-returning function into a LATERAL FROM item.");
    err->position = scope->last_set_call->position;
    return STATUS_ERROR;
}

static Status bind_when(Scope *scope, Expr *operand, const AstExpr *syntax, Expr **condition,
                        Error *err)
{
    if (operand == NULL)
        return bind_boolean(scope, "CASE/WHEN", syntax, condition, err);
    TRY(bind_scalar(scope, syntax, condition, err));
    return bind_operator(scope->binder, "=", operand, *condition, ast_expr_start(syntax), condition,
                         err);
}

static Status bind_case(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    Arena *arena = scope->arena;
    const Expr *last_set_call = scope->last_set_call;
    Expr *let = NULL;
    Expr *operand = NULL;
    if (syntax->left != NULL) {
        TRY(bind_scalar(scope, syntax->left, &operand, err));
        TRY(coerce_untyped(scope->binder, &operand, err));
        let = build_binding(scope->binder, EXPR_LET, operand, operand->type, operand->typmod,
                            &operand);
    }
    /* ELSE comes first among the results, since it has the most say in their type. */
    int count = syntax->whens.count;
    Expr **conditions = ARENA_ARRAY(arena, Expr *, count);
    ExprList results = {ARENA_ARRAY(arena, Expr *, count + 1), count + 1, 0};
    for (int i = 0; i < count; i++) {
        TRY(bind_when(scope, operand, syntax->whens.items[i].condition, &conditions[i], err));
        TRY(bind_scalar(scope, syntax->whens.items[i].result, &results.items[i + 1], err));
    }
    results.items[0] = build_null(arena, type_builtin(TYPE_UNKNOWN), TYPMOD_NONE);
    if (syntax->right != NULL)
        TRY(bind_scalar(scope, syntax->right, &results.items[0], err));

    Expr *node = expr_new(arena, EXPR_CASE, NULL);
    TRY(coerce_to_common(scope->binder, results, "CASE", &node->type, &node->typmod, err));
    for (int i = 0; i < count; i++) {
        LIST_APPEND(arena, &node->args, conditions[i]);
        LIST_APPEND(arena, &node->args, results.items[i + 1]);
    }
    LIST_APPEND(arena, &node->args, results.items[0]);
    *expr = let != NULL ? build_let(arena, let, FORM_PLAIN, node) : node;
    return forbid_sets(scope, last_set_call, "CASE", err);
}

static Status bind_coalesce(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    const Expr *last_set_call = scope->last_set_call;
    Expr *node = *expr = expr_new(scope->arena, EXPR_COALESCE, NULL);
    TRY(bind_scalars(scope, syntax->args, &node->args, err));
    TRY(coerce_to_common(scope->binder, node->args, "COALESCE", &node->type, &node->typmod, err));
    return forbid_sets(scope, last_set_call, "COALESCE", err);
}

static Status bind_extreme(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    bool is_greatest = syntax->kind == AST_GREATEST;
    Expr *node = *expr = expr_new(scope->arena, is_greatest ? EXPR_GREATEST : EXPR_LEAST, NULL);
    TRY(bind_scalars(scope, syntax->args, &node->args, err));
    TRY(coerce_to_common(scope->binder, node->args, is_greatest ? "GREATEST" : "LEAST", &node->type,
                         &node->typmod, err));
    if (!type_is_ordered(node->type))
        return error_raise(err, SQLSTATE_UNDEFINED_FUNCTION,
                           "could not identify a comparison function for type %s",
                           node->type->sql_name);
    return STATUS_OK;
}

/* With a cast around it, `type` is the array type wanted, and each element is cast on its own. */
static Status bind_array_as(Scope *scope, const AstExpr *syntax, const Type *type, int32_t typmod,
                            Expr **expr, Error *err)
{
    TRY(stack_check(err));
    Expr *node = expr_new(scope->arena, EXPR_ARRAY, type);
    node->typmod = typmod;
    node->position = syntax->position;
    bool is_nested = false;
    for (int i = 0; i < syntax->args.count; i++) {
        const AstExpr *item = syntax->args.items[i];
        TRY(item->kind == AST_ARRAY ? bind_array_as(scope, item, type, typmod, expr, err)
                                    : bind_scalar(scope, item, expr, err));
        is_nested |= (*expr)->type->element != NULL && (*expr)->type->array_oid == OID_NONE;
        LIST_APPEND(scope->arena, &node->args, *expr);
    }
    *expr = node;
    if (type != NULL) {
        for (int i = 0; i < node->args.count; i++)
            TRY(coerce(scope->binder, &node->args.items[i], is_nested ? type : type->element,
                       typmod, CAST_EXPLICIT, err));
        return STATUS_OK;
    }
    if (node->args.count == 0) {
        error_set(err, SQLSTATE_INDETERMINATE_DATATYPE, "cannot determine type of empty array");
        error_hint(err, "Explicitly cast to the desired type, for example ARRAY[]::integer[].");
        err->position = syntax->position;
        return STATUS_ERROR;
    }
    TRY(coerce_to_common(scope->binder, node->args, "ARRAY", &node->type, &node->typmod, err));
    return is_nested ? STATUS_OK : binder_array_type(scope->binder, node->type, &node->type, err);
}

static Status bind_array(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    return bind_array_as(scope, syntax, NULL, TYPMOD_NONE, expr, err);
}

static Status bind_row(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    ExprList fields = {0};
    TRY(bind_row_items(scope, syntax->args, false, &fields, err));
    if (fields.count > TARGETS_MAX)
        return error_raise_at(err, syntax->position, SQLSTATE_TOO_MANY_COLUMNS,
                              "ROW expressions can have at most %d entries", TARGETS_MAX);
    *expr = build_row(scope->arena, fields);
    return STATUS_OK;
}

static Status bind_cast(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    const Type *type;
    int32_t typmod;
    TRY(bind_type_name(scope->binder->context, syntax->type, scope->arena, &type, &typmod, err));
    const Type *base = type_base(type);
    if (syntax->left->kind == AST_ARRAY && base->element != NULL && base->array_oid == OID_NONE)
        TRY(bind_array_as(scope, syntax->left, base, typmod_of_base(type, typmod), expr, err));
    else
        TRY(bind_scalar(scope, syntax->left, expr, err));
    if (!coerce_is_possible((*expr)->type, type, CAST_EXPLICIT))
        return error_raise_at(err, syntax->position, SQLSTATE_CANNOT_COERCE,
                              "cannot cast type %s to %s", (*expr)->type->sql_name, type->sql_name);
    return coerce(scope->binder, expr, type, typmod, CAST_EXPLICIT, err);
}

/* Every collation that is accepted orders alike, so none leaves a trace. */
static Status bind_collate(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    TRY(bind_scalar(scope, syntax->left, expr, err));
    const Type *type = type_base((*expr)->type);
    if (type->element != NULL)
        type = type_base(type->element);
    if (type->category != 'S' && type->oid != TYPE_UNKNOWN)
        return error_raise_at(err, syntax->position, SQLSTATE_DATATYPE_MISMATCH,
                              "collations are not supported by type %s", (*expr)->type->sql_name);
    return bind_check_collation(syntax->collation.name, syntax->position, err);
}

static Status bind_quantified(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    return (syntax->query ? bind_subquery : bind_array_comparison)(scope, syntax, expr, err);
}

static Status bind_value(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    if (syntax->kind == AST_PARAMETER && scope->binder->variables != NULL)
        return bind_numbered_variable(scope->binder, syntax, expr, err);
    return (syntax->kind == AST_LITERAL ? bind_literal : bind_parameter)(scope->binder, syntax,
                                                                         expr, err);
}

Status bind_scalar(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    static SyntaxBinder *const binders[AST_GROUPING_SETS + 1] = {
        [AST_LITERAL] = bind_value,
        [AST_PARAMETER] = bind_value,
        [AST_COLUMN] = bind_name_or_variable,
        [AST_CHANGED_PART] = bind_changed_part,
        [AST_INDIRECTION] = bind_indirection,
        [AST_OPERATOR] = bind_operation,
        [AST_ANY] = bind_quantified,
        [AST_ALL] = bind_quantified,
        [AST_AND] = bind_logic,
        [AST_OR] = bind_logic,
        [AST_NOT] = bind_not,
        [AST_IS] = bind_is,
        [AST_IS_DISTINCT] = bind_is_distinct,
        [AST_BETWEEN] = bind_between,
        [AST_IN] = bind_in_list,
        [AST_CAST] = bind_cast,
        [AST_COLLATE] = bind_collate,
        [AST_CALL] = bind_call,
        [AST_CASE] = bind_case,
        [AST_COALESCE] = bind_coalesce,
        [AST_GREATEST] = bind_extreme,
        [AST_LEAST] = bind_extreme,
        [AST_NULLIF] = bind_nullif,
        [AST_GROUPING] = bind_grouping_call,
        [AST_ARRAY] = bind_array,
        [AST_ROW] = bind_row,
        [AST_SUBQUERY] = bind_subquery,
        [AST_EXISTS] = bind_subquery,
        [AST_ARRAY_SUBQUERY] = bind_subquery,
    };
    TRY(stack_check(err));
    TRY(interrupt_check(scope->binder->context->interrupt, err));
    if (binders[syntax->kind] == NULL)
        return error_raise_at(err, syntax->position, SQLSTATE_SYNTAX_ERROR,
                              "%s is not allowed in this context",
                              syntax->kind == AST_DEFAULT ? "DEFAULT" : "this expression");
    TRY(binders[syntax->kind](scope, syntax, expr, err));
    if ((*expr)->position < 0)
        (*expr)->position = syntax->position;
    return type_require_modest((*expr)->type, err);
}
