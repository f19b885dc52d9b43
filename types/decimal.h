/* types/decimal.h: finite numerics of any size, opened for GMP. Private to the numeric files. */
#pragma once

#include <gmp.h>

#include "types/numeric.h"

enum {
    /* Division and the transcendental functions aim at this many significant digits, and never give
     * a scale above the second. They estimate sizes in the groups of four digits that PostgreSQL
     * computes in, so that they choose the scales it does. */
    SIGNIFICANT_DIGITS_MIN = 16,
    CHOSEN_SCALE_MAX = 1000,
    GROUP_DIGITS = 4,
};

/* `coefficient` / 10^`scale`. */
typedef struct Decimal {
    mpz_t coefficient;
    int scale;
} Decimal;

/* Declares a Decimal that holds a finite numeric, and is freed at the end of its block. */
#define DECIMAL(name, value)                                                                       \
    Decimal name __attribute__((cleanup(decimal_release)));                                        \
    decimal_open(&(name), (value))

void decimal_open(Decimal *decimal, Value value);
void decimal_release(Decimal *decimal);

/* The scale must be from 0 to NUMERIC_SCALE_MAX, or the result is an overflow. */
Status decimal_close(const Decimal *decimal, Arena *arena, Value *result, Error *err);

/* Changes the scale, to a negative one if need be. */
void decimal_rescale(Decimal *decimal, int scale, Rounding rounding);

/* Gives both the larger of their scales. */
void decimal_align(Decimal *a, Decimal *b);

void big_divide(mpz_t dividend, const mpz_t divisor, Rounding rounding);

/* The power of 10000 of the first group of digits; 0 for zero. */
static inline int group_weight(int magnitude)
{
    return magnitude >> 2;
}

/* The scale for a result whose first digit is near 10^`magnitude`. */
static inline int choose_scale(int magnitude, int least)
{
    return MIN(MAX(SIGNIFICANT_DIGITS_MIN - magnitude, least), CHOSEN_SCALE_MAX);
}

static inline Status numeric_overflow(Error *err)
{
    return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE, "value overflows numeric format");
}

static inline Status numeric_division_by_zero(Error *err)
{
    return error_raise(err, SQLSTATE_DIVISION_BY_ZERO, "division by zero");
}

/* 10^`exponent`, up to 10^38. */
Uint128 wide_power_of_ten(int exponent);

enum {
    WIDE_DIGITS = 38 /* An Int128 holds any number of this many digits. */
};

/* Appends the digits of the coefficient of a finite value; none for zero. */
void numeric_digits(Value value, Buffer *digits);

/* The coefficient without its sign, little-endian. */
Bytes numeric_coefficient_bytes(Value value);

static inline Value numeric_infinity(int sign)
{
    return numeric_special(sign < 0 ? NUMERIC_MINUS_INFINITY : NUMERIC_INFINITY);
}
