/* types/scalar.h: the forms of the simple types, for callers that know which type they have.
 *
 * In a Value, "char" is a word from 0 to 255; oid, xid, cid and the reg* types are unsigned words;
 * a float4 is a double that a float can hold; a tid is block << 16 | offset; xid8 and pg_lsn are
 * 64 unsigned bits; void is any word; a uuid is its 16 bytes; a bpchar keeps its padding.
 */
#pragma once

#include "base/buffer.h"
#include "types/value.h"

enum {
    UUID_BYTES = 16
};

/* Accepts what the input of boolean does. */
bool bool_parse(Bytes text, bool *truth);

typedef enum ParseResult {
    PARSE_OK,
    PARSE_MALFORMED,
    PARSE_OUT_OF_RANGE,
} ParseResult;

/* An optional sign and digits, with white space around. */
ParseResult integer_parse(Bytes text, int64_t *integer);
void integer_format(int64_t integer, Buffer *text);

extern const uint64_t powers_of_ten[20];

/* Zero has none. */
static inline int decimal_digit_count(uint64_t integer)
{
    int estimate = (64 - __builtin_clzll(integer | 1)) * 1233 >> 12; /* 1233 / 4096 is log10(2). */
    return estimate + (integer >= powers_of_ten[estimate]);
}

/* At least `width` digits. */
void integer_format_padded(uint64_t integer, int width, Buffer *text);

/* Puts a point before the last `places` of the digits that were appended from `start` on, with the
 * zeros it needs to follow a digit. */
void decimal_point_insert(Buffer *text, size_t start, int places);

/* The integer family's sort key. */
void integer_key(int64_t integer, Buffer *key);

/* Reads one back, from bytes that are inverted if `mask` is 0xFF and not if it is zero. */
int64_t integer_key_take(Reader *key, uint8_t mask);

/* NaN equals itself and is above all else. */
static inline int float_compare(double a, double b)
{
    if (__builtin_expect(__builtin_isunordered(a, b), 0))
        return (__builtin_isnan(a) != 0) - (__builtin_isnan(b) != 0);
    return (a > b) - (a < b);
}

/* Two lower-case digits a byte. */
void hex_encode(Bytes bytes, Buffer *text);

/* Allows white space between pairs. Fails with 22023. */
Status hex_decode(Bytes text, Buffer *bytes, Error *err);

/* Reads the escape format of bytea. */
Status bytea_unescape(Bytes text, Buffer *bytes, Error *err);
