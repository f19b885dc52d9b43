/* Exact arithmetic on numerics: in 128 bits while that suffices, and otherwise with GMP. */
#include "types/decimal.h"
#include "types/methods.h"

/* Two operands at one scale. */
typedef struct Aligned {
    Int128 a;
    Int128 b;
    int scale;
} Aligned;

static inline bool align(Value a, Value b, Aligned *both)
{
    int a_scale;
    int b_scale;
    if (!numeric_to_scaled(a, &both->a, &a_scale) || !numeric_to_scaled(b, &both->b, &b_scale))
        return false;
    both->scale = MAX(a_scale, b_scale);
    return a_scale == b_scale || (a_scale < b_scale ? int128_shift(&both->a, b_scale - a_scale)
                                                    : int128_shift(&both->b, a_scale - b_scale));
}

/* Applies a function of GMP to the coefficients of finite values, at one scale. */
static Status combine(void (*function)(mpz_ptr, mpz_srcptr, mpz_srcptr), Value a, Value b,
                      Arena *arena, Value *result, Error *err)
{
    DECIMAL(left, a);
    DECIMAL(right, b);
    decimal_align(&left, &right);
    function(left.coefficient, left.coefficient, right.coefficient);
    return decimal_close(&left, arena, result, err);
}

static bool both_finite(Value a, Value b)
{
    return numeric_is_finite(a) && numeric_is_finite(b);
}

static Status produce_nan(Value *result)
{
    return produce(result, numeric_special(NUMERIC_NAN));
}

int numeric_compare(Value a, Value b)
{
    Aligned both;
    if (align(a, b, &both))
        return THREE_WAY(both.a, both.b);
    if (!both_finite(a, b))
        return THREE_WAY(numeric_kind(a), numeric_kind(b));
    DECIMAL(left, a);
    DECIMAL(right, b);
    decimal_align(&left, &right);
    int order = mpz_cmp(left.coefficient, right.coefficient);
    return THREE_WAY(order, 0);
}

Status numeric_add(Value a, Value b, Arena *arena, Value *result, Error *err)
{
    Aligned both;
    if (align(a, b, &both) && !__builtin_add_overflow(both.a, both.b, &both.a))
        return produce(result, numeric_from_scaled(both.a, both.scale, arena));
    if (both_finite(a, b))
        return combine(mpz_add, a, b, arena, result, err);
    if (numeric_is_finite(a) || numeric_kind(a) == numeric_kind(b))
        return produce(result, b);
    return numeric_is_finite(b) ? produce(result, a) : produce_nan(result);
}

Status numeric_subtract(Value a, Value b, Arena *arena, Value *result, Error *err)
{
    Aligned both;
    if (align(a, b, &both) && !__builtin_sub_overflow(both.a, both.b, &both.a))
        return produce(result, numeric_from_scaled(both.a, both.scale, arena));
    return numeric_add(a, numeric_negate(b, arena), arena, result, err);
}

Status numeric_multiply(Value a, Value b, Arena *arena, Value *result, Error *err)
{
    Int128 x;
    Int128 y;
    int x_scale;
    int y_scale;
    if (numeric_to_scaled(a, &x, &x_scale) && numeric_to_scaled(b, &y, &y_scale) &&
        x_scale + y_scale <= NUMERIC_SCALE_MAX && !__builtin_mul_overflow(x, y, &x))
        return produce(result, numeric_from_scaled(x, x_scale + y_scale, arena));
    if (!both_finite(a, b)) {
        int sign = numeric_sign(a) * numeric_sign(b);
        return sign == 0 ? produce_nan(result) : produce(result, numeric_infinity(sign));
    }
    DECIMAL(product, a);
    DECIMAL(factor, b);
    mpz_mul(product.coefficient, product.coefficient, factor.coefficient);
    product.scale += factor.scale;
    decimal_rescale(&product, MIN(product.scale, NUMERIC_SCALE_MAX), ROUND_NEAREST);
    return decimal_close(&product, arena, result, err);
}

static Int128 wide_divide(Int128 dividend, Int128 divisor, Rounding rounding)
{
    bool is_negative = (dividend < 0) != (divisor < 0);
    Uint128 x = dividend < 0 ? -(Uint128)dividend : (Uint128)dividend;
    Uint128 y = divisor < 0 ? -(Uint128)divisor : (Uint128)divisor;
    Uint128 quotient = (x | y) <= UINT64_MAX ? (uint64_t)x / (uint64_t)y : x / y;
    Uint128 remainder = x - quotient * y;
    if (rounding == ROUND_NEAREST)
        quotient += remainder >= y - remainder;
    else if (rounding == (is_negative ? ROUND_FLOOR : ROUND_CEILING))
        quotient += remainder != 0;
    return is_negative ? -(Int128)quotient : (Int128)quotient;
}

Status numeric_divide_to_scale(Value a, Value b, int scale, Rounding rounding, Arena *arena,
                               Value *result, Error *err)
{
    if (numeric_sign(b) == 0)
        return numeric_division_by_zero(err);
    int shift = scale + numeric_scale(b) - numeric_scale(a);
    Int128 x;
    Int128 y;
    int unused;
    if (numeric_to_scaled(a, &x, &unused) && numeric_to_scaled(b, &y, &unused) &&
        (shift >= 0 ? int128_shift(&x, shift) : int128_shift(&y, -shift)))
        return produce(result, numeric_from_scaled(wide_divide(x, y, rounding), scale, arena));

    DECIMAL(quotient, a);
    DECIMAL(divisor, b);
    divisor.scale += scale;
    decimal_align(&quotient, &divisor);
    big_divide(quotient.coefficient, divisor.coefficient, rounding);
    quotient.scale = scale;
    return decimal_close(&quotient, arena, result, err);
}

/* Rescales to a 128-bit coefficient. False if the value or the result is too large for that. */
static bool rescale_wide(Value value, int scale, Rounding rounding, Int128 *coefficient)
{
    int present;
    if (!numeric_to_scaled(value, coefficient, &present))
        return false;
    if (scale >= present)
        return int128_shift(coefficient, scale - present);
    if (present - scale > WIDE_DIGITS)
        return false;
    *coefficient = wide_divide(*coefficient, (Int128)wide_power_of_ten(present - scale), rounding);
    return true;
}

/* The value of the first group of digits, whose weight is given. */
static int leading_group(Value value, int weight)
{
    Int128 group;
    if (rescale_wide(value, -weight * GROUP_DIGITS, ROUND_TOWARD_ZERO, &group))
        return (int)(group < 0 ? -group : group);
    DECIMAL(big, value);
    decimal_rescale(&big, -weight * GROUP_DIGITS, ROUND_TOWARD_ZERO);
    return (int)mpz_get_ui(big.coefficient);
}

static Status divide_special(Value a, Value b, Value *result, Error *err)
{
    if (numeric_is_nan(a) || numeric_is_nan(b) || (!numeric_is_finite(a) && !numeric_is_finite(b)))
        return produce_nan(result);
    if (numeric_is_finite(a))
        return produce(result, numeric_zero());
    if (numeric_sign(b) == 0)
        return numeric_division_by_zero(err);
    return produce(result, numeric_infinity(numeric_sign(a) * numeric_sign(b)));
}

Status numeric_divide(Value a, Value b, Arena *arena, Value *result, Error *err)
{
    if (!both_finite(a, b))
        return divide_special(a, b, result, err);
    int a_weight = group_weight(numeric_magnitude(a));
    int b_weight = group_weight(numeric_magnitude(b));
    int weight = a_weight - b_weight - (leading_group(a, a_weight) <= leading_group(b, b_weight));
    int scale = choose_scale(weight * GROUP_DIGITS, MAX(numeric_scale(a), numeric_scale(b)));
    return numeric_divide_to_scale(a, b, scale, ROUND_NEAREST, arena, result, err);
}

Status numeric_divide_whole(Value a, Value b, Arena *arena, Value *result, Error *err)
{
    if (!both_finite(a, b))
        return divide_special(a, b, result, err);
    return numeric_divide_to_scale(a, b, 0, ROUND_TOWARD_ZERO, arena, result, err);
}

Status numeric_modulo(Value a, Value b, Arena *arena, Value *result, Error *err)
{
    if (numeric_is_nan(a) || numeric_is_nan(b))
        return produce_nan(result);
    if (numeric_sign(b) == 0)
        return numeric_division_by_zero(err);
    if (!both_finite(a, b))
        return numeric_is_finite(a) ? produce(result, a) : produce_nan(result);
    Aligned both;
    if (align(a, b, &both))
        return produce(result, numeric_from_scaled(both.a % both.b, both.scale, arena));
    return combine(mpz_tdiv_r, a, b, arena, result, err);
}

Status numeric_gcd(Value a, Value b, Arena *arena, Value *result, Error *err)
{
    return both_finite(a, b) ? combine(mpz_gcd, a, b, arena, result, err) : produce_nan(result);
}

Status numeric_lcm(Value a, Value b, Arena *arena, Value *result, Error *err)
{
    return both_finite(a, b) ? combine(mpz_lcm, a, b, arena, result, err) : produce_nan(result);
}

Status numeric_factorial(int64_t number, Arena *arena, Value *result, Error *err)
{
    enum {
        LARGEST = 32177 /* Whose factorial is a numeric. */
    };
    if (number < 0)
        return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE,
                           "factorial of a negative number is undefined");
    if (number > LARGEST)
        return numeric_overflow(err);
    DECIMAL(factorial, numeric_zero());
    mpz_fac_ui(factorial.coefficient, number);
    return decimal_close(&factorial, arena, result, err);
}

Status numeric_round(Value value, int scale, Rounding rounding, Arena *arena, Value *result,
                     Error *err)
{
    if (!numeric_is_finite(value) || scale == numeric_scale(value))
        return produce(result, value);
    scale = MIN(MAX(scale, -NUMERIC_WHOLE_DIGITS_MAX - 1), NUMERIC_SCALE_MAX);
    int shown = MAX(scale, 0);
    Int128 coefficient;
    if (rescale_wide(value, scale, rounding, &coefficient) &&
        int128_shift(&coefficient, shown - scale))
        return produce(result, numeric_from_scaled(coefficient, shown, arena));
    DECIMAL(big, value);
    decimal_rescale(&big, scale, rounding);
    decimal_rescale(&big, shown, rounding);
    return decimal_close(&big, arena, result, err);
}

Value numeric_trim(Value value, Arena *arena)
{
    if (numeric_scale(value) == 0)
        return value;
    Buffer digits = buffer_in(arena);
    numeric_digits(value, &digits);
    int scale = digits.length == 0 ? 0 : numeric_scale(value);
    while (scale > 0 && digits.data[--digits.length] == '0')
        scale--;
    Error impossible;
    ASSERT(numeric_round(value, scale, ROUND_NEAREST, arena, &value, &impossible) == STATUS_OK);
    return value;
}

bool numeric_to_integer(Value value, int64_t *integer)
{
    Int128 whole;
    if (rescale_wide(value, 0, ROUND_NEAREST, &whole)) {
        *integer = (int64_t)whole;
        return *integer == whole;
    }
    if (!numeric_is_finite(value))
        return false;
    DECIMAL(big, value);
    decimal_rescale(&big, 0, ROUND_NEAREST);
    *integer = mpz_get_si(big.coefficient);
    return mpz_fits_slong_p(big.coefficient);
}
