/* The text and binary forms of jsonb, and its order. */
#include "base/hash.h"
#include "base/memory.h"
#include "types/jsonb.h"
#include "types/methods.h"
#include "types/numeric.h"
#include "types/scalar.h"
#include "types/text.h"

enum {
    COMPACT = -1, /* In place of an indentation. */
    INDENT_STEP = 4,
    BINARY_VERSION = 1,
};

static void start_line(int indent, Buffer *text)
{
    if (indent == COMPACT)
        return;
    buffer_append_byte(text, '\n');
    memset(buffer_extend(text, indent), ' ', indent);
}

static Status format_value(Value jsonb, int indent, Buffer *text, Error *err)
{
    JsonKind kind = jsonb_kind(jsonb);
    if (kind == JSON_STRING)
        json_quote(jsonb_string(jsonb), text);
    else if (kind == JSON_NUMBER)
        numeric_format(jsonb_number(jsonb), text);
    else if (kind < JSON_ARRAY)
        buffer_append_string(text, kind == JSON_NULL   ? "null"
                                   : jsonb_bool(jsonb) ? "true"
                                                       : "false");
    if (kind < JSON_ARRAY)
        return STATUS_OK;

    int inner = indent == COMPACT ? COMPACT : indent + INDENT_STEP;
    buffer_append_byte(text, kind == JSON_OBJECT ? '{' : '[');
    for (int i = 0; i < jsonb_count(jsonb); i++) {
        JsonbMember child = jsonb_child(jsonb, i);
        if (i > 0)
            buffer_append_string(text, indent == COMPACT ? ", " : ",");
        start_line(inner, text);
        if (kind == JSON_OBJECT) {
            json_quote(child.key, text);
            buffer_append_string(text, ": ");
        }
        TRY(format_value(child.value, inner, text, err));
        TRY(memory_check_size(text->length, err));
    }
    start_line(indent, text);
    buffer_append_byte(text, kind == JSON_OBJECT ? '}' : ']');
    return STATUS_OK;
}

Status jsonb_format(Value jsonb, bool is_pretty, Buffer *text, Error *err)
{
    return format_value(jsonb, is_pretty ? 0 : COMPACT, text, err);
}

static INPUT_METHOD(document_input)
{
    return jsonb_parse(text, arena, value, err);
}

static OUTPUT_METHOD(document_output)
{
    return jsonb_format(value, false, text, err);
}

static RECEIVE_METHOD(document_receive)
{
    if (!text_accept(&binary, BINARY_VERSION))
        return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION,
                           "unsupported jsonb version number %d", text_peek(binary));
    TRY(utf8_validate(binary, err));
    return jsonb_parse(binary, arena, value, err);
}

static SEND_METHOD(document_send)
{
    buffer_append_byte(binary, BINARY_VERSION);
    return jsonb_format(value, false, binary, err);
}

static int compare_values(Value a, Value b)
{
    JsonKind kind = jsonb_kind(a);
    if (kind != jsonb_kind(b))
        return THREE_WAY(kind, jsonb_kind(b));
    if (kind == JSON_NUMBER)
        return numeric_compare(jsonb_number(a), jsonb_number(b));
    if (kind < JSON_ARRAY)
        return bytes_compare(value_bytes(a), value_bytes(b));

    int order = THREE_WAY(jsonb_count(a), jsonb_count(b));
    for (int i = 0; order == 0 && i < jsonb_count(a); i++) {
        JsonbMember x = jsonb_child(a, i);
        JsonbMember y = jsonb_child(b, i);
        order = bytes_compare(x.key, y.key);
        if (order == 0)
            order = compare_values(x.value, y.value);
    }
    return order;
}

/* As in PostgreSQL, a document that is an empty array sorts before all others. */
static bool sorts_first(Value document)
{
    return jsonb_kind(document) == JSON_ARRAY && jsonb_count(document) == 0;
}

int jsonb_compare(Value a, Value b)
{
    return sorts_first(a) || sorts_first(b) ? sorts_first(b) - sorts_first(a)
                                            : compare_values(a, b);
}

static COMPARE_METHOD(document_compare)
{
    return jsonb_compare(a, b);
}

static HASH_METHOD(document_hash)
{
    if (jsonb_kind(value) == JSON_NUMBER)
        return value_hash(type_builtin(TYPE_NUMERIC), jsonb_number(value));
    if (jsonb_kind(value) < JSON_ARRAY)
        return hash_bytes(value_bytes(value));
    uint64_t hash = jsonb_kind(value);
    for (int i = 0; i < jsonb_count(value); i++) {
        JsonbMember child = jsonb_child(value, i);
        hash = hash_combine(hash_combine(hash, hash_bytes(child.key)),
                            document_hash(type, child.value));
    }
    return hash;
}

static void append_key(Value jsonb, Buffer *key)
{
    JsonKind kind = jsonb_kind(jsonb);
    buffer_append_byte(key, kind + 1);
    if (kind == JSON_STRING)
        text_key(jsonb_string(jsonb), key);
    else if (kind == JSON_NUMBER)
        numeric_methods.sort_key(type_builtin(TYPE_NUMERIC), jsonb_number(jsonb), key);
    else if (kind != JSON_NULL)
        integer_key(kind == JSON_BOOL ? jsonb_bool(jsonb) : jsonb_count(jsonb), key);
    for (int i = 0; i < jsonb_count(jsonb); i++) {
        JsonbMember child = jsonb_child(jsonb, i);
        if (kind == JSON_OBJECT)
            text_key(child.key, key);
        append_key(child.value, key);
    }
}

static SORT_KEY_METHOD(document_sort_key)
{
    if (sorts_first(value))
        buffer_append_byte(key, 0);
    else
        append_key(value, key);
}

const TypeMethods jsonb_methods = {TEXT_FORM(document), BINARY_FORM(document), ORDER(document)};
