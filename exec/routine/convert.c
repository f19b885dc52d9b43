#include "exec/routine/convert.h"

#include "base/stack.h"
#include "catalog/lookup.h"
#include "exec/bind/build.h"
#include "exec/routine/formula.h"
#include "types/record.h"
#include "types/typmod.h"

typedef struct CastKey {
    Oid from;
    Oid to;
    int32_t typmod;
} CastKey;

typedef struct Cast {
    CastKey key;
    Catalog *catalog;
    Formula formula;
} Cast;

void casts_release(HashMap *casts)
{
    size_t position = 0;
    for (Cast *cast; (cast = hash_map_next(casts, &position)) != NULL;) {
        formula_release(&cast->formula);
        catalog_release(cast->catalog);
    }
}

static Status bind_cast(Context *context, const Type *from, const Type *to, int32_t typmod,
                        Arena *arena, BoundExpr *bound, Error *err)
{
    TRY(type_renew(context->catalog, from, &from, err));
    TRY(type_renew(context->catalog, to, &to, err));
    *bound = (BoundExpr){.expr = expr_new(arena, EXPR_PARAMETER, from)};
    bound->expr->parameter = 0;
    if (bind_cast_context(from, to) < CAST_ASSIGNMENT) {
        bound->expr = build_unary(arena, EXPR_VIA_TEXT, type_base(to), bound->expr);
        TRY(bind_input_checks(context, bound, arena, err));
    }
    bool is_possible;
    return bind_coerce(context, bound, to, typmod, CAST_ASSIGNMENT, arena, &is_possible, err);
}

static Status find_cast(Activation *activation, const Type *from, const Type *to, int32_t typmod,
                        Cast **cast, Error *err)
{
    Body *body = activation->body;
    Context *context = activation->context;
    CastKey key = {from->oid, to->oid, typmod};
    *cast = hash_map_get(&body->casts, bytes_make(&key, sizeof key));
    if (*cast != NULL)
        return STATUS_OK;
    BoundExpr bound;
    TRY(bind_cast(context, from, to, typmod, &body->arena, &bound, err));
    *cast = ARENA_NEW(&body->arena, Cast);
    **cast =
        (Cast){key, catalog_retain(context->catalog), {bound.expr, bound.column_count, 1, NULL}};
    hash_map_put(&body->casts, bytes_make(&(*cast)->key, sizeof key), *cast);
    return STATUS_OK;
}

static Status apply_cast(Activation *activation, Typed *value, const Type *type, int32_t typmod,
                         Error *err)
{
    if (!value->value.is_null || type->kind == TYPE_KIND_DOMAIN) {
        Cast *cast;
        Evaluator *evaluator;
        Value *parameter;
        bool is_untyped = value->type->oid == TYPE_UNKNOWN;
        TRY(find_cast(activation, is_untyped ? type_builtin(TYPE_TEXT) : value->type, type, typmod,
                      &cast, err));
        TRY(formula_take(&cast->formula, activation->context, &evaluator, &parameter, err));
        *parameter = value->value;
        Status status = evaluator_run(evaluator, activation->snapshot, &value->value, err);
        formula_give_back(&cast->formula, evaluator);
        TRY(status);
    }
    *value = (Typed){value_copy(activation->scratch, value->value), type, typmod};
    return STATUS_OK;
}

Value *row_fields(const Type *shape, Value row, Arena *arena)
{
    Value *values = arena_allocate(arena, shape->field_count * sizeof(Value));
    RecordCursor cursor = record_open(shape, row);
    TypeField field;
    for (int i = 0; i < shape->field_count; i++)
        if (row.is_null || shape->fields[i].name == NULL ||
            !record_next(&cursor, &field, &values[i]))
            values[i] = value_null();
    return values;
}

Status row_convert(Activation *activation, const Type *shape, const Value *values, const Type *type,
                   Typed *row, Error *err)
{
    Arena *arena = activation->scratch;
    const Type *base = type_base(type);
    if (base->oid == TYPE_RECORD && base->fields == NULL) {
        *row = (Typed){.type = shape->oid == TYPE_RECORD ? shape : base, .typmod = TYPMOD_NONE};
        return record_make_anonymous(shape->fields, values, shape->field_count, arena, &row->value,
                                     err);
    }
    Value *converted = ARENA_ARRAY(arena, Value, base->field_count);
    int next = 0;
    for (int i = 0; i < base->field_count; i++) {
        if (base->fields[i].name == NULL)
            continue;
        while (next < shape->field_count && shape->fields[next].name == NULL)
            next++;
        Typed field = typed_null();
        if (next < shape->field_count)
            field = (Typed){values[next], shape->fields[next].type, shape->fields[next].typmod};
        next++;
        TRY(convert(activation, &field, base->fields[i].type, base->fields[i].typmod, err));
        converted[i] = field.value;
    }
    *row = (Typed){.type = base, .typmod = TYPMOD_NONE};
    TRY(record_make(base, converted, arena, &row->value, err));
    return convert(activation, row, type, TYPMOD_NONE, err);
}

Status convert_slowly(Activation *activation, Typed *value, const Type *type, int32_t typmod,
                      Error *err)
{
    bool are_rows = !value->value.is_null && type_is_row(value->type) && type_is_row(type);
    if (!are_rows ||
        (type_base(value->type)->oid == type_base(type)->oid && type->oid != TYPE_RECORD))
        return apply_cast(activation, value, type, typmod, err);
    if (value->type->oid == TYPE_RECORD && type->oid == TYPE_RECORD && type->fields == NULL)
        return STATUS_OK;
    const Type *shape;
    TRY(stack_check(err));
    TRY(shape_of_row(activation, *value, &shape, err));
    return row_convert(activation, shape, row_fields(shape, value->value, activation->scratch),
                       type, value, err);
}

Status shape_of_row(Activation *activation, Typed row, const Type **shape, Error *err)
{
    *shape = type_base(row.type);
    if ((*shape)->oid != TYPE_RECORD)
        return STATUS_OK;
    if ((*shape)->fields == NULL && !row.value.is_null) {
        LIST(TypeField) fields = {.items = ARENA_NEW(activation->scratch, TypeField)};
        RecordCursor cursor = record_open(*shape, row.value);
        TypeField field;
        Value value;
        while (record_next(&cursor, &field, &value))
            LIST_APPEND(activation->scratch, &fields, field);
        *shape = record_type_of(activation->scratch, fields.items, fields.count);
    }
    return type_renew(activation->context->catalog, *shape, shape, err);
}

static const Type *keep_record(Catalog *catalog, const TypeField *fields, int count, Bytes key)
{
    Arena *arena = catalog_arena(catalog);
    TypeField *kept = arena_copy(arena, fields, count * sizeof *fields);
    for (int i = 0; i < count; i++)
        kept[i].name = arena_copy_string(arena, kept[i].name);
    const Type *type = record_type_of(arena, kept, count);
    catalog_attach(catalog, ATTACHED_RECORD_TYPE, key, (void *)type);
    catalog_attach(catalog, ATTACHED_RECORD_ADDRESS, bytes_make(&type, sizeof(Type *)),
                   (void *)type);
    return type;
}

/* A generation has one type for each shape. */
static Status renew_record(Catalog *catalog, const Type *type, Arena *scratch, const Type **renewed,
                           Error *err)
{
    TRY(stack_check(err));
    Buffer key = buffer_in(scratch);
    buffer_append_le32(&key, type->field_count);
    TypeField *fields = arena_copy(scratch, type->fields, type->field_count * sizeof *fields);
    for (int i = 0; i < type->field_count; i++) {
        TRY(type_renew(catalog, fields[i].type, &fields[i].type, err));
        buffer_append_le64(&key, (uintptr_t)fields[i].type);
        buffer_append_le32(&key, fields[i].typmod);
        buffer_append_counted(&key, bytes_from_string(fields[i].name));
    }
    *renewed = catalog_attached(catalog, ATTACHED_RECORD_TYPE, buffer_bytes(&key));
    if (*renewed == NULL)
        *renewed = keep_record(catalog, fields, type->field_count, buffer_bytes(&key));
    return STATUS_OK;
}

/* Whether values made for the one can be read as the other, which has the same OID. */
static bool holds_alike(const Type *old, const Type *new)
{
    old = type_base(old);
    new = type_base(new);
    if (old == new)
        return true;
    if (old->oid != new->oid)
        return false;
    for (int i = 0; i < MIN(old->field_count, new->field_count); i++)
        if (old->fields[i].name != NULL && new->fields[i].name != NULL &&
            !holds_alike(old->fields[i].type, new->fields[i].type))
            return false;
    return old->element == NULL || holds_alike(old->element, new->element);
}

Status type_renew(Catalog *catalog, const Type *type, const Type **renewed, Error *err)
{
    if (type->oid == TYPE_RECORD && type->fields != NULL) {
        *renewed =
            catalog_attached(catalog, ATTACHED_RECORD_ADDRESS, bytes_make(&type, sizeof(Type *)));
        if (*renewed != NULL)
            return STATUS_OK;
        Arena scratch = {0};
        Status status = renew_record(catalog, type, &scratch, renewed, err);
        arena_release(&scratch);
        return status;
    }
    TRY(catalog_type(catalog, type->oid, renewed, err));
    if (*renewed == NULL || (type->oid >= OID_FIRST_USER && !holds_alike(type, *renewed)))
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "type %s has been %s since a variable was given it", type->sql_name,
                           *renewed == NULL ? "dropped" : "altered");
    return STATUS_OK;
}

bool shapes_equal(const Type *a, const Type *b)
{
    if (a == b || a->oid != b->oid || a->oid != TYPE_RECORD)
        return a->oid == b->oid;
    if (a->field_count != b->field_count || (a->fields == NULL) != (b->fields == NULL))
        return false;
    for (int i = 0; a->fields != NULL && i < a->field_count; i++)
        if (!string_equal(a->fields[i].name, b->fields[i].name) ||
            a->fields[i].typmod != b->fields[i].typmod ||
            !shapes_equal(a->fields[i].type, b->fields[i].type))
            return false;
    return true;
}

int shape_live_count(const Type *shape)
{
    int count = 0;
    for (int i = 0; i < shape->field_count; i++)
        count += shape->fields[i].name != NULL;
    return count;
}

Status shape_require_fields(const Type *actual, const Type *expected, const char *message,
                            Error *err)
{
    int next = 0;
    for (int i = 0; i < expected->field_count; i++) {
        if (expected->fields[i].name == NULL)
            continue;
        while (next < actual->field_count && actual->fields[next].name == NULL)
            next++;
        if (next == actual->field_count)
            break;
        const TypeField *given = &actual->fields[next++];
        if (type_base(given->type)->oid == type_base(expected->fields[i].type)->oid)
            continue;
        Arena scratch = {0};
        error_set(err, SQLSTATE_DATATYPE_MISMATCH, "%s", message);
        error_detail(err, "Returned type %s does not match expected type %s in column %d.",
                     given->type->sql_name,
                     type_format(expected->fields[i].type, expected->fields[i].typmod, &scratch),
                     next);
        arena_release(&scratch);
        return STATUS_ERROR;
    }
    if (shape_live_count(actual) == shape_live_count(expected))
        return STATUS_OK;
    error_set(err, SQLSTATE_DATATYPE_MISMATCH, "%s", message);
    error_detail(err, "Number of returned columns (%d) does not match expected column count (%d).",
                 shape_live_count(actual), shape_live_count(expected));
    return STATUS_ERROR;
}
