#include "exec/bind/literal.h"

#include "exec/bind/build.h"
#include "types/numeric.h"
#include "types/scalar.h"

enum {
    PARAMETERS_MAX = 65535, /* What the protocol can count. */
    LIFTED_MAX = 512,       /* A statement with more is bulk data, and seldom comes again. */
};

static Expr *parameter_of(Arena *arena, int index, const Type *type, int position)
{
    Expr *expr = expr_new(arena, EXPR_PARAMETER, type);
    expr->parameter = index;
    expr->position = position;
    return expr;
}

static bool may_lift(const Binder *binder, const AstLiteral *literal)
{
    return binder->lifts_literals && binder->literal_holds == 0 && literal->ordinal >= 0 &&
           literal->ordinal < LIFTED_MAX;
}

static Expr *lift(Binder *binder, LiftedLiteral literal)
{
    BoundStatement *statement = &binder->statement;
    Expr *expr = parameter_of(binder->arena, statement->parameter_types.count, literal.type,
                              literal.position);
    expr->typmod = literal.typmod;
    LIST_APPEND(binder->arena, &statement->parameter_types, literal.type);
    LIST_APPEND(binder->arena, &statement->lifted_literals, literal);
    return expr;
}

static Oid integer_type(int64_t integer)
{
    return integer == (int32_t)integer ? TYPE_INT4 : TYPE_INT8;
}

static Status bind_number(Binder *binder, const AstExpr *syntax, Expr **expr, Error *err)
{
    const AstLiteral *literal = &syntax->literal;
    Value value = value_integer(literal->integer);
    const Type *type = type_builtin(integer_type(literal->integer));
    if (literal->kind == AST_LITERAL_NUMBER) {
        type = type_builtin(TYPE_NUMERIC);
        if (numeric_parse(literal->text, binder->arena, &value, err) != STATUS_OK) {
            err->position = syntax->position;
            return STATUS_ERROR;
        }
    }
    if (may_lift(binder, literal))
        *expr = lift(binder, (LiftedLiteral){literal->ordinal, syntax->position, type, TYPMOD_NONE,
                                             true, literal->is_negated});
    else
        *expr = expr_constant(binder->arena, type, value);
    return STATUS_OK;
}

Status bind_literal(Binder *binder, const AstExpr *syntax, Expr **expr, Error *err)
{
    Arena *arena = binder->arena;
    const AstLiteral *literal = &syntax->literal;
    switch (literal->kind) {
    case AST_LITERAL_NULL:
        *expr = build_null(arena, type_builtin(TYPE_UNKNOWN), TYPMOD_NONE);
        break;
    case AST_LITERAL_BOOLEAN:
        *expr = build_boolean(arena, literal->integer != 0);
        break;
    case AST_LITERAL_INTEGER:
    case AST_LITERAL_NUMBER:
        TRY(bind_number(binder, syntax, expr, err));
        break;
    case AST_LITERAL_STRING:
        *expr = expr_constant(arena, type_builtin(TYPE_UNKNOWN),
                              value_from_bytes(arena_copy_bytes(arena, literal->text)));
        if (may_lift(binder, literal))
            LIST_APPEND(arena, &binder->liftable_strings,
                        (LiftableString){syntax->position, literal->ordinal});
        break;
    case AST_LITERAL_BITS:
        *expr = expr_constant(arena, type_builtin(TYPE_BIT), value_null());
        TRY(type_input((*expr)->type, TYPMOD_NONE, literal->text, &binder->context->environment,
                       arena, &(*expr)->constant, err));
        break;
    }
    (*expr)->position = syntax->position;
    return STATUS_OK;
}

Status bind_lifted_literal(const LiftedLiteral *lifted, Bytes text, const Environment *environment,
                           Arena *arena, Value *value, bool *fits, Error *err)
{
    *fits = true;
    if (!lifted->is_number)
        return type_input(lifted->type, lifted->typmod, text, environment, arena, value, err);

    int64_t integer;
    bool is_integer = integer_parse(text, &integer) == PARSE_OK;
    if (is_integer) {
        *value = value_integer(lifted->is_negated ? -integer : integer);
        *fits = lifted->type->oid == integer_type(value->integer);
        return STATUS_OK;
    }
    *fits = lifted->type->oid == TYPE_NUMERIC;
    TRY(numeric_parse(text, arena, value, err));
    if (lifted->is_negated)
        *value = numeric_negate(*value, arena);
    return STATUS_OK;
}

Status bind_parameter(Binder *binder, const AstExpr *syntax, Expr **expr, Error *err)
{
    TypeList *types = &binder->statement.parameter_types;
    int number = syntax->parameter;
    int limit = binder->infers_parameters ? PARAMETERS_MAX : types->count;
    if (number < 1 || number > limit || binder->lifts_literals)
        return error_raise_at(err, syntax->position, SQLSTATE_UNDEFINED_PARAMETER,
                              "there is no parameter $%d", number);
    while (types->count < number)
        LIST_APPEND(binder->arena, types, type_builtin(TYPE_UNKNOWN));
    *expr = parameter_of(binder->arena, number - 1, types->items[number - 1], syntax->position);
    return STATUS_OK;
}

Expr *parameter_as_known(Binder *binder, Expr *expr)
{
    if (expr->kind != EXPR_PARAMETER || !expr_is_untyped(expr))
        return expr;
    return parameter_of(binder->arena, expr->parameter,
                        binder->statement.parameter_types.items[expr->parameter], expr->position);
}

static Status resolve_parameter(Binder *binder, Expr **expr, const Type *type, Error *err)
{
    int index = (*expr)->parameter;
    const Type **known = &binder->statement.parameter_types.items[index];
    if ((*known)->oid != TYPE_UNKNOWN && (*known)->oid != type->oid) {
        error_set(err, SQLSTATE_AMBIGUOUS_PARAMETER, "inconsistent types deduced for parameter $%d",
                  index + 1);
        error_detail(err, "%s versus %s", (*known)->sql_name, type->sql_name);
        err->position = (*expr)->position;
        return STATUS_ERROR;
    }
    *known = type;
    *expr = parameter_of(binder->arena, index, type, (*expr)->position);
    return STATUS_OK;
}

static LiftableString *find_liftable(Binder *binder, const Expr *constant)
{
    for (int i = binder->liftable_strings.count - 1; i >= 0; i--) {
        LiftableString *string = &binder->liftable_strings.items[i];
        if (string->position == constant->position && string->ordinal >= 0)
            return string;
    }
    return NULL;
}

void literal_keep(Binder *binder, const Expr *constant)
{
    LiftableString *string = find_liftable(binder, constant);
    if (string != NULL)
        string->ordinal = -1;
}

Status literal_resolve(Binder *binder, Expr **expr, const Type *type, int32_t typmod, Error *err)
{
    if ((*expr)->kind == EXPR_PARAMETER)
        return resolve_parameter(binder, expr, type, err);

    int position = (*expr)->position;
    Value value = (*expr)->constant;
    if (type->oid != TYPE_INTERVAL)
        typmod = TYPMOD_NONE;
    if (!value.is_null) {
        if (type_input(type, typmod, value_bytes(value), &binder->context->environment,
                       binder->arena, &value, err) != STATUS_OK) {
            err->position = position;
            return STATUS_ERROR;
        }
        const LiftableString *string = find_liftable(binder, *expr);
        if (string != NULL) {
            *expr = lift(binder, (LiftedLiteral){string->ordinal, position, type, typmod, 0, 0});
            return STATUS_OK;
        }
        binder->statement.has_unstable_constants |= type_text_is_unstable(type);
    }
    *expr = expr_constant(binder->arena, type, value);
    (*expr)->typmod = typmod;
    (*expr)->position = position;
    return STATUS_OK;
}

static bool is_open_parameter(const Expr *expr, void *owner)
{
    const TypeList *types = owner;
    return expr->kind == EXPR_PARAMETER && expr_is_untyped(expr) &&
           types->items[expr->parameter]->oid != TYPE_UNKNOWN;
}

Status parameters_check(const Binder *binder, Error *err)
{
    TypeList types = binder->statement.parameter_types;
    if (types.count == 0 || binder->lifts_literals || binder->variables != NULL)
        return STATUS_OK;
    Expr whole = {.kind = EXPR_SUBQUERY, .subquery.query = binder->statement.query};
    const Expr *open = expr_find(&whole, is_open_parameter, &types);
    if (open != NULL)
        return error_raise_at(err, open->position, SQLSTATE_AMBIGUOUS_PARAMETER,
                              "could not determine data type of parameter $%d",
                              open->parameter + 1);
    for (int i = 0; i < types.count; i++) {
        if (types.items[i]->oid == TYPE_UNKNOWN)
            return error_raise(err, SQLSTATE_INDETERMINATE_DATATYPE,
                               "could not determine data type of parameter $%d", i + 1);
    }
    return STATUS_OK;
}
