/* The text, binary and key forms of numerics, and their conversions to and from floats. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/hash.h"
#include "types/decimal.h"
#include "types/methods.h"
#include "types/scalar.h"
#include "types/text.h"
#include "types/typmod.h"

/* The number whose digits are `whole` then `fraction`, over 10^`scale`, which may be negative. */
static Status from_digits(bool is_negative, Bytes whole, Bytes fraction, int64_t scale,
                          Arena *arena, Value *value, Error *err)
{
    if (scale > NUMERIC_SCALE_MAX)
        return numeric_overflow(err);
    while (text_accept(&whole, '0'))
        continue;
    while (whole.length == 0 && text_accept(&fraction, '0'))
        continue;
    int64_t count = (int64_t)(whole.length + fraction.length);
    int shown = (int)MAX(scale, 0);
    if (count == 0)
        return produce(value, numeric_from_scaled(0, shown, arena));
    if (count - scale > NUMERIC_WHOLE_DIGITS_MAX)
        return numeric_overflow(err);

    if (count + shown - scale <= WIDE_DIGITS) {
        Int128 coefficient = 0;
        for (size_t i = 0; i < whole.length; i++)
            coefficient = coefficient * 10 + (whole.data[i] - '0');
        for (size_t i = 0; i < fraction.length; i++)
            coefficient = coefficient * 10 + (fraction.data[i] - '0');
        int128_shift(&coefficient, (int)(shown - scale));
        return produce(value,
                       numeric_from_scaled(is_negative ? -coefficient : coefficient, shown, arena));
    }
    DECIMAL(big, numeric_zero());
    mpz_set_str(big.coefficient,
                arena_format(arena, "%s%.*s%.*s", is_negative ? "-" : "", BYTES_FORMAT(whole),
                             BYTES_FORMAT(fraction)),
                10);
    big.scale = (int)scale;
    decimal_rescale(&big, shown, ROUND_NEAREST);
    return decimal_close(&big, arena, value, err);
}

Status numeric_parse(Bytes text, Arena *arena, Value *value, Error *err)
{
    Bytes rest = text_trim(text);
    if (text_is_word(rest, "nan"))
        return produce(value, numeric_special(NUMERIC_NAN));
    bool is_negative = text_accept(&rest, '-');
    if (!is_negative)
        text_accept(&rest, '+');
    if (text_is_word(rest, "infinity") || text_is_word(rest, "inf"))
        return produce(value, numeric_infinity(is_negative ? -1 : 1));

    Bytes whole = text_take_while(&rest, ascii_is_digit);
    text_accept(&rest, '.');
    Bytes fraction = text_take_while(&rest, ascii_is_digit);
    int64_t exponent = 0;
    ParseResult result = rest.length == 0 ? PARSE_OK : PARSE_MALFORMED;
    if (text_accept_word(&rest, "e"))
        result = integer_parse(rest, &exponent);
    if (whole.length + fraction.length == 0 || result == PARSE_MALFORMED)
        return invalid_syntax("numeric", text, err);
    if (result == PARSE_OUT_OF_RANGE || exponent >= INT32_MAX / 2 || exponent <= -(INT32_MAX / 2))
        return numeric_overflow(err);
    return from_digits(is_negative, whole, fraction, (int64_t)fraction.length - exponent, arena,
                       value, err);
}

void numeric_format(Value value, Buffer *text)
{
    if (numeric_sign(value) < 0)
        buffer_append_byte(text, '-');
    if (!numeric_is_finite(value)) {
        buffer_append_string(text, numeric_is_nan(value) ? "NaN" : "Infinity");
        return;
    }
    size_t start = text->length;
    numeric_digits(value, text);
    decimal_point_insert(text, start, numeric_scale(value));
}

Value numeric_from_real(double real, int digits, Arena *arena)
{
    char text[32];
    snprintf(text, sizeof text, "%.*g", digits, isnan(real) ? NAN : real);
    Value value;
    Error impossible;
    ASSERT(numeric_parse(bytes_from_string(text), arena, &value, &impossible) == STATUS_OK);
    return value;
}

double numeric_to_real(Value value)
{
    /* The quotient of two exact doubles is correctly rounded. */
    Int128 coefficient;
    int scale;
    if (numeric_to_scaled(value, &coefficient, &scale) && scale < (int)COUNT_OF(powers_of_ten) &&
        coefficient > -(INT64_C(1) << 53) && coefficient < INT64_C(1) << 53)
        return (double)(int64_t)coefficient / (double)powers_of_ten[scale];
    Buffer text = {0};
    numeric_format(value, &text);
    double real = strtod(buffer_string(&text), NULL);
    buffer_release(&text);
    return real;
}

static INPUT_METHOD(numeric_input)
{
    return numeric_parse(text, arena, value, err);
}

static OUTPUT_METHOD(numeric_output)
{
    numeric_format(value, text);
    return STATUS_OK;
}

/* The binary form is four 16-bit fields, then groups of four digits: the number of groups, the
 * power of 10000 of the first, one of these signs, and the scale. */
enum {
    SIGN_POSITIVE = 0,
    SIGN_NEGATIVE = 0x4000,
};

static const uint16_t special_signs[] = {
    [NUMERIC_MINUS_INFINITY] = 0xF000,
    [NUMERIC_INFINITY] = 0xD000,
    [NUMERIC_NAN] = 0xC000,
};

static Status invalid_binary(const char *part, Error *err)
{
    return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION,
                       "invalid %s in external \"numeric\" value", part);
}

static RECEIVE_METHOD(numeric_receive)
{
    Reader reader = reader_make(binary);
    int groups = reader_be16(&reader);
    int weight = (int16_t)reader_be16(&reader);
    int sign = reader_be16(&reader);
    int scale = reader_be16(&reader);
    Buffer digits = buffer_in(arena);
    for (int i = 0; i < groups && !reader.overrun; i++) {
        unsigned group = reader_be16(&reader);
        if (group >= powers_of_ten[GROUP_DIGITS])
            return invalid_binary("digit", err);
        integer_format_padded(group, GROUP_DIGITS, &digits);
    }
    TRY(binary_check_end(&reader, err));
    if (scale > NUMERIC_SCALE_MAX)
        return invalid_binary("scale", err);
    if (sign != SIGN_POSITIVE && sign != SIGN_NEGATIVE) {
        for (size_t kind = 0; kind < COUNT_OF(special_signs); kind++)
            if (special_signs[kind] == sign)
                return produce(value, numeric_special((NumericKind)kind));
        return invalid_binary("sign", err);
    }

    size_t wanted = MAX((weight + 1) * GROUP_DIGITS + scale, 0);
    while (digits.length < wanted)
        buffer_append_byte(&digits, '0');
    return from_digits(sign == SIGN_NEGATIVE, bytes_make(digits.data, wanted), bytes_make("", 0),
                       scale, arena, value, err);
}

/* Appends the digits without the zeros that end them, and returns the magnitude of the first. */
static int append_significant(Value value, Buffer *digits)
{
    size_t start = digits->length;
    numeric_digits(value, digits);
    int magnitude = (int)(digits->length - start) - 1 - numeric_scale(value);
    while (digits->data[digits->length - 1] == '0')
        digits->length--;
    return magnitude;
}

static SEND_METHOD(numeric_send)
{
    size_t header = binary->length;
    buffer_append_be32(binary, 0);
    if (numeric_is_finite(value))
        buffer_append_be16(binary, numeric_sign(value) < 0 ? SIGN_NEGATIVE : SIGN_POSITIVE);
    else
        buffer_append_be16(binary, special_signs[numeric_kind(value)]);
    buffer_append_be16(binary, numeric_scale(value));
    if (!numeric_is_finite(value) || numeric_sign(value) == 0)
        return STATUS_OK;

    /* The digits go after room for their groups, and are packed down into it. */
    size_t start = binary->length;
    buffer_extend(binary, sizeof(uint16_t));
    int magnitude = append_significant(value, binary);
    Bytes digits = bytes_skip(buffer_bytes(binary), start + sizeof(uint16_t));
    int groups = 0;
    for (int width = (magnitude & 3) + 1; digits.length > 0; width = GROUP_DIGITS) {
        unsigned group = 0;
        for (int i = 0; i < width; i++)
            group = group * 10 + (digits.length > 0 ? *text_take(&digits, 1).data - '0' : 0);
        store_be16(binary->data + start + sizeof(uint16_t) * groups++, group);
    }
    binary->length = start + sizeof(uint16_t) * groups;
    store_be16(binary->data + header, groups);
    store_be16(binary->data + header + 2, group_weight(magnitude));
    return STATUS_OK;
}

static TYPMOD_METHOD(numeric_apply_typmod)
{
    if (typmod < TYPMOD_OFFSET || numeric_is_nan(*value))
        return STATUS_OK;
    int precision = typmod_numeric_precision(typmod);
    int scale = typmod_numeric_scale(typmod);
    int whole_digits = precision - scale;
    TRY(numeric_round(*value, scale, ROUND_NEAREST, arena, value, err));
    if (numeric_is_finite(*value) &&
        (numeric_sign(*value) == 0 || numeric_magnitude(*value) < whole_digits))
        return STATUS_OK;

    error_set(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE, "numeric field overflow");
    const char *demand = "cannot hold an infinite value";
    if (numeric_is_finite(*value))
        demand = arena_format(arena, "must round to an absolute value less than %s%d",
                              whole_digits != 0 ? "10^" : "", whole_digits != 0 ? whole_digits : 1);
    error_detail(err, "A field with precision %d, scale %d %s.", precision, scale, demand);
    return STATUS_ERROR;
}

static COMPARE_METHOD(ordered_compare)
{
    return numeric_compare(a, b);
}

#define HASH_PRIME ((UINT64_C(1) << 61) - 1)
#define ONE_TENTH UINT64_C(2075258708292324556) /* Modulo that prime. */

static uint64_t multiply_modulo(uint64_t a, uint64_t b)
{
    Uint128 product = (Uint128)a * b;
    uint64_t folded = ((uint64_t)product & HASH_PRIME) + (uint64_t)(product >> 61);
    return folded >= HASH_PRIME ? folded - HASH_PRIME : folded;
}

/* Hashes the value modulo a prime, which is the same at any scale. */
static HASH_METHOD(ordered_hash)
{
    Bytes coefficient = numeric_coefficient_bytes(value);
    uint64_t residue = 0;
    for (size_t i = coefficient.length; i > 0; i--)
        residue = multiply_modulo(residue, 256) + coefficient.data[i - 1];
    uint64_t power = ONE_TENTH;
    for (int scale = numeric_scale(value); scale > 0; scale /= 2) {
        if (scale % 2 != 0)
            residue = multiply_modulo(residue, power);
        power = multiply_modulo(power, power);
    }
    return hash_word(multiply_modulo(residue, 1) * 4 + numeric_sign(value));
}

/* A class. For a finite value other than zero there follow the magnitude, as an integer's key, then
 * one more than each pair of digits, then a zero; all inverted if the value is negative. */
static SORT_KEY_METHOD(ordered_sort_key)
{
    int sign = numeric_sign(value);
    buffer_append_byte(key, 4 * numeric_kind(value) + sign + 1);
    if (sign == 0 || !numeric_is_finite(value))
        return;
    size_t start = key->length;
    integer_key(numeric_magnitude(value), key);
    size_t next = key->length;
    append_significant(value, key);
    buffer_append_byte(key, '0');
    for (size_t i = next; i + 1 < key->length; i += 2)
        key->data[next++] = 1 + (key->data[i] - '0') * 10 + (key->data[i + 1] - '0');
    key->data[next] = 0;
    key->length = next + 1;
    if (sign < 0)
        key_invert(key, start);
}

const TypeMethods numeric_methods = {TEXT_FORM(numeric), BINARY_FORM(numeric), ORDER(ordered),
                                     .apply_typmod = numeric_apply_typmod};
