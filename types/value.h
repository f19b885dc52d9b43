/* types/value.h: one SQL value, without its type.
 *
 * A value is a word, or a flat string of bytes that it borrows and that has no alignment. A word
 * has `length` zero, so copying and spilling need not know the type.
 */
#pragma once

#include "base/arena.h"
#include "base/bytes.h"

typedef uint32_t Oid;

enum {
    OID_NONE = 0
};

typedef struct Value {
    union {
        int64_t integer; /* bool (0 or 1), integers of every width, OIDs, dates and times. */
        double real;     /* Both floats. */
        const uint8_t *data;
    };
    uint32_t length;
    bool is_null; /* Then `length` is zero. */
} Value;

static inline Value value_null(void)
{
    return (Value){.is_null = true};
}

static inline Value value_integer(int64_t integer)
{
    return (Value){.integer = integer};
}

static inline Value value_bool(bool truth)
{
    return value_integer(truth);
}

static inline Value value_real(double real)
{
    return (Value){.real = real};
}

static inline Value value_from_bytes(Bytes bytes)
{
    return (Value){.data = bytes.data, .length = (uint32_t)bytes.length};
}

static inline Value value_from_string(const char *string)
{
    return value_from_bytes(bytes_from_string(string));
}

static inline Bytes value_bytes(Value value)
{
    return bytes_make(value.data, value.length);
}

static inline bool value_is_true(Value value)
{
    return !value.is_null && value.integer != 0;
}

static inline Value value_copy(Arena *arena, Value value)
{
    if (value.length > 0)
        value.data = arena_copy(arena, value.data, value.length);
    return value;
}

static inline Value *values_copy(Arena *arena, const Value *values, int count)
{
    Value *copies = arena_allocate(arena, (size_t)count * sizeof *copies);
    for (int i = 0; i < count; i++)
        copies[i] = value_copy(arena, values[i]);
    return copies;
}
