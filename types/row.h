/* types/row.h: the stored forms of several values: a table's row, and an index's key. */
#pragma once

#include "types/type.h"

/* How one column is held. A table's layout only ever grows, and keeps its dropped columns. */
typedef struct RowField {
    int16_t width; /* Type.width */
    bool is_word;
    bool is_real;
    bool is_unsigned;
    Value missing; /* For rows written before the column was added. */
} RowField;

RowField row_field(const Type *type);

/* A value of a field that has a fixed width, as it lies in a row or an array. */
void field_store(const RowField *field, Value value, uint8_t *target);

static inline Value field_load(const RowField *field, const uint8_t *source)
{
    if (!field->is_word)
        return value_from_bytes(bytes_make(source, field->width));
    if (field->width == 4) {
        union {
            uint32_t bits;
            float real;
        } word = {load_le32(source)};
        if (field->is_real)
            return value_real(word.real);
        return value_integer(field->is_unsigned ? (int64_t)word.bits : (int32_t)word.bits);
    }
    if (field->width == 8)
        return value_integer((int64_t)load_le64(source));
    return value_integer(field->width == 2 ? (int16_t)load_le16(source) : *source);
}

/* Appends the row. */
void row_encode(const RowField *fields, int count, const Value *values, Buffer *row);

/* Decodes the first `count` columns, which borrow from `row`. Fails with XX001 if it is malformed.
 */
Status row_decode(const RowField *fields, int count, Bytes row, Value *values, Error *err);

typedef struct KeyOrder {
    bool descending;
    bool nulls_first;
} KeyOrder;

/* Appends one column of a key; `value` may be NULL. It starts with one of the marks below, so the
 * one-byte prefix KEY_MARK_VALUE spans the column's values without its NULLs. */
void key_append(Buffer *key, const Type *type, KeyOrder order, Value value);

/* Takes the next column off a key, if key_is_reversible() holds of its type. */
Value key_take(Reader *key, KeyOrder order);
bool key_is_reversible(const Type *type);

enum {
    KEY_MARK_NULL_FIRST = 0,
    KEY_MARK_VALUE = 1,
    KEY_MARK_NULL_LAST = 2,
};
