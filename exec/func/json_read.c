/* Takes json and jsonb apart. A function's text variant is told by the type of its result. */
#include "base/stack.h"
#include "exec/func/document.h"
#include "types/array.h"
#include "types/scalar.h"

static Status give_part(Call *call, const Type *type, Document part, Value *result, Error *err)
{
    return type->oid == TYPE_TEXT ? document_to_text(part, call->arena, result, err)
                                  : give(result, part.value);
}

SCALAR_FUNCTION(field)
{
    Document part;
    TRY(document_find(arg_document(call, 0), arg_bytes(call, 1), call->arena, &part, err));
    return give_part(call, call->result_type, part, result, err);
}

/* In jsonb, a scalar is also an array of itself. */
SCALAR_FUNCTION(element)
{
    Document whole = arg_document(call, 0);
    int64_t position = arg_integer(call, 1);
    bool is_itself =
        whole.is_binary && document_kind(whole) < JSON_ARRAY && position >= -1 && position <= 0;
    return give_part(call, call->result_type, is_itself ? whole : document_element(whole, position),
                     result, err);
}

SCALAR_FUNCTION(path)
{
    Document part = arg_document(call, 0);
    Array steps = array_open(call->args[1]);
    for (int i = 0; i < steps.count; i++) {
        Value step = array_element(&steps, i);
        int64_t position;
        if (step.is_null)
            return give(result, step);
        if (document_kind(part) == JSON_ARRAY &&
            integer_parse(value_bytes(step), &position) == PARSE_OK)
            part = document_element(part, position);
        else
            TRY(document_find(part, value_bytes(step), call->arena, &part, err));
    }
    return give_part(call, call->result_type, part, result, err);
}

SCALAR_FUNCTION(type_of)
{
    return give(result, value_from_string(json_kind_name(document_kind(arg_document(call, 0)))));
}

SCALAR_FUNCTION(array_length)
{
    Document array = arg_document(call, 0);
    if (document_kind(array) != JSON_ARRAY)
        return invalid_parameter(err, "cannot get array length of a %s",
                                 document_kind(array) == JSON_OBJECT ? "non-array" : "scalar");
    return give(result, value_integer(document_count(array)));
}

/* Either of the two may be left out: the keys, or the parts if `part_type` is NULL. */
static Status list_parts(Call *call, bool wants_keys, const Type *part_type, ReadyRows *rows,
                         Error *err)
{
    ValueList values = {0};
    DocumentCursor cursor = document_open(arg_document(call, 0));
    for (;;) {
        TRY(document_next(&cursor, call->arena, err));
        if (cursor.part.value.is_null)
            break;
        if (wants_keys)
            LIST_APPEND(call->arena, &values, value_from_bytes(cursor.key));
        if (part_type != NULL) {
            LIST_APPEND(call->arena, &values, value_null());
            TRY(give_part(call, part_type, cursor.part, &LIST_LAST(&values), err));
        }
    }
    *rows = (ReadyRows){values.items, values.count, .width = wants_keys + (part_type != NULL)};
    return STATUS_OK;
}

static Status make_keys(Call *call, ReadyRows *rows, Error *err)
{
    Document object = arg_document(call, 0);
    if (document_kind(object) == JSON_OBJECT)
        return list_parts(call, true, NULL, rows, err);
    return invalid_parameter(err, "cannot call %s_object_keys on %s", call->arg_types[0]->name,
                             document_kind(object) == JSON_ARRAY ? "an array" : "a scalar");
}

static Status make_elements(Call *call, ReadyRows *rows, Error *err)
{
    Document array = arg_document(call, 0);
    bool is_object = document_kind(array) == JSON_OBJECT;
    if (document_kind(array) == JSON_ARRAY)
        return list_parts(call, false, call->result_type, rows, err);
    if (array.is_binary)
        return invalid_parameter(err, "cannot extract elements from %s",
                                 is_object ? "an object" : "a scalar");
    return invalid_parameter(err, "cannot call json_array_elements%s on a %s",
                             call->result_type->oid == TYPE_TEXT ? "_text" : "",
                             is_object ? "non-array" : "scalar");
}

static Status list_members(Call *call, bool as_text, ReadyRows *rows, Error *err)
{
    Document object = arg_document(call, 0);
    if (document_kind(object) == JSON_OBJECT)
        return list_parts(call, true, as_text ? type_builtin(TYPE_TEXT) : call->arg_types[0], rows,
                          err);
    if (object.is_binary)
        return invalid_parameter(err, "cannot call jsonb_each%s on a non-object",
                                 as_text ? "_text" : "");
    return invalid_parameter(err, "cannot deconstruct %s",
                             document_kind(object) == JSON_ARRAY ? "an array as an object"
                                                                 : "a scalar");
}

static Status make_members(Call *call, ReadyRows *rows, Error *err)
{
    return list_members(call, false, rows, err);
}

static Status make_members_as_text(Call *call, ReadyRows *rows, Error *err)
{
    return list_members(call, true, rows, err);
}

SET_FROM(keys, make_keys)
SET_FROM(elements, make_elements)
SET_FROM(members, make_members)
SET_FROM(members_as_text, make_members_as_text)

static Status write_without_nulls(Bytes json, Buffer *text, Error *err)
{
    TRY(stack_check(err));
    JsonKind kind = json_kind(json);
    if (kind == JSON_STRING) {
        TRY(json_unquote(json, text->arena, &json, err));
        json_quote(json, text);
        return STATUS_OK;
    }
    if (kind < JSON_ARRAY) {
        buffer_append(text, json);
        return STATUS_OK;
    }
    buffer_append_byte(text, kind == JSON_ARRAY ? '[' : '{');
    JsonCursor cursor = json_open(json);
    const char *separator = "";
    for (Bytes key, part; json_next(&cursor, &key, &part);) {
        if (kind == JSON_OBJECT && json_kind(part) == JSON_NULL)
            continue;
        buffer_append_string(text, separator);
        separator = ",";
        if (kind == JSON_OBJECT) {
            TRY(write_without_nulls(key, text, err));
            buffer_append_byte(text, ':');
        }
        TRY(write_without_nulls(part, text, err));
    }
    buffer_append_byte(text, kind == JSON_ARRAY ? ']' : '}');
    return STATUS_OK;
}

SCALAR_FUNCTION(strip_nulls)
{
    Document whole = arg_document(call, 0);
    Buffer text = buffer_in(call->arena);
    Bytes json;
    TRY(document_format(whole, call->arena, &json, err));
    TRY(write_without_nulls(json, &text, err));
    return whole.is_binary ? jsonb_parse(buffer_bytes(&text), call->arena, result, err)
                           : give_buffer(result, &text, err);
}

static const Builtin rows[] = {
    {SCALAR(3947, "json_object_field", (JSON, TEXT), JSON, field), .operator_name = "->",
     ARG_NAMES("from_json", "field_name")},
    {SCALAR(3948, "json_object_field_text", (JSON, TEXT), TEXT, field), .operator_name = "->>",
     ARG_NAMES("from_json", "field_name")},
    {SCALAR(3478, "jsonb_object_field", (JSONB, TEXT), JSONB, field), .operator_name = "->",
     ARG_NAMES("from_json", "field_name")},
    {SCALAR(3214, "jsonb_object_field_text", (JSONB, TEXT), TEXT, field), .operator_name = "->>",
     ARG_NAMES("from_json", "field_name")},
    {SCALAR(3949, "json_array_element", (JSON, INT4), JSON, element), .operator_name = "->",
     ARG_NAMES("from_json", "element_index")},
    {SCALAR(3950, "json_array_element_text", (JSON, INT4), TEXT, element), .operator_name = "->>",
     ARG_NAMES("from_json", "element_index")},
    {SCALAR(3215, "jsonb_array_element", (JSONB, INT4), JSONB, element), .operator_name = "->",
     ARG_NAMES("from_json", "element_index")},
    {SCALAR(3216, "jsonb_array_element_text", (JSONB, INT4), TEXT, element), .operator_name = "->>",
     ARG_NAMES("from_json", "element_index")},
    {SCALAR(3951, "json_extract_path", (JSON, TEXT_ARRAY), JSON, path), .operator_name = "#>",
     .is_variadic = true, ARG_NAMES("from_json", "path_elems")},
    {SCALAR(3953, "json_extract_path_text", (JSON, TEXT_ARRAY), TEXT, path), .operator_name = "#>>",
     .is_variadic = true, ARG_NAMES("from_json", "path_elems")},
    {SCALAR(3217, "jsonb_extract_path", (JSONB, TEXT_ARRAY), JSONB, path), .operator_name = "#>",
     .is_variadic = true, ARG_NAMES("from_json", "path_elems")},
    {SCALAR(3940, "jsonb_extract_path_text", (JSONB, TEXT_ARRAY), TEXT, path),
     .operator_name = "#>>", .is_variadic = true, ARG_NAMES("from_json", "path_elems")},
    {SCALAR(3968, "json_typeof", (JSON), TEXT, type_of)},
    {SCALAR(3210, "jsonb_typeof", (JSONB), TEXT, type_of)},
    {SCALAR(3956, "json_array_length", (JSON), INT4, array_length)},
    {SCALAR(3207, "jsonb_array_length", (JSONB), INT4, array_length)},
    {SET_OF(3957, "json_object_keys", (JSON), TEXT, keys)},
    {SET_OF(3931, "jsonb_object_keys", (JSONB), TEXT, keys)},
    {SET_OF(3955, "json_array_elements", (JSON), JSON, elements), ARG_NAMES("from_json"),
     OUTPUTS({"value", TYPE_JSON})},
    {SET_OF(3969, "json_array_elements_text", (JSON), TEXT, elements), ARG_NAMES("from_json"),
     OUTPUTS({"value", TYPE_TEXT})},
    {SET_OF(3219, "jsonb_array_elements", (JSONB), JSONB, elements), ARG_NAMES("from_json"),
     OUTPUTS({"value", TYPE_JSONB})},
    {SET_OF(3465, "jsonb_array_elements_text", (JSONB), TEXT, elements), ARG_NAMES("from_json"),
     OUTPUTS({"value", TYPE_TEXT})},
    {SET_OF(3958, "json_each", (JSON), RECORD, members), ARG_NAMES("from_json"),
     OUTPUTS({"key", TYPE_TEXT}, {"value", TYPE_JSON})},
    {SET_OF(3208, "jsonb_each", (JSONB), RECORD, members), ARG_NAMES("from_json"),
     OUTPUTS({"key", TYPE_TEXT}, {"value", TYPE_JSONB})},
    {SET_OF(3959, "json_each_text", (JSON), RECORD, members_as_text), ARG_NAMES("from_json"),
     OUTPUTS({"key", TYPE_TEXT}, {"value", TYPE_TEXT})},
    {SET_OF(3932, "jsonb_each_text", (JSONB), RECORD, members_as_text), ARG_NAMES("from_json"),
     OUTPUTS({"key", TYPE_TEXT}, {"value", TYPE_TEXT})},
    {SCALAR(3261, "json_strip_nulls", (JSON), JSON, strip_nulls)},
    {SCALAR(3262, "jsonb_strip_nulls", (JSONB), JSONB, strip_nulls)},
};

const BuiltinTable json_read_builtins = {rows, COUNT_OF(rows)};
