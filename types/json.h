/* types/json.h: JSON text, which is how the type json is held.
 *
 * json_validate() checks a document once. The other functions take a valid value, or a part of one
 * that they returned, and the parts they return have no white space around them.
 */
#pragma once

#include "base/buffer.h"

/* In the sort order of jsonb. */
typedef enum JsonKind {
    JSON_NULL,
    JSON_STRING,
    JSON_NUMBER,
    JSON_BOOL,
    JSON_ARRAY,
    JSON_OBJECT,
} JsonKind;

/* "null", "string", "number", "boolean", "array" or "object". */
const char *json_kind_name(JsonKind kind);

Status json_validate(Bytes text, Error *err);
JsonKind json_kind(Bytes json);

/* Takes the value at the front of `*json`, after any white space. */
Bytes json_take(Bytes *json);

/* Whether `text` is one JSON number and nothing else. */
bool json_is_number(Bytes text);

typedef struct JsonCursor {
    Bytes rest;
    bool is_object;
} JsonCursor;

/* Opens an array or an object. */
JsonCursor json_open(Bytes json);

/* Yields the next element or member; false at the end. A key is still quoted, and empty in an
 * array. */
bool json_next(JsonCursor *cursor, Bytes *key, Bytes *value);

/* The text of a quoted string, which may borrow from it. Fails on \u0000 and lone surrogates. */
Status json_unquote(Bytes quoted, Arena *arena, Bytes *text, Error *err);
void json_quote(Bytes text, Buffer *json);

/* Whether a string may have this byte as it is. */
static inline bool json_needs_no_escape(int c)
{
    return c >= ' ' && c != '"' && c != '\\';
}
