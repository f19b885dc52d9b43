/* types/methods.h: the methods of the built-in types, and what their definitions share.
 * Private to types/. */
#pragma once

#include "types/type.h"

/* Each begins the definition of one of the TypeMethods. */
#define INPUT_METHOD(name)                                                                         \
    Status name(UNUSED const Type *type, UNUSED Bytes text, UNUSED const Environment *environment, \
                UNUSED Arena *arena, UNUSED Value *value, UNUSED Error *err)
#define OUTPUT_METHOD(name)                                                                        \
    Status name(UNUSED const Type *type, UNUSED Value value,                                       \
                UNUSED const Environment *environment, UNUSED Buffer *text, UNUSED Error *err)
#define RECEIVE_METHOD(name)                                                                       \
    Status name(UNUSED const Type *type, UNUSED Bytes binary,                                      \
                UNUSED const Environment *environment, UNUSED Arena *arena, UNUSED Value *value,   \
                UNUSED Error *err)
#define SEND_METHOD(name)                                                                          \
    Status name(UNUSED const Type *type, UNUSED Value value,                                       \
                UNUSED const Environment *environment, UNUSED Buffer *binary, UNUSED Error *err)
#define TYPMOD_METHOD(name)                                                                        \
    Status name(UNUSED const Type *type, int32_t typmod, UNUSED bool is_explicit,                  \
                UNUSED Arena *arena, Value *value, UNUSED Error *err)
#define COMPARE_METHOD(name) int name(UNUSED const Type *type, Value a, Value b)
#define HASH_METHOD(name) uint64_t name(UNUSED const Type *type, Value value)
#define SORT_KEY_METHOD(name) void name(UNUSED const Type *type, Value value, Buffer *key)

/* Initialisers for methods whose names share a prefix. */
#define TEXT_FORM(prefix) .input = prefix##_input, .output = prefix##_output
#define BINARY_FORM(prefix) .receive = prefix##_receive, .send = prefix##_send
#define ORDER(prefix)                                                                              \
    .compare = prefix##_compare, .hash = prefix##_hash, .sort_key = prefix##_sort_key

#define THREE_WAY(a, b) (((a) > (b)) - ((a) < (b)))

extern const TypeMethods array_methods, bit_methods, bool_methods, bpchar_methods, bytea_methods,
    char_methods, date_methods, enum_methods, float_methods, inet_methods, integer_methods,
    interval_methods, json_methods, jsonb_methods, jsonpath_methods, lsn_methods, name_methods,
    numeric_methods, oid_methods, pseudo_methods, record_methods, reg_methods, text_methods,
    tid_methods, time_methods, timestamp_methods, timetz_methods, uuid_methods, varchar_methods,
    vector_methods, void_methods, xid8_methods;

/* A word as a big-endian integer of the type's width, and in signed order. */
RECEIVE_METHOD(word_receive);
SEND_METHOD(word_send);
COMPARE_METHOD(word_compare);
HASH_METHOD(word_hash);
SORT_KEY_METHOD(word_sort_key);

/* Bytes as they are, and in memcmp order. */
OUTPUT_METHOD(raw_send);
COMPARE_METHOD(raw_compare);
HASH_METHOD(raw_hash);

/* For bytes among which there is no zero. */
SORT_KEY_METHOD(text_sort_key);
#define STRING_ORDER .compare = raw_compare, .hash = raw_hash, .sort_key = text_sort_key

/* Appends a sort key for bytes among which there is no zero. */
void text_key(Bytes text, Buffer *key);

/* The float family's sort key. */
void float_key(double real, Buffer *key);

/* Inverts the key from `start` on, which reverses its order. */
void key_invert(Buffer *key, size_t start);

/* An element or a field in a binary form: its length, which is -1 for NULL, then its bytes. */
Status item_receive(const Type *type, int32_t typmod, Reader *reader,
                    const Environment *environment, Arena *arena, Value *value, Error *err);
Status item_send(const Type *type, Value value, const Environment *environment, Buffer *binary,
                 Error *err);

/* Puts what was appended to `text` from `start` on in double quotes if it is empty, or holds white
 * space or one of `special`. Inside, a backslash is doubled and a quote follows `quote_escape`. */
Status item_quote(Buffer *text, size_t start, const char *special, char quote_escape, Error *err);

/* Fails unless `reader` has read exactly all of a binary form. */
Status binary_check_end(const Reader *reader, Error *err);

static inline Status invalid_syntax(const char *type_name, Bytes text, Error *err)
{
    return error_raise(err, SQLSTATE_INVALID_TEXT_REPRESENTATION,
                       "invalid input syntax for type %s: \"%.*s\"", type_name, BYTES_FORMAT(text));
}

/* Ends a method with a value. */
static inline Status produce(Value *target, Value value)
{
    *target = value;
    return STATUS_OK;
}

/* The byte that `text` starts by writing as a backslash and three octal digits, or -1. */
int octal_escape_value(Bytes text);

/* Reads an integer from `least` to `most`. */
Status integer_read(const char *type_name, Bytes text, int64_t least, int64_t most, Value *value,
                    Error *err);
OUTPUT_METHOD(integer_output);
