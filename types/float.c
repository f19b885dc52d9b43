/* real and double precision. */
#include <errno.h>
#include <float.h>
#include <gmp.h>
#include <math.h>
#include <stdlib.h>

#include "base/hash.h"
#include "types/methods.h"
#include "types/scalar.h"
#include "types/text.h"

/* `digits` * 10^`exponent`. */
typedef struct Shortest {
    uint64_t digits;
    int exponent;
} Shortest;

/* The whole part of `number` * 2^`twos` * 5^`fives`, which must fit. */
static uint64_t scale_exactly(uint64_t number, int twos, int fives, bool *is_whole)
{
    enum {
        FIVES_IN_A_WORD = 27
    };
    if (fives >= 0 && fives <= FIVES_IN_A_WORD && twos <= 0) {
        int most = MIN(fives, 19);
        uint64_t power =
            (powers_of_ten[most] >> most) * (powers_of_ten[fives - most] >> (fives - most));
        unsigned __int128 product = (unsigned __int128)number * power;
        *is_whole = product >> -twos << -twos == product;
        return (uint64_t)(product >> -twos);
    }
    mpz_t dividend;
    mpz_t divisor;
    mpz_inits(dividend, divisor, NULL);
    mpz_ui_pow_ui(dividend, 5, MAX(fives, 0));
    mpz_mul_2exp(dividend, dividend, MAX(twos, 0));
    mpz_mul_ui(dividend, dividend, number);
    mpz_ui_pow_ui(divisor, 5, MAX(-fives, 0));
    mpz_mul_2exp(divisor, divisor, MAX(-twos, 0));
    mpz_tdiv_qr(dividend, divisor, dividend, divisor);
    *is_whole = mpz_sgn(divisor) == 0;
    uint64_t whole = mpz_get_ui(dividend);
    mpz_clears(dividend, divisor, NULL);
    return whole;
}

/* The fewest digits that lie strictly between the midpoints to the neighbours of `real`, which is
 * positive, and of those the nearest. This is the method of Ryu (Adams, 2018), with exact
 * arithmetic in place of its tables. */
static Shortest shortest_digits(double real, bool is_float4)
{
    int precision = is_float4 ? FLT_MANT_DIG : DBL_MANT_DIG;
    int least_exponent = is_float4 ? FLT_MIN_EXP : DBL_MIN_EXP;
    int exponent;
    bool gap_below_is_half = frexp(real, &exponent) == 0.5 && exponent > least_exponent;

    /* Count in quarters of the last bit, then in a power of ten from 10 to 100 times finer. */
    int twos = MAX(exponent, least_exponent) - precision - 2;
    uint64_t quarters = (uint64_t)ldexp(real, -twos);
    int tens = (int)floor(twos * (M_LN2 / M_LN10)) - 1;
    bool is_whole;
    uint64_t low = scale_exactly(quarters - 2 + gap_below_is_half, twos - tens, -tens, &is_whole);
    uint64_t high = scale_exactly(quarters + 2, twos - tens, -tens, &is_whole);
    high -= is_whole;
    uint64_t digits = scale_exactly(quarters, twos - tens, -tens, &is_whole);

    unsigned dropped = 0;
    for (; high / 10 > low / 10; high /= 10, low /= 10, digits /= 10, tens++) {
        is_whole = is_whole && dropped == 0;
        dropped = digits % 10;
    }
    bool rounds_up = dropped == 5 && is_whole ? digits % 2 != 0 : dropped >= 5;
    return (Shortest){digits + (rounds_up || digits == low), tens};
}

/* Writes `digits` with a point before the last `places` of them. */
static void format_with_point(uint64_t digits, int places, Buffer *text)
{
    size_t start = text->length;
    integer_format_padded(digits, 0, text);
    decimal_point_insert(text, start, places);
}

static void format_shortest(double real, bool is_float4, Buffer *text)
{
    if (signbit(real))
        buffer_append_byte(text, '-');
    Shortest shortest = real == 0 ? (Shortest){0, 0} : shortest_digits(fabs(real), is_float4);
    int count = decimal_digit_count(shortest.digits);
    int magnitude = shortest.exponent + count - 1;
    if (magnitude < -4 || magnitude >= (is_float4 ? FLT_DIG : DBL_DIG)) {
        format_with_point(shortest.digits, count - 1, text);
        buffer_append_string(text, magnitude < 0 ? "e-" : "e+");
        integer_format_padded(abs(magnitude), 2, text);
    } else if (shortest.exponent > 0) {
        integer_format_padded(shortest.digits * powers_of_ten[shortest.exponent], 1, text);
    } else {
        format_with_point(shortest.digits, -shortest.exponent, text);
    }
}

/* With `extra_digits` above zero, the shortest text that reads back exactly. */
static void float_format(double real, bool is_float4, int extra_digits, Buffer *text)
{
    if (isnan(real))
        buffer_append_string(text, "NaN");
    else if (isinf(real))
        buffer_append_string(text, real < 0 ? "-Infinity" : "Infinity");
    else if (extra_digits > 0)
        format_shortest(real, is_float4, text);
    else
        buffer_format(text, "%.*g", MAX(1, (is_float4 ? FLT_DIG : DBL_DIG) + extra_digits), real);
}

static INPUT_METHOD(float_input)
{
    const char *start = arena_string(arena, text_trim(text));
    char *end;
    errno = 0;
    double real = type->oid == TYPE_FLOAT4 ? strtof(start, &end) : strtod(start, &end);
    if (errno == ERANGE && (real == 0 || isinf(real))) {
        Bytes shown = type->oid == TYPE_FLOAT4 ? text : bytes_make(start, end - start);
        return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE,
                           "\"%.*s\" is out of range for type %s", BYTES_FORMAT(shown),
                           type->sql_name);
    }
    if (end == start || *end != '\0')
        return invalid_syntax(type->sql_name, text, err);
    return produce(value, value_real(real));
}

static OUTPUT_METHOD(float_output)
{
    float_format(value.real, type->oid == TYPE_FLOAT4, environment->extra_float_digits, text);
    return STATUS_OK;
}

/* Unsigned bits in the order of float_compare(): the zeros are one, and so are the NaNs. */
static uint64_t ordered_bits(double real)
{
    if (isnan(real))
        return UINT64_MAX;
    uint64_t bits = value_real(real).integer;
    return real < 0 ? ~bits : bits | UINT64_C(1) << 63;
}

void float_key(double real, Buffer *key)
{
    buffer_append_be64(key, ordered_bits(real));
}

static COMPARE_METHOD(real_compare)
{
    return float_compare(a.real, b.real);
}

static HASH_METHOD(real_hash)
{
    return hash_word(ordered_bits(value.real));
}

static SORT_KEY_METHOD(real_sort_key)
{
    float_key(value.real, key);
}

const TypeMethods float_methods = {TEXT_FORM(float), BINARY_FORM(word), ORDER(real)};
