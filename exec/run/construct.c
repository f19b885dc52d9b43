#include "exec/run/construct.h"

#include "exec/func/subscript.h"
#include "exec/func/table.h"
#include "types/array.h"
#include "types/record.h"

static Value extreme(const Call *call, int direction)
{
    Value best = value_null();
    for (int i = 0; i < call->count; i++) {
        Value value = call->args[i];
        if (!value.is_null &&
            (best.is_null || direction * value_compare(call->result_type, value, best) > 0))
            best = value;
    }
    return best;
}

/* IS NULL holds if every field is NULL, and IS NOT NULL if none is. */
static Value test_row(const Call *call, bool wants_null)
{
    if (call->args[0].is_null)
        return value_bool(wants_null);
    RecordCursor cursor = record_open(call->arg_types[0], call->args[0]);
    TypeField field;
    Value value;
    while (record_next(&cursor, &field, &value))
        if (value.is_null != wants_null)
            return value_bool(false);
    return value_bool(true);
}

static Status check_domain(const Call *call, const Expr *expr, Error *err)
{
    const Type *domain = expr->type;
    const char *broken = NULL;
    for (int i = call->count - 1; i > 0; i--)
        if (!call->args[i].is_null && !call->args[i].integer)
            broken = expr->domain.check_names.items[i - 1];
    if (call->args[0].is_null && expr->domain.not_null) {
        error_set(err, SQLSTATE_NOT_NULL_VIOLATION, "domain %s does not allow null values",
                  domain->sql_name);
    } else if (broken != NULL) {
        error_set(err, SQLSTATE_CHECK_VIOLATION,
                  "value for domain %s violates check constraint \"%s\"", domain->sql_name, broken);
        error_set_name(err->constraint_name, broken);
    } else {
        return STATUS_OK;
    }
    error_set_name(err->type_name, domain->name);
    return STATUS_ERROR;
}

static Status convert(const Call *call, const Expr *expr, Value *result, Error *err)
{
    *result = call->args[0];
    if (result->is_null)
        return STATUS_OK;
    if (expr->kind == EXPR_FIELD)
        return give(result, record_field(*result, expr->field));
    const Type *type = type_base(expr->type);
    if (expr->kind == EXPR_FIT)
        return type->methods->apply_typmod(type, expr->typmod, expr->form == FORM_EXPLICIT_CAST,
                                           call->arena, result, err);
    Bytes text;
    TRY(type_output(call->arg_types[0], *result, call->environment, call->arena, &text, err));
    return type_input(type, TYPMOD_NONE, text, call->environment, call->arena, result, err);
}

Status construct_value(Call *call, Value *result, Error *err)
{
    const Expr *expr = call->cache;
    const Type *type = type_base(expr->type);
    switch (expr->kind) {
    case EXPR_GREATEST:
    case EXPR_LEAST:
        return give(result, extreme(call, expr->kind == EXPR_GREATEST ? 1 : -1));
    case EXPR_TEST:
        return give(result, test_row(call, expr->test == TEST_ROW_NULL));
    case EXPR_DOMAIN:
        *result = call->args[0];
        return check_domain(call, expr, err);
    case EXPR_FIELD:
    case EXPR_FIT:
    case EXPR_VIA_TEXT:
        return convert(call, expr, result, err);
    case EXPR_ROW:
        return record_make(type, call->args, call->arena, result, err);
    case EXPR_ARRAY:
        if (call->count > 0 && type_base(call->arg_types[0])->oid == type->oid)
            return array_stack(type, call->args, call->count, call->arena, result, err);
        return array_make_list(type->element, call->args, call->count, call->arena, result, err);
    case EXPR_SUBSCRIPT:
        return subscript_apply(call,
                               (Subscripting){expr->subscript.count, expr->subscript.is_slice,
                                              expr->subscript.is_assignment,
                                              expr->subscript.omitted},
                               result, err);
    default:
        UNREACHABLE();
    }
}
