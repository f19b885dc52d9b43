/* Makes JSON from SQL values. It is written as text, and parsed if the result is to be jsonb. */
#include "base/memory.h"
#include "base/stack.h"
#include "exec/func/aggregate.h"
#include "exec/func/arguments.h"
#include "types/datetime.h"
#include "types/jsonb.h"
#include "types/record.h"
#include "types/text.h"

static Status write_value(const Call *call, const Type *type, Value value, const char *comma,
                          Buffer *json, Error *err);

/* Timestamps are in the form of ISO 8601, whatever the DateStyle. */
static Status scalar_text(const Call *call, const Type *type, Value value, Bytes *text, Error *err)
{
    Buffer output = buffer_in(call->arena);
    if (type->oid == TYPE_BOOL)
        buffer_append_string(&output, value.integer ? "true" : "false");
    else if (type->oid == TYPE_DATE || type->oid == TYPE_TIMESTAMP || type->oid == TYPE_TIMESTAMPTZ)
        datetime_format_iso_8601(type->oid, value.integer, call->environment, &output);
    else
        TRY(type->methods->output(type, value, call->environment, &output, err));
    *text = buffer_bytes(&output);
    return STATUS_OK;
}

static Status write_dimension(const Call *call, const Type *element, const Array *array,
                              int dimension, int *next, const char *comma, Buffer *json, Error *err)
{
    buffer_append_byte(json, '[');
    for (int i = 0; array->count > 0 && i < array->shape.lengths[dimension]; i++) {
        buffer_append_string(json, i > 0 ? comma : "");
        if (dimension + 1 < array->shape.dimensions)
            TRY(write_dimension(call, element, array, dimension + 1, next, ",", json, err));
        else
            TRY(write_value(call, element, array_element(array, (*next)++), ",", json, err));
    }
    buffer_append_byte(json, ']');
    return STATUS_OK;
}

static Status write_record(const Call *call, const Type *type, Value record, const char *comma,
                           Buffer *json, Error *err)
{
    RecordCursor cursor = record_open(type, record);
    TypeField field;
    Value value;
    buffer_append_byte(json, '{');
    for (const char *separator = ""; record_next(&cursor, &field, &value); separator = comma) {
        buffer_append_string(json, separator);
        json_quote(bytes_from_string(field.name), json);
        buffer_append_byte(json, ':');
        TRY(write_value(call, field.type, value, ",", json, err));
    }
    buffer_append_byte(json, '}');
    return STATUS_OK;
}

static bool is_compound(const Type *type)
{
    type = type_base(type);
    return type->kind == TYPE_KIND_ARRAY || type->kind == TYPE_KIND_COMPOSITE ||
           type->oid == TYPE_RECORD;
}

static bool is_json(const Type *type)
{
    return type_base(type)->oid == TYPE_JSON || type_base(type)->oid == TYPE_JSONB;
}

/* `comma` separates the parts at the top level. */
static Status write_value(const Call *call, const Type *type, Value value, const char *comma,
                          Buffer *json, Error *err)
{
    TRY(stack_check(err));
    TRY(memory_check_size(json->length, err));
    TRY(call_check_interrupt(call, err));
    type = type_base(type);
    if (value.is_null) {
        buffer_append_string(json, "null");
    } else if (type->kind == TYPE_KIND_ARRAY) {
        Array array = array_open(value);
        TRY(write_dimension(call, type->element, &array, 0, &(int){0}, comma, json, err));
    } else if (is_compound(type)) {
        TRY(write_record(call, type, value, comma, json, err));
    } else {
        Bytes text;
        TRY(scalar_text(call, type, value, &text, err));
        bool is_number =
            type->family == TYPE_INT8 || type->family == TYPE_FLOAT8 || type->oid == TYPE_NUMERIC;
        if (is_json(type) || type->oid == TYPE_BOOL || (is_number && json_is_number(text)))
            buffer_append(json, text);
        else
            json_quote(text, json);
    }
    return STATUS_OK;
}

static Status write_key(const Call *call, const Type *type, Value key, Buffer *json, Error *err)
{
    if (is_compound(type) || is_json(type))
        return invalid_parameter(err, "key value must be scalar, not array, composite, or json");
    Bytes text;
    TRY(scalar_text(call, type_base(type), key, &text, err));
    json_quote(text, json);
    buffer_append_string(json, " : ");
    return STATUS_OK;
}

static bool makes_jsonb(const Call *call)
{
    return call->result_type->oid == TYPE_JSONB;
}

static Status give_json(const Call *call, Buffer *json, const char *end, Value *result, Error *err)
{
    buffer_append_string(json, end);
    TRY(give_buffer(result, json, err));
    return makes_jsonb(call) ? jsonb_parse(buffer_bytes(json), call->arena, result, err)
                             : STATUS_OK;
}

SCALAR_FUNCTION(from_value)
{
    Buffer json = buffer_in(call->arena);
    const char *comma = arg_integer_or(call, 1, false) ? ",\n " : ",";
    TRY(write_value(call, call->arg_types[0], call->args[0], comma, &json, err));
    return give_json(call, &json, "", result, err);
}

SCALAR_FUNCTION(build_array)
{
    Repeats items = call_repeats(call, 0);
    Buffer json = buffer_in(call->arena);
    buffer_append_byte(&json, '[');
    for (int i = 0; i < items.count; i++) {
        buffer_append_string(&json, i > 0 ? ", " : "");
        TRY(write_value(call, items.types[i], items.values[i], ",", &json, err));
    }
    return items.is_null ? give(result, value_null()) : give_json(call, &json, "]", result, err);
}

static Status give_object(Call *call, Repeats pairs, Value *result, Error *err)
{
    Buffer json = buffer_in(call->arena);
    buffer_append_byte(&json, '{');
    for (int i = 0; i < pairs.count; i += 2) {
        buffer_append_string(&json, i > 0 ? ", " : "");
        TRY(write_key(call, pairs.types[i], pairs.values[i], &json, err));
        TRY(write_value(call, pairs.types[i + 1], pairs.values[i + 1], ",", &json, err));
    }
    return give_json(call, &json, "}", result, err);
}

SCALAR_FUNCTION(build_object)
{
    Repeats pairs = call_repeats(call, 0);
    if (pairs.count % 2 != 0)
        return invalid_parameter(err, "argument list must have even number of elements");
    for (int i = 0; i < pairs.count; i += 2)
        if (pairs.values[i].is_null)
            return makes_jsonb(call)
                       ? invalid_parameter(err, "argument %d: key must not be null", i + 1)
                       : invalid_parameter(err, "argument %d cannot be null", i + 1);
    return pairs.is_null ? give(result, value_null()) : give_object(call, pairs, result, err);
}

static Status check_pair_arrays(const Call *call, const Array *keys, const Array *values,
                                Error *err)
{
    int dimensions = keys->shape.dimensions;
    const char *fault = NULL;
    if (dimensions > 3 - call->count || dimensions != values->shape.dimensions)
        fault = "wrong number of array subscripts";
    else if (keys->count != values->count)
        fault = "mismatched array dimensions";
    else if (dimensions == 2 && keys->shape.lengths[1] != 2)
        fault = "array must have two columns";
    else if (call->count == 1 && keys->count % 2 != 0)
        fault = "array must have even number of elements";
    return fault == NULL ? STATUS_OK
                         : error_raise(err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR, "%s", fault);
}

/* From one array of pairs, or from one of keys and one of values. */
SCALAR_FUNCTION(object_from_arrays)
{
    Array arrays[] = {array_open(call->args[0]), array_open(call->args[call->count - 1])};
    TRY(check_pair_arrays(call, &arrays[0], &arrays[1], err));
    int count = arrays[0].count * call->count;
    Value *values = ARENA_ARRAY(call->arena, Value, count);
    const Type **types = ARENA_ARRAY(call->arena, const Type *, count);
    for (int i = 0; i < count; i++) {
        values[i] = array_element(&arrays[i % 2], i / call->count);
        types[i] = type_builtin(TYPE_TEXT);
        if (i % 2 == 0 && values[i].is_null)
            return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                               "null value not allowed for object key");
    }
    return give_object(call, (Repeats){values, types, count, false}, result, err);
}

STEP_FUNCTION(array_step)
{
    Buffer *json = opaque;
    bool breaks_line = !call->args[0].is_null && is_compound(call->arg_types[0]);
    json->arena = state_arena;
    buffer_append_string(json, json->length == 0 ? "[" : breaks_line ? ", \n " : ", ");
    return write_value(call, call->arg_types[0], call->args[0], ",", json, err);
}

STEP_FUNCTION(object_step)
{
    Buffer *json = opaque;
    if (call->args[0].is_null)
        return invalid_parameter(err, "field name must not be null");
    json->arena = state_arena;
    buffer_append_string(json, json->length == 0 ? "{ " : ", ");
    TRY(write_key(call, call->arg_types[0], call->args[0], json, err));
    return write_value(call, call->arg_types[1], call->args[1], ",", json, err);
}

FINISH_FUNCTION(finish)
{
    const Buffer *so_far = opaque;
    if (so_far->length == 0)
        return give(result, value_null());
    Buffer json = buffer_in(call->arena);
    buffer_append(&json, buffer_bytes(so_far));
    return give_json(call, &json, so_far->data[0] == '[' ? "]" : " }", result, err);
}

static const Aggregate array_aggregate = {sizeof(Buffer), array_step, .finish = finish};
static const Aggregate object_aggregate = {sizeof(Buffer), object_step, .finish = finish};

static const Builtin rows[] = {
    {SCALAR(3176, "to_json", (ANYELEMENT), JSON, from_value), .volatility = STABLE},
    {SCALAR(3787, "to_jsonb", (ANYELEMENT), JSONB, from_value), .volatility = STABLE},
    {SCALAR(3153, "array_to_json", (ANYARRAY), JSON, from_value), .volatility = STABLE},
    {SCALAR(3154, "array_to_json", (ANYARRAY, BOOL), JSON, from_value), .volatility = STABLE},
    {SCALAR(3155, "row_to_json", (RECORD), JSON, from_value), .volatility = STABLE},
    {SCALAR(3156, "row_to_json", (RECORD, BOOL), JSON, from_value), .volatility = STABLE},
    {SCALAR(3198, "json_build_array", (ANY), JSON, build_array), .volatility = STABLE,
     .takes_nulls = true, .is_variadic = true},
    {SCALAR(3199, "json_build_array", (), JSON, build_array), .volatility = STABLE,
     .takes_nulls = true},
    {SCALAR(3271, "jsonb_build_array", (ANY), JSONB, build_array), .volatility = STABLE,
     .takes_nulls = true, .is_variadic = true},
    {SCALAR(3272, "jsonb_build_array", (), JSONB, build_array), .volatility = STABLE,
     .takes_nulls = true},
    {SCALAR(3200, "json_build_object", (ANY), JSON, build_object), .volatility = STABLE,
     .takes_nulls = true, .is_variadic = true},
    {SCALAR(3201, "json_build_object", (), JSON, build_object), .volatility = STABLE,
     .takes_nulls = true},
    {SCALAR(3273, "jsonb_build_object", (ANY), JSONB, build_object), .volatility = STABLE,
     .takes_nulls = true, .is_variadic = true},
    {SCALAR(3274, "jsonb_build_object", (), JSONB, build_object), .volatility = STABLE,
     .takes_nulls = true},
    {SCALAR(3202, "json_object", (TEXT_ARRAY), JSON, object_from_arrays)},
    {SCALAR(3203, "json_object", (TEXT_ARRAY, TEXT_ARRAY), JSON, object_from_arrays)},
    {SCALAR(3263, "jsonb_object", (TEXT_ARRAY), JSONB, object_from_arrays)},
    {SCALAR(3264, "jsonb_object", (TEXT_ARRAY, TEXT_ARRAY), JSONB, object_from_arrays)},
    {AGGREGATE(3175, "json_agg", (ANYELEMENT), JSON, array_aggregate), .volatility = STABLE,
     .takes_nulls = true},
    {AGGREGATE(3267, "jsonb_agg", (ANYELEMENT), JSONB, array_aggregate), .volatility = STABLE,
     .takes_nulls = true},
    {AGGREGATE(3197, "json_object_agg", (ANY, ANY), JSON, object_aggregate), .volatility = STABLE,
     .takes_nulls = true},
    {AGGREGATE(3270, "jsonb_object_agg", (ANY, ANY), JSONB, object_aggregate), .takes_nulls = true},
};

const BuiltinTable json_build_builtins = {rows, COUNT_OF(rows)};
