#include "types/methods.h"

#include "base/hash.h"
#include "base/memory.h"
#include "types/row.h"
#include "types/scalar.h"
#include "types/text.h"

Status binary_check_end(const Reader *reader, Error *err)
{
    if (reader->overrun)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION, "insufficient data left in message");
    if (reader->rest.length > 0)
        return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION,
                           "incorrect binary data format");
    return STATUS_OK;
}

RECEIVE_METHOD(word_receive)
{
    Reader reader = reader_make(binary);
    uint8_t stored[sizeof(int64_t)];
    for (int i = type->width - 1; i >= 0; i--)
        stored[i] = reader_byte(&reader);
    TRY(binary_check_end(&reader, err));
    RowField field = row_field(type);
    return produce(value, field_load(&field, stored));
}

SEND_METHOD(word_send)
{
    RowField field = row_field(type);
    uint8_t stored[sizeof(int64_t)];
    field_store(&field, value, stored);
    uint8_t *target = buffer_extend(binary, type->width);
    for (int i = 0; i < type->width; i++)
        target[i] = stored[type->width - 1 - i];
    return STATUS_OK;
}

COMPARE_METHOD(word_compare)
{
    return THREE_WAY(a.integer, b.integer);
}

HASH_METHOD(word_hash)
{
    return hash_word(value.integer);
}

SORT_KEY_METHOD(word_sort_key)
{
    integer_key(value.integer, key);
}

OUTPUT_METHOD(raw_send)
{
    buffer_append(text, value_bytes(value));
    return STATUS_OK;
}

COMPARE_METHOD(raw_compare)
{
    return bytes_compare(value_bytes(a), value_bytes(b));
}

HASH_METHOD(raw_hash)
{
    return hash_bytes(value_bytes(value));
}

void text_key(Bytes text, Buffer *key)
{
    uint8_t *target = buffer_extend(key, text.length + 1);
    bytes_copy_to(target, text);
    target[text.length] = 0;
}

void key_invert(Buffer *key, size_t start)
{
    for (size_t i = start; i < key->length; i++)
        key->data[i] = ~key->data[i];
}

Status item_receive(const Type *type, int32_t typmod, Reader *reader,
                    const Environment *environment, Arena *arena, Value *value, Error *err)
{
    int32_t length = (int32_t)reader_be32(reader);
    if (length == -1)
        return produce(value, value_null());
    Bytes binary = reader_bytes(reader, (uint32_t)length);
    if (reader->overrun)
        return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION,
                           "insufficient data left in message");
    return type_receive(type, typmod, binary, environment, arena, value, err);
}

Status item_send(const Type *type, Value value, const Environment *environment, Buffer *binary,
                 Error *err)
{
    buffer_append_be32(binary, UINT32_MAX);
    if (value.is_null)
        return STATUS_OK;
    size_t start = binary->length;
    TRY(type->methods->send(type, value, environment, binary, err));
    store_be32(binary->data + start - 4, binary->length - start);
    return memory_check_size(binary->length, err);
}

Status item_quote(Buffer *text, size_t start, const char *special, char quote_escape, Error *err)
{
    size_t end = text->length;
    size_t extra = 2;
    bool needs_quotes = end == start;
    for (size_t i = start; i < end; i++) {
        uint8_t c = text->data[i];
        bool is_escaped = c == '"' || c == '\\';
        extra += is_escaped;
        needs_quotes = needs_quotes || is_escaped || ascii_is_space(c) || strchr(special, c);
    }
    TRY(memory_check_size(end + extra, err));
    if (!needs_quotes)
        return STATUS_OK;

    uint8_t *target = buffer_extend(text, extra) + extra;
    *--target = '"';
    for (size_t i = end; i > start; i--) {
        uint8_t c = text->data[i - 1];
        *--target = c;
        if (c == '"' || c == '\\')
            *--target = c == '"' ? quote_escape : '\\';
    }
    *--target = '"';
    return STATUS_OK;
}
