/* What only jsonb has: containment, existence, concatenation, deletion, and casts of scalars. */
#include "types/jsonb.h"

#include "base/hash_map.h"
#include "base/stack.h"
#include "exec/func/arguments.h"
#include "types/array.h"

static Status contains(const Call *call, Value whole, Value part, bool *holds, Error *err);

static Status has_element(const Call *call, Value array, Value wanted, bool *holds, Error *err)
{
    *holds = false;
    TRY(call_check_interrupt(call, err));
    for (int i = 0; i < jsonb_count(array) && !*holds; i++)
        TRY(contains(call, jsonb_element(array, i), wanted, holds, err));
    return STATUS_OK;
}

static Status contains(const Call *call, Value whole, Value part, bool *holds, Error *err)
{
    TRY(stack_check(err));
    JsonKind kind = jsonb_kind(part);
    *holds = !whole.is_null && jsonb_kind(whole) == kind &&
             (kind >= JSON_ARRAY || jsonb_compare(whole, part) == 0);
    for (int i = 0; i < jsonb_count(part) && *holds; i++) {
        if (kind == JSON_ARRAY) {
            TRY(has_element(call, whole, jsonb_element(part, i), holds, err));
        } else {
            JsonbMember member = jsonb_member(part, i);
            TRY(contains(call, jsonb_find(whole, member.key), member.value, holds, err));
        }
    }
    return STATUS_OK;
}

/* At the top, and only there, an array contains a bare scalar. */
static Status test_containment(const Call *call, Value whole, Value part, Value *result, Error *err)
{
    bool holds;
    if (jsonb_kind(whole) == JSON_ARRAY && jsonb_kind(part) < JSON_ARRAY)
        TRY(has_element(call, whole, part, &holds, err));
    else
        TRY(contains(call, whole, part, &holds, err));
    return give(result, value_bool(holds));
}

SCALAR_FUNCTION(left_contains)
{
    return test_containment(call, call->args[0], call->args[1], result, err);
}

SCALAR_FUNCTION(right_contains)
{
    return test_containment(call, call->args[1], call->args[0], result, err);
}

static bool is_string(Value jsonb, Bytes text)
{
    return jsonb_kind(jsonb) == JSON_STRING && bytes_equal(jsonb_string(jsonb), text);
}

static bool has_key(Value jsonb, Bytes key)
{
    for (int i = 0; jsonb_kind(jsonb) == JSON_ARRAY && i < jsonb_count(jsonb); i++)
        if (is_string(jsonb_element(jsonb, i), key))
            return true;
    return is_string(jsonb, key) || !jsonb_find(jsonb, key).is_null;
}

/* The second argument, or its elements that are not NULL. */
static ValueList given_keys(const Call *call)
{
    ValueList keys = {0};
    bool is_array = type_base(call->arg_types[1])->kind == TYPE_KIND_ARRAY;
    Array array = is_array ? array_open(call->args[1]) : (Array){.count = 1};
    for (int i = 0; i < array.count; i++) {
        Value key = is_array ? array_element(&array, i) : call->args[1];
        if (!key.is_null)
            LIST_APPEND(call->arena, &keys, key);
    }
    return keys;
}

static Status has_keys(const Call *call, bool needs_all, Value *result, Error *err)
{
    ValueList keys = given_keys(call);
    for (int i = 0; i < keys.count; i++) {
        TRY(call_check_interrupt(call, err));
        if (has_key(call->args[0], value_bytes(keys.items[i])) != needs_all)
            return give(result, value_bool(!needs_all));
    }
    return give(result, value_bool(needs_all));
}

SCALAR_FUNCTION(has_any_key)
{
    return has_keys(call, false, result, err);
}

SCALAR_FUNCTION(has_all_keys)
{
    return has_keys(call, true, result, err);
}

typedef LIST(JsonbMember) MemberList;

/* Unless both are objects, whatever is not an array counts as an array of itself. */
SCALAR_FUNCTION(concatenate)
{
    bool merges =
        jsonb_kind(call->args[0]) == JSON_OBJECT && jsonb_kind(call->args[1]) == JSON_OBJECT;
    MemberList members = {0};
    ValueList elements = {0};
    for (const Value *side = call->args; side < call->args + 2; side++) {
        bool is_opened = merges || jsonb_kind(*side) == JSON_ARRAY;
        for (int i = 0; i < (is_opened ? jsonb_count(*side) : 1); i++) {
            if (merges)
                LIST_APPEND(call->arena, &members, jsonb_member(*side, i));
            else
                LIST_APPEND(call->arena, &elements, is_opened ? jsonb_element(*side, i) : *side);
        }
    }
    return merges ? jsonb_make_object(members.items, members.count, call->arena, result, err)
                  : jsonb_make_array(elements.items, elements.count, call->arena, result, err);
}

static HashMap key_set(const Call *call)
{
    ValueList keys = given_keys(call);
    HashMap set = hash_map_in(call->arena);
    for (int i = 0; i < keys.count; i++)
        hash_map_put(&set, value_bytes(keys.items[i]), &keys.items[i]);
    return set;
}

/* By keys, which in an array are string elements, or by position. */
SCALAR_FUNCTION(delete_parts)
{
    Value whole = call->args[0];
    JsonKind kind = jsonb_kind(whole);
    bool by_position = call->arg_types[1]->is_word;
    if (kind < JSON_ARRAY)
        return invalid_parameter(err, "cannot delete from scalar");
    if (kind == JSON_OBJECT && by_position)
        return invalid_parameter(err, "cannot delete from object using integer index");
    if (type_base(call->arg_types[1])->element != NULL &&
        array_open(call->args[1]).shape.dimensions > 1)
        return error_raise(err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR, "wrong number of array subscripts");
    HashMap keys = by_position ? hash_map_in(call->arena) : key_set(call);
    int count = jsonb_count(whole);
    MemberList members = {0};
    ValueList elements = {0};
    for (int i = 0; i < count && kind == JSON_OBJECT; i++)
        if (hash_map_get(&keys, jsonb_member(whole, i).key) == NULL)
            LIST_APPEND(call->arena, &members, jsonb_member(whole, i));
    for (int i = 0; i < count && kind == JSON_ARRAY; i++) {
        Value element = jsonb_element(whole, i);
        if (by_position ? arg_integer(call, 1) != i && arg_integer(call, 1) != i - count
                        : jsonb_kind(element) != JSON_STRING ||
                              hash_map_get(&keys, jsonb_string(element)) == NULL)
            LIST_APPEND(call->arena, &elements, element);
    }
    return kind == JSON_OBJECT
               ? jsonb_make_object(members.items, members.count, call->arena, result, err)
               : jsonb_make_array(elements.items, elements.count, call->arena, result, err);
}

SCALAR_FUNCTION(pretty)
{
    Buffer text = buffer_in(call->arena);
    TRY(jsonb_format(call->args[0], true, &text, err));
    return give_buffer(result, &text, err);
}

SCALAR_FUNCTION(to_scalar)
{
    const Type *type = call->result_type;
    JsonKind kind = jsonb_kind(call->args[0]);
    if (kind != (type->oid == TYPE_BOOL ? JSON_BOOL : JSON_NUMBER))
        return invalid_parameter(err, "cannot cast jsonb %s to type %s",
                                 kind == JSON_NUMBER ? "numeric" : json_kind_name(kind),
                                 type->sql_name);
    if (kind == JSON_BOOL)
        return give(result, value_bool(jsonb_bool(call->args[0])));
    Value number = jsonb_number(call->args[0]);
    if (type->oid == TYPE_NUMERIC)
        return give(result, number);
    const Builtin *cast;
    builtin_cast(TYPE_NUMERIC, type->oid, &cast);
    return call_cast(call, cast, number, result, err);
}

static const Builtin rows[] = {
    {SCALAR(4046, "jsonb_contains", (JSONB, JSONB), BOOL, left_contains), .operator_name = "@>"},
    {SCALAR(4050, "jsonb_contained", (JSONB, JSONB), BOOL, right_contains), .operator_name = "<@"},
    {SCALAR(4047, "jsonb_exists", (JSONB, TEXT), BOOL, has_any_key), .operator_name = "?"},
    {SCALAR(4048, "jsonb_exists_any", (JSONB, TEXT_ARRAY), BOOL, has_any_key),
     .operator_name = "?|"},
    {SCALAR(4049, "jsonb_exists_all", (JSONB, TEXT_ARRAY), BOOL, has_all_keys),
     .operator_name = "?&"},
    {SCALAR(3301, "jsonb_concat", (JSONB, JSONB), JSONB, concatenate), .operator_name = "||"},
    {SCALAR(3302, "jsonb_delete", (JSONB, TEXT), JSONB, delete_parts), .operator_name = "-"},
    {SCALAR(3303, "jsonb_delete", (JSONB, INT4), JSONB, delete_parts), .operator_name = "-"},
    {SCALAR(3343, "jsonb_delete", (JSONB, TEXT_ARRAY), JSONB, delete_parts), .operator_name = "-",
     .is_variadic = true, ARG_NAMES("from_json", "path_elems")},
    {SCALAR(3306, "jsonb_pretty", (JSONB), TEXT, pretty)},
    {SCALAR(3556, "bool", (JSONB), BOOL, to_scalar), .cast = CAST_EXPLICIT},
    {SCALAR(3449, "numeric", (JSONB), NUMERIC, to_scalar), .cast = CAST_EXPLICIT},
    {SCALAR(3450, "int2", (JSONB), INT2, to_scalar), .cast = CAST_EXPLICIT},
    {SCALAR(3451, "int4", (JSONB), INT4, to_scalar), .cast = CAST_EXPLICIT},
    {SCALAR(3452, "int8", (JSONB), INT8, to_scalar), .cast = CAST_EXPLICIT},
    {SCALAR(3453, "float4", (JSONB), FLOAT4, to_scalar), .cast = CAST_EXPLICIT},
    {SCALAR(2580, "float8", (JSONB), FLOAT8, to_scalar), .cast = CAST_EXPLICIT},
};

const BuiltinTable jsonb_builtins = {rows, COUNT_OF(rows)};
