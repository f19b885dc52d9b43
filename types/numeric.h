/* types/numeric.h: exact decimal numbers, with NaN and the infinities.
 *
 * A numeric is an integer coefficient and a scale, which is the number of digits shown after the
 * point. Results have PostgreSQL's scales, and are made in `arena` or borrowed from an argument.
 * Overflow is 22003.
 */
#pragma once

#include "base/buffer.h"
#include "types/value.h"

typedef __int128 Int128;
typedef unsigned __int128 Uint128;

enum {
    NUMERIC_SCALE_MAX = 16383,
    NUMERIC_WHOLE_DIGITS_MAX = 131072,
};

/* In sort order. */
typedef enum NumericKind {
    NUMERIC_MINUS_INFINITY,
    NUMERIC_FINITE,
    NUMERIC_INFINITY,
    NUMERIC_NAN,
} NumericKind;

typedef enum Rounding {
    ROUND_NEAREST, /* Ties go away from zero. */
    ROUND_TOWARD_ZERO,
    ROUND_FLOOR,
    ROUND_CEILING,
} Rounding;

NumericKind numeric_kind(Value value);
int numeric_sign(Value value); /* -1, 0 or 1; 0 for NaN. */
int numeric_scale(Value value);
int numeric_compare(Value a, Value b);

Value numeric_zero(void);
Value numeric_one(void);

/* NaN or an infinity. */
Value numeric_special(NumericKind kind);

Value numeric_from_integer(Int128 integer, Arena *arena);

/* `coefficient` / 10^`scale`. */
Value numeric_from_scaled(Int128 coefficient, int scale, Arena *arena);

/* The reverse. False if the value is not finite, or its coefficient does not fit. */
bool numeric_to_scaled(Value value, Int128 *coefficient, int *scale);

/* Multiplies by 10^`digits`. False on overflow. */
bool int128_shift(Int128 *number, int digits);

/* Keeps `digits` significant digits: DBL_DIG or FLT_DIG. */
Value numeric_from_real(double real, int digits, Arena *arena);

/* Rounds to the nearest. False if the value is not finite or does not fit. */
bool numeric_to_integer(Value value, int64_t *integer);

/* The nearest double, which is zero or infinite when the value is out of range. */
double numeric_to_real(Value value);

Status numeric_parse(Bytes text, Arena *arena, Value *value, Error *err);
void numeric_format(Value value, Buffer *text);

typedef Status NumericOperator(Value a, Value b, Arena *arena, Value *result, Error *err);

NumericOperator numeric_add;
NumericOperator numeric_subtract;
NumericOperator numeric_multiply;
NumericOperator numeric_divide;
NumericOperator numeric_divide_whole; /* Truncates the quotient. */
NumericOperator numeric_modulo;

Value numeric_negate(Value value, Arena *arena);

/* To `scale` digits after the point, which may be negative. */
Status numeric_round(Value value, int scale, Rounding rounding, Arena *arena, Value *result,
                     Error *err);

/* Without the zeros that end its fraction. */
Value numeric_trim(Value value, Arena *arena);

/* The power of ten of the first digit of a finite value; 0 for zero. */
int numeric_magnitude(Value value);

/* Rounds the quotient of finite values to `scale` digits after the point. */
Status numeric_divide_to_scale(Value a, Value b, int scale, Rounding rounding, Arena *arena,
                               Value *result, Error *err);

/* Of a finite value that is not negative. */
Status numeric_sqrt_to_scale(Value value, int scale, Arena *arena, Value *result, Error *err);

typedef Status NumericFunction(Value value, Arena *arena, Value *result, Error *err);

NumericFunction numeric_sqrt;
NumericFunction numeric_exp;
NumericFunction numeric_ln;
NumericOperator numeric_log; /* The base comes first. */
NumericOperator numeric_power;
NumericOperator numeric_gcd;
NumericOperator numeric_lcm;
Status numeric_factorial(int64_t number, Arena *arena, Value *result, Error *err);

static inline bool numeric_is_finite(Value value)
{
    return numeric_kind(value) == NUMERIC_FINITE;
}

static inline bool numeric_is_nan(Value value)
{
    return numeric_kind(value) == NUMERIC_NAN;
}

static inline Value numeric_absolute(Value value, Arena *arena)
{
    return numeric_sign(value) < 0 ? numeric_negate(value, arena) : value;
}
