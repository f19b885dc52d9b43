/* The character types: text, varchar, bpchar, name and "char". They order by code point. */
#include "base/hash.h"
#include "types/methods.h"
#include "types/text.h"
#include "types/typmod.h"

static INPUT_METHOD(text_input)
{
    return produce(value, value_from_bytes(text));
}

static RECEIVE_METHOD(text_receive)
{
    *value = value_from_bytes(binary);
    return utf8_validate(binary, err);
}

SORT_KEY_METHOD(text_sort_key)
{
    text_key(value_bytes(value), key);
}

#define STRING_FORMS                                                                               \
    .input = text_input, .output = raw_send, .receive = text_receive, .send = raw_send

const TypeMethods text_methods = {STRING_FORMS, STRING_ORDER};

/* An assignment may cut only blanks. */
static TYPMOD_METHOD(varchar_apply_typmod)
{
    if (typmod < TYPMOD_OFFSET)
        return STATUS_OK;
    Bytes text = value_bytes(*value);
    Bytes kept = utf8_prefix(text, typmod_characters(typmod));
    if (!is_explicit && text_without_padding(bytes_skip(text, kept.length)).length > 0)
        return error_raise(err, SQLSTATE_STRING_DATA_RIGHT_TRUNCATION,
                           "value too long for type %s(%d)", type->sql_name,
                           typmod_characters(typmod));
    return produce(value, value_from_bytes(kept));
}

const TypeMethods varchar_methods = {STRING_FORMS, STRING_ORDER,
                                     .apply_typmod = varchar_apply_typmod};

static TYPMOD_METHOD(bpchar_apply_typmod)
{
    if (typmod < TYPMOD_OFFSET)
        return STATUS_OK;
    Bytes text = value_bytes(*value);
    int64_t blanks = typmod_characters(typmod) - (int64_t)utf8_length(text);
    if (blanks < 0)
        return varchar_apply_typmod(type, typmod, is_explicit, arena, value, err);
    if (blanks > 0) {
        uint8_t *padded = arena_allocate(arena, text.length + blanks);
        bytes_copy_to(padded, text);
        memset(padded + text.length, ' ', blanks);
        *value = value_from_bytes(bytes_make(padded, text.length + blanks));
    }
    return STATUS_OK;
}

static Bytes unpadded(Value value)
{
    return text_without_padding(value_bytes(value));
}

static COMPARE_METHOD(bpchar_compare)
{
    return bytes_compare(unpadded(a), unpadded(b));
}

static HASH_METHOD(bpchar_hash)
{
    return hash_bytes(unpadded(value));
}

static SORT_KEY_METHOD(bpchar_sort_key)
{
    text_key(unpadded(value), key);
}

const TypeMethods bpchar_methods = {STRING_FORMS, ORDER(bpchar),
                                    .apply_typmod = bpchar_apply_typmod};

static INPUT_METHOD(name_input)
{
    return produce(value, value_from_bytes(utf8_clip(text, NAME_BYTES_MAX)));
}

static RECEIVE_METHOD(name_receive)
{
    if (binary.length > NAME_BYTES_MAX)
        return error_raise(err, SQLSTATE_NAME_TOO_LONG, "identifier too long");
    return text_receive(type, binary, environment, arena, value, err);
}

const TypeMethods name_methods = {.input = name_input,
                                  .output = raw_send,
                                  .receive = name_receive,
                                  .send = raw_send,
                                  STRING_ORDER};

static INPUT_METHOD(char_input)
{
    int escaped = text.length == 4 ? octal_escape_value(text) : -1;
    return produce(value, value_integer(escaped >= 0 ? escaped : text_peek(text)));
}

static OUTPUT_METHOD(char_output)
{
    if (value.integer >= 0x80)
        buffer_format(text, "\\%03o", (unsigned)value.integer);
    else if (value.integer != 0)
        buffer_append_byte(text, value.integer);
    return STATUS_OK;
}

const TypeMethods char_methods = {TEXT_FORM(char), BINARY_FORM(word), ORDER(word)};
