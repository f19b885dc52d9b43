#include "exec/bind/operator.h"

#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/literal.h"
#include "exec/bind/overload.h"
#include "exec/bind/scalar.h"
#include "exec/bind/subquery.h"

/* The operands of PostgreSQL's comparison operators. Others reach one of these by a cast. */
#define ALIKE(a)                                                                                   \
    {                                                                                              \
        TYPE_##a, TYPE_##a                                                                         \
    }
#define MIXED(a, b)                                                                                \
    {TYPE_##a, TYPE_##b},                                                                          \
    {                                                                                              \
        TYPE_##b, TYPE_##a                                                                         \
    }
static const Oid comparable[][2] = {
    /* clang-format off */
    ALIKE(INT2), ALIKE(INT4), ALIKE(INT8), MIXED(INT2, INT4), MIXED(INT2, INT8), MIXED(INT4, INT8),
    ALIKE(FLOAT4), ALIKE(FLOAT8), MIXED(FLOAT4, FLOAT8), ALIKE(NUMERIC),
    ALIKE(TEXT), ALIKE(NAME), MIXED(TEXT, NAME), ALIKE(BPCHAR), ALIKE(CHAR),
    ALIKE(DATE), ALIKE(TIMESTAMP), ALIKE(TIMESTAMPTZ), ALIKE(TIME), ALIKE(TIMETZ), ALIKE(INTERVAL),
    MIXED(DATE, TIMESTAMP), MIXED(DATE, TIMESTAMPTZ), MIXED(TIMESTAMP, TIMESTAMPTZ),
    ALIKE(BOOL), ALIKE(BYTEA), ALIKE(UUID), ALIKE(JSONB), ALIKE(INET), ALIKE(OID), ALIKE(OIDVECTOR),
    ALIKE(TID), ALIKE(XID), ALIKE(CID), ALIKE(XID8), ALIKE(PG_LSN), ALIKE(ACLITEM),
    ALIKE(BIT), ALIKE(VARBIT), ALIKE(ANYARRAY), ALIKE(ANYENUM), ALIKE(RECORD),
    /* clang-format on */
};

const char *comparison_operator(Comparison comparison)
{
    static const char *const names[] = {
        "=", "<>", "<", "<=", ">", ">=", "IS DISTINCT FROM", "IS NOT DISTINCT FROM"};
    return names[comparison];
}

static bool find_comparison(const char *name, Comparison *comparison)
{
    for (*comparison = COMPARE_EQUAL; *comparison < COMPARE_DISTINCT; ++*comparison) {
        if (string_equal(name, comparison_operator(*comparison)))
            return true;
    }
    return false;
}

static Status no_operator(const char *name, const Type *left, const Type *right, bool is_ambiguous,
                          int position, Error *err)
{
    error_set(err, is_ambiguous ? SQLSTATE_AMBIGUOUS_FUNCTION : SQLSTATE_UNDEFINED_FUNCTION,
              "operator %s: %s%s%s %s", is_ambiguous ? "is not unique" : "does not exist",
              left != NULL ? left->sql_name : "", left != NULL ? " " : "", name, right->sql_name);
    if (is_ambiguous)
        error_hint(err, "Could not choose a best candidate operator. You might need to add "
                        "explicit type casts.");
    else if (left != NULL)
        error_hint(err, "No operator matches the given name and argument types. You might need to "
                        "add explicit type casts.");
    else
        error_hint(err, "No operator matches the given name and argument type. You might need to "
                        "add an explicit type cast.");
    err->position = position;
    return STATUS_ERROR;
}

/* Beside a typed operand, an untyped one is first taken to be of the same type. */
static const Candidate *exact_operator(CandidateList candidates, const Type *const *types,
                                       int count)
{
    if (count == 1 || (types[0]->oid == TYPE_UNKNOWN) == (types[1]->oid == TYPE_UNKNOWN))
        return overload_exact(candidates, types, count);
    const Type *known = type_base(types[types[0]->oid == TYPE_UNKNOWN]);
    return overload_exact(candidates, (const Type *[]){known, known}, 2);
}

static Status choose_operator(Binder *binder, const char *name, const Type *left, const Type *right,
                              int position, Candidate *chosen, Error *err)
{
    Arena *arena = binder->arena;
    const Type *both[] = {left, right};
    int count = left != NULL ? 2 : 1;
    const Type *const *types = both + 2 - count;

    ArenaMark mark = arena_mark(arena);
    CandidateList candidates = {0};
    bool compares = count == 2 && find_comparison(name, &(Comparison){0});
    for (size_t i = 0; compares && i < COUNT_OF(comparable); i++)
        LIST_APPEND(arena, &candidates, (Candidate){NULL, comparable[i]});
    BuiltinList builtins = builtins_for_operator(name);
    for (int i = 0; i < builtins.count; i++) {
        const Builtin *builtin = builtins.items[i];
        if (builtin_arg_count(builtin) == count)
            LIST_APPEND(arena, &candidates, (Candidate){builtin, builtin->args});
    }
    const Candidate *best = exact_operator(candidates, types, count);
    if (best == NULL) {
        overload_narrow(arena, &candidates, types, count);
        best = candidates.count == 1 ? candidates.items : NULL;
    }
    if (best != NULL)
        *chosen = *best;
    arena_rewind(arena, mark);
    return best != NULL ? STATUS_OK
                        : no_operator(name, left, right, candidates.count > 1, position, err);
}

/* Records compare only if their fields are of the same types, and those have an order. */
static Status check_comparable(const Type *left, const Type *right, Comparison comparison,
                               Error *err)
{
    left = type_base(left);
    right = type_base(right);
    if (left->element != NULL && right->element != NULL)
        return check_comparable(left->element, right->element, comparison, err);
    if (!type_is_row(left) && !type_is_ordered(left))
        return error_raise(err, SQLSTATE_UNDEFINED_FUNCTION, "could not identify %s for type %s",
                           comparison <= COMPARE_NOT_EQUAL ? "an equality operator"
                                                           : "a comparison function",
                           left->sql_name);
    for (int i = 0; i < MIN(left->field_count, right->field_count); i++) {
        if (left->fields[i].name == NULL)
            continue;
        const Type *a = left->fields[i].type;
        const Type *b = right->fields[i].type;
        if (a->oid != b->oid)
            return error_raise(
                err, SQLSTATE_DATATYPE_MISMATCH,
                "cannot compare dissimilar column types %s and %s at record column %d", a->sql_name,
                b->sql_name, i + 1);
        TRY(check_comparable(a, b, comparison, err));
    }
    if (left->field_count != right->field_count && left->field_count > 0 && right->field_count > 0)
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "cannot compare record types with different numbers of columns");
    return STATUS_OK;
}

/* Brings the operands into one family. A date or timestamp that is cast to meet the other side is
 * marked FORM_SPECIAL_SYNTAX, since PostgreSQL has no cast there to show. */
static Status join_families(Binder *binder, Expr **operands, Error *err)
{
    if (operands[0]->type->oid == operands[1]->type->oid)
        return STATUS_OK;
    for (int side = 0; side < 2; side++) {
        const Type *own = operands[side]->type;
        const Type *other = operands[1 - side]->type;
        if (type_is_row(own)) {
            TRY(coerce(binder, &operands[side], type_builtin(TYPE_RECORD), TYPMOD_NONE,
                       CAST_IMPLICIT, err));
        } else if (own->category == 'D' && own->oid != other->oid &&
                   coerce_is_possible(own, other, CAST_IMPLICIT)) {
            TRY(coerce(binder, &operands[side], other, TYPMOD_NONE, CAST_IMPLICIT, err));
            operands[side]->form = FORM_SPECIAL_SYNTAX;
        }
    }
    return STATUS_OK;
}

static Status apply_operator(Binder *binder, const char *name, Candidate chosen, Expr *left,
                             Expr *right, int position, Expr **expr, Error *err)
{
    Arena *arena = binder->arena;
    Expr *node = *expr = expr_new(arena, chosen.builtin ? EXPR_CALL : EXPR_COMPARE, NULL);
    node->position = position;
    if (left != NULL)
        LIST_APPEND(arena, &node->args, left);
    LIST_APPEND(arena, &node->args, right);
    Oid result = chosen.builtin != NULL ? chosen.builtin->result : TYPE_BOOL;
    TRY(overload_apply(binder, chosen, node->args, &result, &node->type, 1, err));
    if (chosen.builtin != NULL) {
        node->form = FORM_OPERATOR;
        node->call.builtin = chosen.builtin;
        node->call.arg_count = node->args.count;
        return STATUS_OK;
    }
    find_comparison(name, &node->comparison);
    Expr **operands = node->args.items;
    TRY(join_families(binder, operands, err));
    return check_comparable(operands[0]->type, operands[1]->type, node->comparison, err);
}

Status bind_operator(Binder *binder, const char *name, Expr *left, Expr *right, int position,
                     Expr **expr, Error *err)
{
    Candidate chosen = {0};
    TRY(choose_operator(binder, name, left ? left->type : NULL, right->type, position, &chosen,
                        err));
    return apply_operator(binder, name, chosen, left, right, position, expr, err);
}

Status check_row_lengths(ExprList left, ExprList right, int position, Error *err)
{
    if (left.count != right.count)
        return error_raise_at(err, position, SQLSTATE_SYNTAX_ERROR,
                              "unequal number of entries in row expressions");
    return STATUS_OK;
}

/* (a, b) < (c, d) is a <= c AND (a < c OR b < d), whose first part an index can use. */
static Expr *order_rows(Binder *binder, Comparison comparison, ExprList pairs)
{
    Arena *arena = binder->arena;
    bool is_less = comparison == COMPARE_LESS || comparison == COMPARE_LESS_EQUAL;
    Expr *rest = LIST_LAST(&pairs);
    for (int i = pairs.count - 2; i >= 0; i--) {
        ExprList lets = {0};
        Expr *a = build_shared(binder, pairs.items[i]->args.items[0], &lets);
        Expr *b = build_shared(binder, pairs.items[i]->args.items[1], &lets);
        Expr *loose =
            expr_compare(arena, is_less ? COMPARE_LESS_EQUAL : COMPARE_GREATER_EQUAL, a, b);
        Expr *strict = expr_compare(arena, is_less ? COMPARE_LESS : COMPARE_GREATER, a, b);
        rest = build_logic(arena, EXPR_AND, loose, build_logic(arena, EXPR_OR, strict, rest));
        rest = build_with_shared(arena, lets, rest);
    }
    return rest;
}

Status bind_row_comparison(Binder *binder, const char *name, ExprList left, ExprList right,
                           int position, Expr **expr, Error *err)
{
    TRY(check_row_lengths(left, right, position, err));
    if (left.count == 0)
        return error_raise_at(err, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "cannot compare rows of zero length");
    ExprList pairs = {0};
    for (int i = 0; i < left.count; i++) {
        TRY(bind_operator(binder, name, left.items[i], right.items[i], position, expr, err));
        if ((*expr)->type->oid != TYPE_BOOL)
            return error_raise_at(err, position, SQLSTATE_DATATYPE_MISMATCH,
                                  "row comparison operator must yield type boolean, not type %s",
                                  (*expr)->type->sql_name);
        LIST_APPEND(binder->arena, &pairs, *expr);
    }
    Comparison comparison;
    if (pairs.count == 1)
        return STATUS_OK;
    if (!find_comparison(name, &comparison)) {
        error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                  "could not determine interpretation of row comparison operator %s", name);
        error_hint(err,
                   "Row comparison operators must be associated with btree operator families.");
        err->position = position;
        return STATUS_ERROR;
    }
    if (comparison > COMPARE_NOT_EQUAL) {
        *expr = order_rows(binder, comparison, pairs);
        return STATUS_OK;
    }
    *expr = expr_new(binder->arena, comparison == COMPARE_EQUAL ? EXPR_AND : EXPR_OR,
                     type_builtin(TYPE_BOOL));
    (*expr)->args = pairs;
    return STATUS_OK;
}

Status bind_operator_or_rows(Binder *binder, const char *name, Expr *left, Expr *right,
                             int position, Expr **expr, Error *err)
{
    if (left != NULL && expr_is_row_constructor(left) && expr_is_row_constructor(right))
        return bind_row_comparison(binder, name, left->args, right->args, position, expr, err);
    return bind_operator(binder, name, left, right, position, expr, err);
}

Status bind_operation(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    const AstOperator *op = &syntax->op;
    Expr *left = NULL;
    Expr *right;
    /* Left as constants, these are computed while planning, where 1/0 fails even if no row needs
     * it. */
    int holds = syntax->left != NULL && syntax->left->kind == AST_LITERAL &&
                syntax->right->kind == AST_LITERAL;
    scope->binder->literal_holds += holds;
    if (syntax->left != NULL)
        TRY(bind_scalar(scope, syntax->left, &left, err));
    if (left != NULL && syntax->left->kind == AST_ROW && syntax->right->kind == AST_SUBQUERY)
        return bind_row_against_subquery(scope, syntax, left->args, expr, err);
    TRY(bind_scalar(scope, syntax->right, &right, err));
    scope->binder->literal_holds -= holds;
    if (op->schema != NULL && !string_equal(op->schema, "pg_catalog"))
        return no_operator(arena_format(scope->arena, "%s.%s", op->schema, op->name),
                           left ? left->type : NULL, right->type, false, syntax->position, err);
    return bind_operator_or_rows(scope->binder, op->name, left, right, syntax->position, expr, err);
}
