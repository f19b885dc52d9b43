/* types/typmod.h: type modifiers, packed into 32 bits as clients of PostgreSQL expect. */
#pragma once

#include "types/type.h"

/* The first modifier of an interval is a set of these; the second, if any, is its precision.
 * DAY TO MINUTE is DAY | HOUR | MINUTE. */
enum {
    INTERVAL_FIELD_MONTH = 1 << 1,
    INTERVAL_FIELD_YEAR = 1 << 2,
    INTERVAL_FIELD_DAY = 1 << 3,
    INTERVAL_FIELD_HOUR = 1 << 10,
    INTERVAL_FIELD_MINUTE = 1 << 11,
    INTERVAL_FIELD_SECOND = 1 << 12,
    INTERVAL_FIELDS_ALL = 0x7FFF,
    INTERVAL_PRECISION_ANY = 0xFFFF,
};

enum {
    TYPMOD_OFFSET = 4, /* Added to the modifiers of character types and of numeric. */
    TIME_PRECISION_MAX = 6,
};

/* Packs the modifiers written after a type's name. An array takes those of its element. None
 * gives TYPMOD_NONE. */
Status typmod_make(const Type *type, const int32_t *modifiers, int count, int32_t *typmod,
                   Error *err);

/* The type as SQL writes it, such as "character varying(8)[]". Without a modifier bpchar is
 * "bpchar", since "character" would mean character(1); Type.sql_name has the other spelling. */
const char *type_format(const Type *type, int32_t typmod, Arena *arena);

/* These take a modifier other than TYPMOD_NONE. */
static inline int typmod_characters(int32_t typmod)
{
    return typmod - TYPMOD_OFFSET;
}

static inline int typmod_numeric_precision(int32_t typmod)
{
    return (typmod - TYPMOD_OFFSET) >> 16;
}

/* Eleven bits, signed. */
static inline int typmod_numeric_scale(int32_t typmod)
{
    return (((typmod - TYPMOD_OFFSET) & 0x7FF) ^ 0x400) - 0x400;
}

/* These also take TYPMOD_NONE. */
static inline int typmod_interval_fields(int32_t typmod)
{
    return (int)((uint32_t)typmod >> 16) & INTERVAL_FIELDS_ALL;
}

static inline int typmod_interval_precision(int32_t typmod)
{
    return typmod & INTERVAL_PRECISION_ANY;
}
