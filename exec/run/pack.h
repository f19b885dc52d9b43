/* exec/run/pack.h: values as bytes, for a statement's own use. Needs no types; never stored. */
#pragma once

#include "base/buffer.h"
#include "types/value.h"

enum {
    PACKED_NULL,
    PACKED_WORD,
    PACKED_BYTES,
};

static inline void pack_value(Buffer *packed, Value value)
{
    if (value.is_null) {
        buffer_append_byte(packed, PACKED_NULL);
    } else if (value.length == 0) {
        uint8_t *target = buffer_extend(packed, 9);
        target[0] = PACKED_WORD;
        store_le64(target + 1, (uint64_t)value.integer);
    } else {
        uint8_t *target = buffer_extend(packed, 5 + (size_t)value.length);
        target[0] = PACKED_BYTES;
        store_le32(target + 1, value.length);
        memcpy(target + 5, value.data, value.length);
    }
}

/* Returns where the next value starts. `*value` borrows from `packed`. */
static inline const uint8_t *unpack_value(const uint8_t *packed, Value *value)
{
    switch (packed[0]) {
    case PACKED_NULL:
        *value = value_null();
        return packed + 1;
    case PACKED_WORD:
        *value = value_integer((int64_t)load_le64(packed + 1));
        return packed + 9;
    default:
        *value = value_from_bytes(bytes_make(packed + 5, load_le32(packed + 1)));
        return packed + 5 + value->length;
    }
}

static inline void pack_values(Buffer *packed, const Value *values, int count)
{
    for (int i = 0; i < count; i++)
        pack_value(packed, values[i]);
}

static inline const uint8_t *unpack_values(const uint8_t *packed, Value *values, int count)
{
    for (int i = 0; i < count; i++)
        packed = unpack_value(packed, &values[i]);
    return packed;
}
