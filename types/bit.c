/* bit and bit varying, which are held as their digits, so that the functions of strings serve them.
 */
#include "base/memory.h"
#include "types/methods.h"
#include "types/text.h"

/* Binary digits, perhaps after a B; or hexadecimal ones after an X. */
static INPUT_METHOD(bit_input)
{
    int width = text_accept_word(&text, "x") ? 4 : 1;
    if (width == 1)
        text_accept_word(&text, "b");
    TRY(memory_check_size(text.length * width, err));
    Buffer bits = buffer_in(arena);
    for (; text.length > 0; text_take(&text, 1)) {
        int digit = ascii_hex_value(text.data[0]);
        if (digit < 0 || digit >= 1 << width)
            return error_raise(
                err, SQLSTATE_INVALID_TEXT_REPRESENTATION, "\"%.*s\" is not a valid %s digit",
                BYTES_FORMAT(utf8_prefix(text, 1)), width == 1 ? "binary" : "hexadecimal");
        for (int i = width - 1; i >= 0; i--)
            buffer_append_byte(&bits, '0' + (digit >> i & 1));
    }
    return produce(value, value_from_bytes(buffer_bytes(&bits)));
}

/* The binary form is a count, then eight bits a byte, highest first. */
static RECEIVE_METHOD(bit_receive)
{
    Reader reader = reader_make(binary);
    size_t count = reader_be32(&reader);
    Bytes packed = reader_bytes(&reader, (count + 7) / 8);
    TRY(binary_check_end(&reader, err));
    TRY(memory_check_size(count, err));
    uint8_t *bits = arena_allocate(arena, count);
    for (size_t i = 0; i < count; i++)
        bits[i] = '0' + (packed.data[i / 8] >> (7 - i % 8) & 1);
    return produce(value, value_from_bytes(bytes_make(bits, count)));
}

static SEND_METHOD(bit_send)
{
    buffer_append_be32(binary, value.length);
    for (size_t i = 0; i < value.length; i++) {
        if (i % 8 == 0)
            buffer_append_byte(binary, 0);
        binary->data[binary->length - 1] |= (value.data[i] & 1) << (7 - i % 8);
    }
    return STATUS_OK;
}

static TYPMOD_METHOD(bit_apply_typmod)
{
    bool is_varying = type->oid == TYPE_VARBIT;
    if (typmod <= 0 || value->length == (uint32_t)typmod ||
        (is_varying && value->length < (uint32_t)typmod))
        return STATUS_OK;
    if (!is_explicit && is_varying)
        return error_raise(err, SQLSTATE_STRING_DATA_RIGHT_TRUNCATION,
                           "bit string too long for type bit varying(%d)", typmod);
    if (!is_explicit)
        return error_raise(err, SQLSTATE_STRING_DATA_LENGTH_MISMATCH,
                           "bit string length %u does not match type bit(%d)", value->length,
                           typmod);
    uint8_t *bits = arena_allocate(arena, typmod);
    for (uint32_t i = 0; i < (uint32_t)typmod; i++)
        bits[i] = i < value->length ? value->data[i] : '0';
    return produce(value, value_from_bytes(bytes_make(bits, typmod)));
}

const TypeMethods bit_methods = {.input = bit_input,
                                 .output = raw_send,
                                 BINARY_FORM(bit),
                                 STRING_ORDER,
                                 .apply_typmod = bit_apply_typmod};
