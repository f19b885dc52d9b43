#include "exec/bind/predicate.h"

#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/literal.h"
#include "exec/bind/operator.h"
#include "exec/bind/overload.h"
#include "exec/bind/scalar.h"
#include "exec/bind/subquery.h"

enum {
    LIFTED_LIST_ITEMS_MAX = 32 /* A longer list is worth more to the planner as constants. */
};

static Status bind_equal(Binder *binder, const char *construct, Expr *left, Expr *right,
                         int position, Expr **expr, Error *err)
{
    TRY(bind_operator(binder, "=", left, right, position, expr, err));
    if ((*expr)->kind != EXPR_COMPARE)
        return error_raise_at(err, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "%s of types %s and %s is not supported", construct,
                              left->type->sql_name, right->type->sql_name);
    return STATUS_OK;
}

static bool is_null_literal(const AstExpr *syntax)
{
    return syntax->kind == AST_LITERAL && syntax->literal.kind == AST_LITERAL_NULL;
}

Status bind_is_distinct(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    Arena *arena = scope->arena;
    Expr *left;
    Expr *right;
    TRY(bind_scalar(scope, syntax->left, &left, err));
    TRY(bind_scalar(scope, syntax->right, &right, err));
    if (is_null_literal(syntax->left) || is_null_literal(syntax->right)) {
        *expr = build_test(arena, syntax->is_negated ? TEST_NULL : TEST_NOT_NULL,
                           is_null_literal(syntax->right) ? left : right);
        return STATUS_OK;
    }
    bool are_rows = expr_is_row_constructor(left) && expr_is_row_constructor(right);
    ExprList lefts = are_rows ? left->args : (ExprList){&left, 1, 0};
    ExprList rights = are_rows ? right->args : (ExprList){&right, 1, 0};
    TRY(check_row_lengths(lefts, rights, syntax->position, err));
    *expr = NULL;
    for (int i = 0; i < lefts.count; i++) {
        Expr *pair;
        TRY(bind_equal(scope->binder, "IS DISTINCT FROM", lefts.items[i], rights.items[i],
                       syntax->position, &pair, err));
        pair->comparison = syntax->is_negated ? COMPARE_NOT_DISTINCT : COMPARE_DISTINCT;
        *expr = build_logic(arena, syntax->is_negated ? EXPR_AND : EXPR_OR, *expr, pair);
    }
    if (*expr == NULL)
        *expr = build_boolean(arena, syntax->is_negated);
    return STATUS_OK;
}

Status bind_nullif(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    Arena *arena = scope->arena;
    Expr *left;
    Expr *right;
    Expr *equal;
    TRY(bind_scalar(scope, syntax->left, &left, err));
    TRY(bind_scalar(scope, syntax->right, &right, err));
    TRY(bind_equal(scope->binder, "NULLIF", left, right, syntax->position, &equal, err));

    /* The result is the first operand as the operator takes it. */
    Expr **operand = &equal->args.items[0];
    if (*operand != left && ((*operand)->form == FORM_SPECIAL_SYNTAX || type_is_row(left->type)))
        operand = &(*operand)->args.items[0];
    Expr *let = build_binding(scope->binder, EXPR_LET, *operand, (*operand)->type,
                              (*operand)->typmod, operand);
    Expr *choice = build_unary(arena, EXPR_CASE, (*operand)->type, equal);
    choice->typmod = (*operand)->typmod;
    LIST_APPEND(arena, &choice->args, build_null(arena, choice->type, choice->typmod));
    LIST_APPEND(arena, &choice->args, *operand);
    *expr = build_let(arena, let, FORM_SPECIAL_SYNTAX, choice);
    return STATUS_OK;
}

static Status compare_to_bounds(Binder *binder, const AstExpr *syntax, Expr *value, Expr *low,
                                Expr *high, Expr **expr, Error *err)
{
    bool is_negated = syntax->is_negated;
    *expr = expr_new(binder->arena, is_negated ? EXPR_OR : EXPR_AND, type_builtin(TYPE_BOOL));
    Expr *part;
    TRY(bind_operator_or_rows(binder, is_negated ? "<" : ">=", value, low, syntax->position, &part,
                              err));
    LIST_APPEND(binder->arena, &(*expr)->args, part);
    value = parameter_as_known(binder, value);
    TRY(bind_operator_or_rows(binder, is_negated ? ">" : "<=", value, high, syntax->position, &part,
                              err));
    LIST_APPEND(binder->arena, &(*expr)->args, part);
    return STATUS_OK;
}

Status bind_between(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    Binder *binder = scope->binder;
    ExprList lets = {0};
    Expr *value;
    Expr *bounds[2];
    TRY(bind_scalar(scope, syntax->left, &value, err));
    value = build_shared(binder, value, &lets);
    for (int i = 0; i < 2; i++) {
        TRY(bind_scalar(scope, syntax->args.items[i], &bounds[i], err));
        if (syntax->is_symmetric)
            bounds[i] = build_shared(binder, bounds[i], &lets);
    }
    TRY(compare_to_bounds(binder, syntax, value, bounds[0], bounds[1], expr, err));
    if (syntax->is_symmetric) {
        Expr *swapped;
        TRY(compare_to_bounds(binder, syntax, value, bounds[1], bounds[0], &swapped, err));
        *expr = build_logic(scope->arena, syntax->is_negated ? EXPR_AND : EXPR_OR, *expr, swapped);
    }
    *expr = build_with_shared(scope->arena, lets, *expr);
    return STATUS_OK;
}

/* Tests the items at once, as values of `type`. Gives NULL if equality there is no plain compare.
 * If the operator takes another type than that, the node is of FORM_OPERATOR. */
static Status test_membership(Binder *binder, const AstExpr *syntax, Expr *value, ExprList items,
                              const Type *type, Expr **expr, Error *err)
{
    Arena *arena = binder->arena;
    Expr *sample;
    *expr = NULL;
    TRY(bind_operator(binder, syntax->is_negated ? "<>" : "=", value,
                      build_null(arena, type, TYPMOD_NONE), syntax->position, &sample, err));
    if (sample->kind != EXPR_COMPARE)
        return STATUS_OK;
    const Type *compared = sample->args.items[1]->type;
    *expr = build_unary(arena, EXPR_IN_LIST, sample->type, sample->args.items[0]);
    (*expr)->form = compared->oid != type->oid ? FORM_OPERATOR : FORM_PLAIN;
    for (int i = 0; i < items.count; i++) {
        Expr *item = items.items[i];
        TRY(coerce(binder, &item, type, TYPMOD_NONE, CAST_IMPLICIT, err));
        TRY(coerce(binder, &item, compared, TYPMOD_NONE, CAST_IMPLICIT, err));
        LIST_APPEND(arena, &(*expr)->args, item);
    }
    if (syntax->is_negated) {
        *expr = build_not(arena, *expr);
        (*expr)->form = FORM_SPECIAL_SYNTAX;
    }
    return STATUS_OK;
}

/* Items that read none of the query's own rows are brought to one type, and tested together. */
Status bind_in_list(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    Binder *binder = scope->binder;
    Arena *arena = scope->arena;
    Expr *value;
    TRY(bind_scalar(scope, syntax->left, &value, err));
    ExprList items = {0};
    ExprList varying = {0};
    ExprList fixed = {0};
    LIST_APPEND(arena, &fixed, value);
    int holds = syntax->args.count > LIFTED_LIST_ITEMS_MAX;
    binder->literal_holds += holds;
    TRY(bind_scalars(scope, syntax->args, &items, err));
    binder->literal_holds -= holds;
    for (int i = 0; i < items.count; i++) {
        ExprList *list = scope_find_use(scope, items.items[i], ROLE_SOURCE) ? &varying : &fixed;
        LIST_APPEND(arena, list, items.items[i]);
    }
    const Type *type = fixed.count > 2 ? common_type_if_any(arena, fixed) : NULL;
    if (type != NULL && (type->oid == TYPE_RECORD || type_base(type)->element != NULL))
        type = NULL;

    ExprList lets = {0};
    if (items.count > 1 && (type == NULL || varying.count > 0))
        value = build_shared(binder, value, &lets);
    *expr = NULL;
    if (type != NULL) {
        ExprList together = {fixed.items + 1, fixed.count - 1, 0};
        TRY(test_membership(binder, syntax, value, together, type, expr, err));
    }
    if (*expr != NULL)
        items = varying;
    for (int i = 0; i < items.count; i++) {
        Expr *test;
        TRY(interrupt_check(binder->context->interrupt, err));
        TRY(bind_operator_or_rows(binder, syntax->is_negated ? "<>" : "=", value, items.items[i],
                                  syntax->position, &test, err));
        *expr = build_logic(arena, syntax->is_negated ? EXPR_AND : EXPR_OR, *expr, test);
    }
    *expr = build_with_shared(arena, lets, *expr);
    return STATUS_OK;
}

/* An untyped array is of whatever the operator takes on its right. */
static Status resolve_array(Binder *binder, const AstExpr *syntax, Expr *value, Expr **array,
                            Error *err)
{
    const Type *type = type_base((*array)->type);
    if (expr_is_untyped(*array)) {
        Expr *sample;
        TRY(bind_operator(binder, syntax->op.name, value,
                          build_null(binder->arena, type, TYPMOD_NONE), syntax->position, &sample,
                          err));
        TRY(binder_array_type(binder, sample->args.items[1]->type, &type, err));
    }
    if (type->element == NULL)
        return error_raise_at(err, syntax->position, SQLSTATE_WRONG_OBJECT_TYPE,
                              "op ANY/ALL (array) requires array on right side");
    return coerce(binder, array, type, TYPMOD_NONE, CAST_IMPLICIT, err);
}

Status bind_array_comparison(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    Binder *binder = scope->binder;
    ExprList lets = {0};
    Expr *value;
    Expr *array;
    TRY(bind_scalar(scope, syntax->left, &value, err));
    TRY(bind_scalar(scope, syntax->right, &array, err));
    if (!expr_is_untyped(value))
        value = build_shared(binder, value, &lets);
    TRY(resolve_array(binder, syntax, value, &array, err));

    Expr *element;
    Expr *test;
    Expr *node = build_binding(binder, syntax->kind == AST_ANY ? EXPR_ANY : EXPR_ALL, array,
                               array->type->element, TYPMOD_NONE, &element);
    TRY(bind_operator(binder, syntax->op.name, value, element, syntax->position, &test, err));
    if (test->type->oid != TYPE_BOOL)
        return error_raise_at(err, syntax->position, SQLSTATE_WRONG_OBJECT_TYPE,
                              "op ANY/ALL (array) requires operator to yield boolean");
    node->type = test->type;
    node->position = expr_position(value);
    LIST_APPEND(scope->arena, &node->args, test);
    *expr = build_with_shared(scope->arena, lets, node);
    return STATUS_OK;
}
