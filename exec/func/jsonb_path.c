/* jsonb_set() and its kin rebuild the containers along a path, and borrow all the rest. */
#include "exec/func/jsonb_path.h"

#include "base/memory.h"
#include "base/stack.h"
#include "exec/func/arguments.h"
#include "types/array.h"
#include "types/jsonb.h"
#include "types/scalar.h"

typedef enum EditKind {
    EDIT_DELETE,
    EDIT_REPLACE,
    EDIT_SET, /* Replaces, or adds the last step. */
    EDIT_INSERT_BEFORE,
    EDIT_INSERT_AFTER,
    EDIT_ASSIGN, /* Sets, making every missing step and padding arrays with nulls. */
} EditKind;

typedef struct Edit {
    EditKind kind;
    const Value *path;
    int length;
    Value part;
    Arena *arena;
} Edit;

static bool parse_position(Value step, int64_t *position)
{
    return integer_parse(value_bytes(step), position) == PARSE_OK &&
           *position == (int32_t)*position;
}

static Status edit_at(const Edit *edit, int level, Value container, Value *result, Error *err);

static Value empty_container(bool is_array, Arena *arena, Error *err)
{
    Value container;
    Status status = is_array ? jsonb_make_array(NULL, 0, arena, &container, err)
                             : jsonb_make_object(NULL, 0, arena, &container, err);
    ASSERT(status == STATUS_OK);
    return container;
}

/* What takes the place of `old`, which is SQL NULL if nothing is there; SQL NULL for nothing. */
static Status replacement(const Edit *edit, int level, Value old, Value *new, Error *err)
{
    *new = old;
    if (level + 1 == edit->length) {
        if (edit->kind != EDIT_REPLACE || !old.is_null)
            *new = edit->kind == EDIT_DELETE ? value_null() : edit->part;
        return STATUS_OK;
    }
    int64_t position;
    if (old.is_null && edit->kind == EDIT_ASSIGN)
        old = empty_container(parse_position(edit->path[level + 1], &position), edit->arena, err);
    return old.is_null ? STATUS_OK : edit_at(edit, level + 1, old, new, err);
}

static Status edit_object(const Edit *edit, int level, Value object, Value *result, Error *err)
{
    JsonbMember changed = {value_bytes(edit->path[level]), value_null()};
    Value old = jsonb_find(object, changed.key);
    if (!old.is_null && level + 1 == edit->length &&
        (edit->kind == EDIT_INSERT_BEFORE || edit->kind == EDIT_INSERT_AFTER)) {
        error_set(err, SQLSTATE_INVALID_PARAMETER_VALUE, "cannot replace existing key");
        error_hint(err, "Try using the function jsonb_set to replace key value.");
        return STATUS_ERROR;
    }
    TRY(replacement(edit, level, old, &changed.value, err));
    JsonbMember *members = ARENA_ARRAY(edit->arena, JsonbMember, jsonb_count(object) + 1);
    int count = 0;
    for (int i = 0; i < jsonb_count(object); i++)
        if (!bytes_equal(jsonb_member(object, i).key, changed.key))
            members[count++] = jsonb_member(object, i);
    if (!changed.value.is_null)
        members[count++] = changed;
    return jsonb_make_object(members, count, edit->arena, result, err);
}

static Status edit_array(const Edit *edit, int level, Value array, Value *result, Error *err)
{
    int count = jsonb_count(array);
    int64_t written;
    if (!parse_position(edit->path[level], &written))
        return error_raise(err, SQLSTATE_INVALID_TEXT_REPRESENTATION,
                           "path element at position %d is not an integer: \"%.*s\"", level + 1,
                           BYTES_FORMAT(value_bytes(edit->path[level])));
    int64_t position = written < 0 ? written + count : written;
    if (position < 0 && edit->kind == EDIT_ASSIGN)
        return invalid_parameter(err, "path element at position %d is out of range: %d", level + 1,
                                 (int)written);
    bool exists = position >= 0 && position < count;
    Value new;
    TRY(replacement(edit, level, exists ? jsonb_element(array, (int)position) : value_null(), &new,
                    err));
    bool inserts = level + 1 == edit->length &&
                   (edit->kind == EDIT_INSERT_BEFORE || edit->kind == EDIT_INSERT_AFTER);
    position = MAX(0, position + (inserts && edit->kind == EDIT_INSERT_AFTER && exists));
    if (edit->kind != EDIT_ASSIGN)
        position = MIN(position, count);
    TRY(memory_check_size(position * sizeof(Value), err));

    ValueList elements = {0};
    for (int i = 0; i < position; i++)
        LIST_APPEND(edit->arena, &elements,
                    i < count ? jsonb_element(array, i) : jsonb_make_null());
    if (!new.is_null)
        LIST_APPEND(edit->arena, &elements, new);
    for (int i = (int)position + (exists && !inserts); i < count; i++)
        LIST_APPEND(edit->arena, &elements, jsonb_element(array, i));
    return jsonb_make_array(elements.items, elements.count, edit->arena, result, err);
}

static Status edit_at(const Edit *edit, int level, Value container, Value *result, Error *err)
{
    TRY(stack_check(err));
    if (edit->path[level].is_null)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                           "path element at position %d is null", level + 1);
    if (jsonb_kind(container) == JSON_OBJECT)
        return edit_object(edit, level, container, result, err);
    if (jsonb_kind(container) == JSON_ARRAY)
        return edit_array(edit, level, container, result, err);
    if (edit->kind != EDIT_ASSIGN)
        return give(result, container);
    error_set(err, SQLSTATE_INVALID_PARAMETER_VALUE, "cannot replace existing key");
    error_detail(err, "The path assumes key is a composite object, but it is a scalar value.");
    return STATUS_ERROR;
}

static Status edit_by_path(Call *call, EditKind kind, Value *result, Error *err)
{
    Array path = array_open(call->args[1]);
    if (path.shape.dimensions > 1)
        return error_raise(err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR, "wrong number of array subscripts");
    if (jsonb_kind(call->args[0]) < JSON_ARRAY)
        return invalid_parameter(err, "cannot %s path in scalar",
                                 kind == EDIT_DELETE ? "delete" : "set");
    if (path.count == 0 || (kind <= EDIT_REPLACE && jsonb_count(call->args[0]) == 0))
        return give(result, call->args[0]);
    Edit edit = {kind, array_elements(&path, call->arena), path.count, value_null(), call->arena};
    if (kind != EDIT_DELETE)
        edit.part = call->args[2].is_null ? jsonb_make_null() : call->args[2];
    return edit_at(&edit, 0, call->args[0], result, err);
}

SCALAR_FUNCTION(set)
{
    return edit_by_path(call, arg_integer(call, 3) ? EDIT_SET : EDIT_REPLACE, result, err);
}

SCALAR_FUNCTION(insert)
{
    return edit_by_path(call, arg_integer(call, 3) ? EDIT_INSERT_AFTER : EDIT_INSERT_BEFORE, result,
                        err);
}

SCALAR_FUNCTION(delete_path)
{
    return edit_by_path(call, EDIT_DELETE, result, err);
}

static bool treatment_is(const Call *call, const char *name)
{
    return bytes_equal(arg_bytes(call, 4), bytes_from_string(name));
}

SCALAR_FUNCTION(set_leniently)
{
    if (call->args[0].is_null || call->args[1].is_null || call->args[3].is_null)
        return give(result, value_null());
    if (!call->args[4].is_null && (!call->args[2].is_null || treatment_is(call, "use_json_null")))
        return set(call, result, err);
    if (treatment_is(call, "delete_key"))
        return delete_path(call, result, err);
    if (treatment_is(call, "return_target"))
        return give(result, call->args[0]);
    if (treatment_is(call, "raise_exception"))
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED, "JSON value must not be null");
    return invalid_parameter(err, "null_value_treatment must be \"delete_key\", \"return_target\", "
                                  "\"use_json_null\", or \"raise_exception\"");
}

static Value follow(Value part, const Value *path, int length)
{
    for (int i = 0; i < length && !part.is_null; i++) {
        int64_t position;
        if (jsonb_kind(part) != JSON_ARRAY || !parse_position(path[i], &position)) {
            part = jsonb_find(part, value_bytes(path[i]));
            continue;
        }
        position += position < 0 ? jsonb_count(part) : 0;
        part = position >= 0 && position < jsonb_count(part) ? jsonb_element(part, (int)position)
                                                             : value_null();
    }
    return part;
}

Status jsonb_subscript(Call *call, int count, bool is_assignment, Value *result, Error *err)
{
    Value *path = ARENA_ARRAY(call->arena, Value, count);
    for (int i = 0; i < count; i++) {
        Bytes step;
        if (call->args[1 + i].is_null && !is_assignment)
            return give(result, value_null());
        if (call->args[1 + i].is_null)
            return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                               "jsonb subscript in assignment must not be null");
        TRY(type_output(call->arg_types[1 + i], call->args[1 + i], call->environment, call->arena,
                        &step, err));
        path[i] = value_from_bytes(step);
    }
    Value whole = call->args[0];
    if (!is_assignment)
        return give(result, follow(whole, path, count));
    if (whole.is_null)
        whole = empty_container(call->arg_types[1]->is_word, call->arena, err);
    Value part = call->args[1 + count];
    Edit edit = {EDIT_ASSIGN, path, count, part.is_null ? jsonb_make_null() : part, call->arena};
    return edit_at(&edit, 0, whole, result, err);
}

static const Builtin rows[] = {
    {SCALAR(3305, "jsonb_set", (JSONB, TEXT_ARRAY, JSONB, BOOL), JSONB, set),
     ARG_NAMES("jsonb_in", "path", "replacement", "create_if_missing"), DEFAULTS("true")},
    {SCALAR(5054, "jsonb_set_lax", (JSONB, TEXT_ARRAY, JSONB, BOOL, TEXT), JSONB, set_leniently),
     .takes_nulls = true,
     ARG_NAMES("jsonb_in", "path", "replacement", "create_if_missing", "null_value_treatment"),
     DEFAULTS("true", "use_json_null")},
    {SCALAR(3579, "jsonb_insert", (JSONB, TEXT_ARRAY, JSONB, BOOL), JSONB, insert),
     ARG_NAMES("jsonb_in", "path", "replacement", "insert_after"), DEFAULTS("false")},
    {SCALAR(3304, "jsonb_delete_path", (JSONB, TEXT_ARRAY), JSONB, delete_path),
     .operator_name = "#-"},
};

const BuiltinTable jsonb_path_builtins = {rows, COUNT_OF(rows)};
