/* A stored row:
 *
 *     varint   twice the number of columns, plus one if any is NULL
 *     bytes    if any is NULL, a bit for each column, lowest first, set for a NULL
 *     then for each other column, its `width` bytes, or a varint length and that many bytes
 *
 * Words are little-endian and keep their full width, so that changing a number moves nothing and
 * logs only the bytes that differ.
 */
#include "types/row.h"

#include "types/methods.h"
#include "types/scalar.h"

RowField row_field(const Type *type)
{
    return (RowField){
        .width = type->width,
        .is_word = type->is_word,
        .is_real = type->family == TYPE_FLOAT8,
        .is_unsigned = type->family != TYPE_INT8 && type->family != TYPE_DATE,
        .missing = value_null(),
    };
}

void field_store(const RowField *field, Value value, uint8_t *target)
{
    if (!field->is_word) {
        ASSERT(value.length == (uint32_t)field->width);
        memcpy(target, value.data, value.length);
    } else if (field->width == 4) {
        uint32_t bits = (uint32_t)value.integer;
        if (field->is_real)
            memcpy(&bits, &(float){(float)value.real}, sizeof bits);
        store_le32(target, bits);
    } else if (field->width == 8) {
        store_le64(target, value.integer);
    } else if (field->width == 2) {
        store_le16(target, value.integer);
    } else {
        *target = value.integer;
    }
}

void row_encode(const RowField *fields, int count, const Value *values, Buffer *row)
{
    size_t bitmap_bytes = ((size_t)count + 7) / 8;
    size_t room = VARINT_BYTES_MAX + bitmap_bytes;
    bool has_nulls = false;
    for (int i = 0; i < count; i++) {
        room += VARINT_BYTES_MAX + values[i].length;
        has_nulls |= values[i].is_null;
    }

    uint8_t *next = buffer_reserve(row, room);
    next += varint_store(next, 2 * count + has_nulls);
    uint8_t *nulls = next;
    if (has_nulls) {
        memset(nulls, 0, bitmap_bytes);
        next += bitmap_bytes;
    }
    for (int i = 0; i < count; i++) {
        if (values[i].is_null) {
            nulls[i / 8] |= 1 << i % 8;
        } else if (fields[i].width != WIDTH_VARIABLE) {
            field_store(&fields[i], values[i], next);
            next += fields[i].width;
        } else {
            next += varint_store(next, values[i].length);
            bytes_copy_to(next, value_bytes(values[i]));
            next += values[i].length;
        }
    }
    row->length = next - row->data;
}

/* Keeps the usual one-byte case out of a Reader, which would live in memory. */
static inline bool take_varint(const uint8_t **next, const uint8_t *end, uint64_t *number)
{
    if (__builtin_expect(*next < end && **next < 0x80, 1)) {
        *number = *(*next)++;
        return true;
    }
    Reader reader = reader_make(bytes_make(*next, end - *next));
    *number = reader_varint(&reader);
    *next = reader.rest.data;
    return !reader.overrun;
}

static Status malformed_row(Error *err)
{
    return error_raise(err, SQLSTATE_DATA_CORRUPTED, "stored row is malformed");
}

Status row_decode(const RowField *fields, int count, Bytes row, Value *values, Error *err)
{
    if (row.length == 0)
        return malformed_row(err);
    const uint8_t *next = row.data;
    const uint8_t *end = next + row.length;
    uint64_t header;
    if (!take_varint(&next, end, &header))
        return malformed_row(err);
    const uint8_t *nulls = NULL;
    if (header % 2 != 0) {
        uint64_t bitmap_bytes = (header / 2 + 7) / 8;
        if (bitmap_bytes > (size_t)(end - next))
            return malformed_row(err);
        nulls = next;
        next += bitmap_bytes;
    }

    size_t present = MIN(header / 2, (uint64_t)count);
    for (size_t i = 0; i < present; i++) {
        if (nulls != NULL && (nulls[i / 8] >> i % 8 & 1) != 0) {
            values[i] = value_null();
        } else if (fields[i].width != WIDTH_VARIABLE) {
            if (fields[i].width > end - next)
                return malformed_row(err);
            values[i] = field_load(&fields[i], next);
            next += fields[i].width;
        } else {
            uint64_t length;
            if (!take_varint(&next, end, &length) || length > (size_t)(end - next))
                return malformed_row(err);
            values[i] = value_from_bytes(bytes_make(next, length));
            next += length;
        }
    }
    for (size_t i = present; i < (size_t)count; i++)
        values[i] = fields[i].missing;
    return STATUS_OK;
}

void key_append(Buffer *key, const Type *type, KeyOrder order, Value value)
{
    if (value.is_null) {
        buffer_append_byte(key, order.nulls_first ? KEY_MARK_NULL_FIRST : KEY_MARK_NULL_LAST);
        return;
    }
    buffer_append_byte(key, KEY_MARK_VALUE);
    size_t start = key->length;
    type->methods->sort_key(type, value, key);
    if (order.descending)
        key_invert(key, start);
}

Value key_take(Reader *key, KeyOrder order)
{
    if (reader_byte(key) != KEY_MARK_VALUE)
        return value_null();
    return value_integer(integer_key_take(key, order.descending ? 0xFF : 0));
}

bool key_is_reversible(const Type *type)
{
    return type->methods->sort_key == word_sort_key;
}
