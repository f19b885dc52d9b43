/* Fills rows from JSON objects: json_populate_record(), json_to_recordset() and their kin. */
#include "base/stack.h"
#include "exec/bind/domain.h"
#include "exec/context.h"
#include "exec/func/document.h"
#include "exec/run/executor.h"
#include "types/array.h"
#include "types/record.h"

static Status convert(Call *call, Document part, TypeField field, Value old, Value *value,
                      Error *err);

static Status fill_record(Call *call, Document object, const Type *type, Value base, Value *record,
                          Error *err)
{
    JsonKind kind = document_kind(object);
    if (kind != JSON_OBJECT)
        return invalid_parameter(err, "cannot call populate_composite on %s",
                                 kind == JSON_ARRAY ? "an array" : "a scalar");
    Value *values = ARENA_ARRAY(call->arena, Value, type->field_count);
    for (int i = 0; i < type->field_count; i++) {
        TypeField field = type->fields[i];
        Document part = {value_null(), object.is_binary};
        values[i] = base.is_null ? base : record_field(base, i);
        if (field.name != NULL)
            TRY(document_find(object, bytes_from_string(field.name), call->arena, &part, err));
        if (field.name != NULL && (base.is_null || !part.value.is_null))
            TRY(convert(call, part, field, values[i], &values[i], err));
    }
    return record_make(type, values, call->arena, record, err);
}

typedef struct ArrayFilling {
    Call *call;
    TypeField field; /* With the type of the elements. */
    ArrayShape shape;
    ValueList elements;
    size_t element_bytes;
} ArrayFilling;

static Status fill_dimension(ArrayFilling *filling, Document array, int dimension, Error *err)
{
    Arena *arena = filling->call->arena;
    if (document_kind(array) != JSON_ARRAY) {
        error_set(err, SQLSTATE_INVALID_TEXT_REPRESENTATION, "expected JSON array");
        error_hint(err, "See the value of key \"%s\".", filling->field.name);
        return STATUS_ERROR;
    }
    if (document_count(array) != filling->shape.lengths[dimension]) {
        error_set(err, SQLSTATE_INVALID_TEXT_REPRESENTATION, "malformed JSON array");
        error_detail(err, "Multidimensional arrays must have sub-arrays with matching dimensions.");
        return STATUS_ERROR;
    }
    DocumentCursor cursor = document_open(array);
    for (int i = 0; i < filling->shape.lengths[dimension]; i++) {
        TRY(document_next(&cursor, arena, err));
        if (dimension + 1 < filling->shape.dimensions) {
            TRY(fill_dimension(filling, cursor.part, dimension + 1, err));
            continue;
        }
        Value element;
        TRY(convert(filling->call, cursor.part, filling->field, value_null(), &element, err));
        TRY(array_tally(element, &filling->element_bytes, err));
        LIST_APPEND(arena, &filling->elements, element);
    }
    return STATUS_OK;
}

/* The first elements say how many dimensions there are. */
static Status fill_array(Call *call, Document array, TypeField field, Value *value, Error *err)
{
    field.type = type_base(field.type)->element;
    ArrayFilling filling = {call, field, .shape.lower_bounds = {1, 1, 1, 1, 1, 1}};
    for (Document first = array; document_kind(first) == JSON_ARRAY;
         first = document_element(first, 0)) {
        TRY(array_check_dimensions(filling.shape.dimensions + 1, err));
        filling.shape.lengths[filling.shape.dimensions++] = document_count(first);
    }
    TRY(fill_dimension(&filling, array, 0, err));
    if (filling.elements.count == 0)
        return give(value, array_empty());
    return array_make(field.type, &filling.shape, filling.elements.items, call->arena, value, err);
}

static Status check_domains(Call *call, const Type *type, Value value, Error *err)
{
    for (; type->kind == TYPE_KIND_DOMAIN; type = type->base) {
        int column_count = 0;
        Expr *checks;
        TRY(domain_checks(call->context->catalog, type,
                          expr_constant(call->arena, type->base, value), &column_count, call->arena,
                          &checks, err));
        TRY(expression_evaluate(call->context, checks, column_count, NULL, call->arena, &value,
                                err));
    }
    return STATUS_OK;
}

static Status convert_present(Call *call, Document part, TypeField field, Value old, Value *value,
                              Error *err)
{
    const Type *type = type_base(field.type);
    bool is_string = document_kind(part) == JSON_STRING;
    if (type->kind == TYPE_KIND_ARRAY && !is_string)
        return fill_array(call, part, field, value, err);
    if (type->kind == TYPE_KIND_COMPOSITE && !is_string)
        return fill_record(call, part, type, old, value, err);
    Bytes text;
    if (type->oid == TYPE_JSON || type->oid == TYPE_JSONB) {
        TRY(document_format(part, call->arena, &text, err));
    } else {
        TRY(document_to_text(part, call->arena, value, err));
        text = value_bytes(*value);
    }
    return type_input(field.type, field.typmod, text, call->environment, call->arena, value, err);
}

static Status convert(Call *call, Document part, TypeField field, Value old, Value *value,
                      Error *err)
{
    TRY(stack_check(err));
    TRY(call_check_interrupt(call, err));
    *value = value_null();
    if (document_kind(part) != JSON_NULL)
        TRY(convert_present(call, part, field, old, value, err));
    return check_domains(call, field.type, *value, err);
}

/* The document is the last argument but for a flag, and a row to start from may come before it. */
static int document_index(const Call *call)
{
    return call->count > 1;
}

/* An anonymous row to start from brings its own shape; otherwise the query must give one. */
static Status result_shape(Call *call, const Type **shape, Error *err)
{
    *shape = type_base(call->result_type);
    if ((*shape)->kind == TYPE_KIND_COMPOSITE || (*shape)->fields != NULL)
        return STATUS_OK;
    if ((*shape)->oid != TYPE_RECORD)
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH, "first argument must be a row type");
    bool has_base = call->count > 1 && !call->args[0].is_null;
    if (!has_base && (*shape)->field_count > 0)
        return STATUS_OK;
    if (!has_base)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "could not determine row type for result");
    LIST(TypeField) fields = {0};
    RecordCursor cursor = record_open(*shape, call->args[0]);
    TypeField field;
    for (Value value; record_next(&cursor, &field, &value);)
        LIST_APPEND(call->arena, &fields, field);
    TypeIdentity identity = {TYPE_RECORD, "record", "record", TYPE_BUILTIN_SCHEMA, OID_NONE};
    Type made = type_make_composite(identity, fields.items, fields.count);
    *shape = arena_copy(call->arena, &made, sizeof made);
    return STATUS_OK;
}

static Status populate_one(Call *call, Document object, Value *record, Error *err)
{
    const Type *shape;
    TRY(result_shape(call, &shape, err));
    *record = call->count > 1 ? call->args[0] : value_null();
    if (!object.value.is_null)
        TRY(fill_record(call, object, shape, *record, record, err));
    return check_domains(call, call->result_type, *record, err);
}

SCALAR_FUNCTION(populate)
{
    return populate_one(call, arg_document(call, document_index(call)), result, err);
}

static Status make_records(Call *call, ReadyRows *rows, Error *err)
{
    Document array = arg_document(call, document_index(call));
    const char *name = arena_format(call->arena, "json%s_%s_recordset", array.is_binary ? "b" : "",
                                    call->count > 1 ? "populate" : "to");
    JsonKind kind = document_kind(array);
    if (array.value.is_null)
        return STATUS_OK;
    if (kind != JSON_ARRAY)
        return invalid_parameter(err, "cannot call %s on %s", name,
                                 array.is_binary       ? "a non-array"
                                 : kind == JSON_OBJECT ? "an object"
                                                       : "a scalar");
    rows->count = document_count(array);
    Value *records = ARENA_ARRAY(call->arena, Value, rows->count);
    DocumentCursor cursor = document_open(array);
    for (int i = 0; i < rows->count; i++) {
        TRY(document_next(&cursor, call->arena, err));
        if (document_kind(cursor.part) != JSON_OBJECT)
            return invalid_parameter(err, "argument of %s must be an array of objects", name);
        TRY(populate_one(call, cursor.part, &records[i], err));
    }
    rows->values = records;
    return STATUS_OK;
}

SET_FROM(populate_set, make_records)

static const Builtin rows[] = {
    {SCALAR(3960, "json_populate_record", (ANYELEMENT, JSON, BOOL), ANYELEMENT, populate),
     .volatility = STABLE, .takes_nulls = true, ARG_NAMES("base", "from_json", "use_json_as_text"),
     DEFAULTS("false")},
    {SCALAR(3209, "jsonb_populate_record", (ANYELEMENT, JSONB), ANYELEMENT, populate),
     .volatility = STABLE, .takes_nulls = true},
    {SCALAR(3204, "json_to_record", (JSON), RECORD, populate), .volatility = STABLE},
    {SCALAR(3490, "jsonb_to_record", (JSONB), RECORD, populate), .volatility = STABLE},
    {SET_OF(3961, "json_populate_recordset", (ANYELEMENT, JSON, BOOL), ANYELEMENT, populate_set),
     .volatility = STABLE, .takes_nulls = true, ARG_NAMES("base", "from_json", "use_json_as_text"),
     DEFAULTS("false")},
    {SET_OF(3475, "jsonb_populate_recordset", (ANYELEMENT, JSONB), ANYELEMENT, populate_set),
     .volatility = STABLE, .takes_nulls = true},
    {SET_OF(3205, "json_to_recordset", (JSON), RECORD, populate_set), .volatility = STABLE,
     .takes_nulls = true},
    {SET_OF(3491, "jsonb_to_recordset", (JSONB), RECORD, populate_set), .volatility = STABLE,
     .takes_nulls = true},
};

const BuiltinTable json_record_builtins = {rows, COUNT_OF(rows)};
