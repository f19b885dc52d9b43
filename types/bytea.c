/* bytea and uuid. */
#include "base/memory.h"
#include "types/methods.h"
#include "types/scalar.h"
#include "types/text.h"

void hex_encode(Bytes bytes, Buffer *text)
{
    static const char digits[] = "0123456789abcdef";
    uint8_t *target = buffer_extend(text, 2 * bytes.length);
    for (size_t i = 0; i < bytes.length; i++) {
        *target++ = digits[bytes.data[i] >> 4];
        *target++ = digits[bytes.data[i] & 0xF];
    }
}

static Status take_hex_digit(Bytes *text, int *digit, Error *err)
{
    if (text->length == 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "invalid hexadecimal data: odd number of digits");
    *digit = ascii_hex_value(text->data[0]);
    if (*digit < 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "invalid hexadecimal digit: \"%.*s\"",
                           BYTES_FORMAT(utf8_prefix(*text, 1)));
    text_take(text, 1);
    return STATUS_OK;
}

Status hex_decode(Bytes text, Buffer *bytes, Error *err)
{
    buffer_reserve(bytes, text.length / 2);
    for (text_skip_space(&text); text.length > 0; text_skip_space(&text)) {
        int high;
        int low;
        TRY(take_hex_digit(&text, &high, err));
        TRY(take_hex_digit(&text, &low, err));
        buffer_append_byte(bytes, high << 4 | low);
    }
    return STATUS_OK;
}

int octal_escape_value(Bytes text)
{
    if (text.length < 4 || text.data[0] != '\\')
        return -1;
    int byte = 0;
    for (int i = 1; i <= 3; i++) {
        if (text.data[i] < '0' || text.data[i] > '7')
            return -1;
        byte = byte * 8 + (text.data[i] - '0');
    }
    return byte <= UINT8_MAX ? byte : -1;
}

Status bytea_unescape(Bytes text, Buffer *bytes, Error *err)
{
    buffer_reserve(bytes, text.length);
    while (text.length > 0) {
        int byte = text.data[0];
        size_t length = 1;
        if (byte == '\\') {
            length = text_peek(bytes_skip(text, 1)) == '\\' ? 2 : 4;
            if (length == 4)
                byte = octal_escape_value(text);
        }
        if (byte < 0)
            return error_raise(err, SQLSTATE_INVALID_TEXT_REPRESENTATION,
                               "invalid input syntax for type bytea");
        buffer_append_byte(bytes, byte);
        text_take(&text, length);
    }
    return STATUS_OK;
}

static INPUT_METHOD(bytea_input)
{
    Buffer bytes = buffer_in(arena);
    if (bytes_has_prefix(text, bytes_from_string("\\x")))
        TRY(hex_decode(bytes_skip(text, 2), &bytes, err));
    else
        TRY(bytea_unescape(text, &bytes, err));
    return produce(value, value_from_bytes(buffer_bytes(&bytes)));
}

static OUTPUT_METHOD(bytea_output)
{
    TRY(memory_check_size((size_t)value.length * (environment->bytea_escapes ? 4 : 2), err));
    if (!environment->bytea_escapes) {
        buffer_append_string(text, "\\x");
        hex_encode(value_bytes(value), text);
        return STATUS_OK;
    }
    for (size_t i = 0; i < value.length; i++) {
        uint8_t byte = value.data[i];
        if (byte == '\\')
            buffer_append_string(text, "\\\\");
        else if (byte < ' ' || byte > '~')
            buffer_format(text, "\\%03o", byte);
        else
            buffer_append_byte(text, byte);
    }
    return STATUS_OK;
}

static RECEIVE_METHOD(bytea_receive)
{
    return produce(value, value_from_bytes(binary));
}

/* A zero becomes 00 FF, and 00 00 ends the key. */
static SORT_KEY_METHOD(bytea_sort_key)
{
    for (size_t i = 0; i < value.length; i++) {
        buffer_append_byte(key, value.data[i]);
        if (value.data[i] == 0)
            buffer_append_byte(key, 0xFF);
    }
    buffer_append_be16(key, 0);
}

const TypeMethods bytea_methods = {
    TEXT_FORM(bytea),       .receive = bytea_receive, .send = raw_send,
    .compare = raw_compare, .hash = raw_hash,         .sort_key = bytea_sort_key,
};

/* A hyphen may follow any group of four digits, and braces may surround the whole. */
static INPUT_METHOD(uuid_input)
{
    uint8_t *uuid = arena_allocate(arena, UUID_BYTES);
    Bytes rest = text;
    bool has_braces = text_accept(&rest, '{');
    for (int i = 0; i < UUID_BYTES; i++) {
        if (i > 0 && i % 2 == 0)
            text_accept(&rest, '-');
        int high = ascii_hex_value(text_peek(rest));
        int low = rest.length < 2 ? -1 : ascii_hex_value(rest.data[1]);
        if (high < 0 || low < 0)
            return invalid_syntax("uuid", text, err);
        uuid[i] = high << 4 | low;
        text_take(&rest, 2);
    }
    if ((has_braces && !text_accept(&rest, '}')) || rest.length > 0)
        return invalid_syntax("uuid", text, err);
    return produce(value, value_from_bytes(bytes_make(uuid, UUID_BYTES)));
}

static OUTPUT_METHOD(uuid_output)
{
    static const uint8_t groups[] = {4, 2, 2, 2, 6};
    Bytes rest = value_bytes(value);
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        if (i > 0)
            buffer_append_byte(text, '-');
        hex_encode(text_take(&rest, groups[i]), text);
    }
    return STATUS_OK;
}

static RECEIVE_METHOD(uuid_receive)
{
    Reader reader = reader_make(binary);
    *value = value_from_bytes(reader_bytes(&reader, UUID_BYTES));
    return binary_check_end(&reader, err);
}

static SORT_KEY_METHOD(uuid_sort_key)
{
    buffer_append(key, value_bytes(value));
}

const TypeMethods uuid_methods = {
    TEXT_FORM(uuid),        .receive = uuid_receive, .send = raw_send,
    .compare = raw_compare, .hash = raw_hash,        .sort_key = uuid_sort_key,
};
