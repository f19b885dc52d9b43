/* Roots, logarithms and powers of numerics. They are computed in binary floating point with many
 * bits to spare, and rounded once. */
#include <math.h>

#include "types/decimal.h"
#include "types/methods.h"

enum {
    SPARE_BITS = 256,
    SERIES_BITS = 10,    /* A series starts from an argument below 2 to the minus this. */
    EXPONENT_MAX = 6000, /* Of e. */
};

static void real_release(mpf_t *real)
{
    mpf_clear(*real);
}

/* Declares a zero of that many bits, which is freed at the end of its block. */
#define REAL(name, bits)                                                                           \
    mpf_t name __attribute__((cleanup(real_release)));                                             \
    mpf_init2((name), (bits))

static mp_bitcnt_t bits_for(int digits)
{
    return (mp_bitcnt_t)(MAX(digits, 0) * M_LN10 / M_LN2) + SPARE_BITS;
}

static void real_set_power_of_ten(mpf_t real, int exponent)
{
    mpf_set_ui(real, 10);
    mpf_pow_ui(real, real, exponent);
}

static void real_set(mpf_t real, Value value)
{
    DECIMAL(decimal, value);
    REAL(power, mpf_get_prec(real));
    real_set_power_of_ten(power, decimal.scale);
    mpf_set_z(real, decimal.coefficient);
    mpf_div(real, real, power);
}

static Status real_close(const mpf_t real, int scale, Arena *arena, Value *result, Error *err)
{
    REAL(scaled, mpf_get_prec(real));
    real_set_power_of_ten(scaled, scale);
    mpf_mul(scaled, scaled, real);

    /* Stop at half the spare bits, so that a tie still is one if it was computed a little low. */
    DECIMAL(decimal, numeric_zero());
    DECIMAL(unit, numeric_one());
    mpf_mul_2exp(scaled, scaled, SPARE_BITS / 2);
    mpz_set_f(decimal.coefficient, scaled);
    (mpf_sgn(real) < 0 ? mpz_sub_ui : mpz_add_ui)(decimal.coefficient, decimal.coefficient, 1);
    mpz_mul_2exp(unit.coefficient, unit.coefficient, SPARE_BITS / 2);
    big_divide(decimal.coefficient, unit.coefficient, ROUND_NEAREST);
    decimal.scale = scale;
    return decimal_close(&decimal, arena, result, err);
}

static bool is_below_bit(const mpf_t real, long bit)
{
    long exponent;
    return mpf_get_d_2exp(&exponent, real) == 0 || exponent <= bit;
}

/* Takes square roots until x is near 1, where ln x = 2 (z + z^3/3 + ...) for z = (x-1)/(x+1). */
static void real_ln(mpf_t x)
{
    long bits = (long)mpf_get_prec(x);
    REAL(z, bits);
    REAL(square, bits);
    REAL(term, bits);
    int roots = 0;
    for (mpf_sub_ui(z, x, 1); !is_below_bit(z, -SERIES_BITS); mpf_sub_ui(z, x, 1), roots++)
        mpf_sqrt(x, x);
    mpf_add_ui(x, x, 1);
    mpf_div(z, z, x);
    mpf_mul(square, z, z);
    mpf_set(x, z);
    for (unsigned divisor = 3; !is_below_bit(z, -bits); divisor += 2) {
        mpf_mul(z, z, square);
        mpf_div_ui(term, z, divisor);
        mpf_add(x, x, term);
    }
    mpf_mul_2exp(x, x, roots + 1);
}

/* Halves x until Taylor's series converges fast, and squares the sum as often. */
static void real_exp(mpf_t x)
{
    long bits = (long)mpf_get_prec(x);
    REAL(sum, bits);
    REAL(term, bits);
    int halvings = 0;
    for (; !is_below_bit(x, -SERIES_BITS); halvings++)
        mpf_div_2exp(x, x, 1);
    mpf_set_ui(term, 1);
    for (unsigned divisor = 1; !is_below_bit(term, -bits); divisor++) {
        mpf_add(sum, sum, term);
        mpf_mul(term, term, x);
        mpf_div_ui(term, term, divisor);
    }
    for (; halvings > 0; halvings--)
        mpf_mul(sum, sum, sum);
    mpf_set(x, sum);
}

static Status produce_zero(int scale, Arena *arena, Value *result)
{
    return produce(result, numeric_from_scaled(0, scale, arena));
}

Status numeric_sqrt(Value value, Arena *arena, Value *result, Error *err)
{
    if (numeric_sign(value) < 0)
        return error_raise(err, SQLSTATE_INVALID_ARGUMENT_FOR_POWER_FUNCTION,
                           "cannot take square root of a negative number");
    if (!numeric_is_finite(value))
        return produce(result, value);
    int groups = group_weight(numeric_magnitude(value)) + 1;
    int scale = choose_scale(groups * GROUP_DIGITS / 2 - 1, numeric_scale(value));
    return numeric_sqrt_to_scale(value, scale, arena, result, err);
}

Status numeric_sqrt_to_scale(Value value, int scale, Arena *arena, Value *result, Error *err)
{
    DECIMAL(root, value);
    decimal_rescale(&root, 2 * (scale + 1), ROUND_TOWARD_ZERO);
    mpz_sqrt(root.coefficient, root.coefficient);
    root.scale = scale + 1;
    decimal_rescale(&root, scale, ROUND_NEAREST);
    return decimal_close(&root, arena, result, err);
}

/* The power of ten nearest zero that e^`exponent` reaches. The constant is a little high, so that
 * exact powers of ten are not missed. */
static int exp_magnitude(double exponent)
{
    return (int)(exponent * 0.434294481903252);
}

Status numeric_exp(Value value, Arena *arena, Value *result, Error *err)
{
    if (!numeric_is_finite(value))
        return produce(result, numeric_sign(value) < 0 ? numeric_zero() : value);
    double estimate = numeric_to_real(value);
    if (fabs(estimate) >= EXPONENT_MAX)
        return estimate > 0 ? numeric_overflow(err) : produce_zero(CHOSEN_SCALE_MAX, arena, result);
    int scale = choose_scale(exp_magnitude(estimate), numeric_scale(value));
    REAL(x, bits_for(scale + exp_magnitude(estimate)));
    real_set(x, value);
    real_exp(x);
    return real_close(x, scale, arena, result, err);
}

/* Of the size of a finite value other than zero. */
static double estimate_ln(Value value)
{
    DECIMAL(decimal, value);
    long exponent;
    double fraction = mpz_get_d_2exp(&exponent, decimal.coefficient);
    return log(fabs(fraction)) + (double)exponent * M_LN2 - decimal.scale * M_LN10;
}

/* Roughly the magnitude of the logarithm of a positive value. Near 1, ln x is about x - 1. */
static int ln_magnitude(Value value, Arena *arena)
{
    if (numeric_compare(value, numeric_from_scaled(9, 1, arena)) < 0 ||
        numeric_compare(value, numeric_from_scaled(11, 1, arena)) > 0)
        return (int)log10(fabs(estimate_ln(value)));
    Error impossible;
    ASSERT(numeric_subtract(value, numeric_one(), arena, &value, &impossible) == STATUS_OK);
    return numeric_magnitude(value);
}

static Status check_has_logarithm(Value value, Error *err)
{
    if (numeric_sign(value) > 0 || numeric_is_nan(value))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INVALID_ARGUMENT_FOR_LOGARITHM, "cannot take logarithm of %s",
                       numeric_sign(value) == 0 ? "zero" : "a negative number");
}

static Status ln_to_scale(Value value, int scale, Arena *arena, Value *result, Error *err)
{
    REAL(x, bits_for(scale));
    real_set(x, value);
    real_ln(x);
    return real_close(x, scale, arena, result, err);
}

Status numeric_ln(Value value, Arena *arena, Value *result, Error *err)
{
    TRY(check_has_logarithm(value, err));
    if (!numeric_is_finite(value))
        return produce(result, value);
    int scale = choose_scale(ln_magnitude(value, arena), numeric_scale(value));
    return ln_to_scale(value, scale, arena, result, err);
}

Status numeric_log(Value a, Value b, Arena *arena, Value *result, Error *err)
{
    if (numeric_is_nan(a) || numeric_is_nan(b))
        return produce(result, numeric_special(NUMERIC_NAN));
    TRY(check_has_logarithm(a, err));
    TRY(check_has_logarithm(b, err));
    if (!numeric_is_finite(a) || !numeric_is_finite(b))
        return numeric_divide(b, a, arena, result, err); /* Which has the same limits. */
    if (numeric_compare(a, numeric_one()) == 0)
        return numeric_division_by_zero(err);

    int base_magnitude = ln_magnitude(a, arena);
    int scale = choose_scale(ln_magnitude(b, arena) - base_magnitude,
                             MAX(numeric_scale(a), numeric_scale(b)));
    mp_bitcnt_t bits = bits_for(scale + 2 * MAX(-base_magnitude, 0));
    REAL(base, bits);
    REAL(x, bits);
    real_set(base, a);
    real_set(x, b);
    real_ln(base);
    real_ln(x);
    mpf_div(x, x, base);
    return real_close(x, scale, arena, result, err);
}

static Status power_by_integer(Value base, int32_t exponent, Arena *arena, Value *result,
                               Error *err)
{
    int scale = choose_scale(0, numeric_scale(base));
    double magnitude = numeric_sign(base) == 0 ? 0 : exponent * estimate_ln(base) / M_LN10;
    if (magnitude > NUMERIC_WHOLE_DIGITS_MAX + 1)
        return numeric_overflow(err);
    if (magnitude < -scale - 2)
        return produce_zero(scale, arena, result);
    REAL(x, bits_for(scale + (int)magnitude));
    real_set(x, base);
    mpf_pow_ui(x, x, exponent < 0 ? -(int64_t)exponent : exponent);
    if (exponent < 0)
        mpf_ui_div(x, 1, x);
    return real_close(x, scale, arena, result, err);
}

/* Computes e^(`exponent` ln `base`), for a positive base. */
static Status power_by_logarithm(Value base, Value exponent, Arena *arena, Value *result,
                                 Error *err)
{
    /* The scale depends on an estimate from eight digits of the logarithm. */
    int rough_scale = MIN(MAX(8 - ln_magnitude(base, arena), 0), NUMERIC_SCALE_MAX);
    Value rough;
    TRY(ln_to_scale(base, rough_scale, arena, &rough, err));
    TRY(numeric_multiply(rough, exponent, arena, &rough, err));
    TRY(numeric_round(rough, rough_scale, ROUND_NEAREST, arena, &rough, err));
    double estimate = numeric_to_real(rough);
    if (fabs(estimate) >= EXPONENT_MAX)
        return estimate > 0 ? numeric_overflow(err) : produce_zero(CHOSEN_SCALE_MAX, arena, result);

    int magnitude = exp_magnitude(estimate);
    int scale = choose_scale(magnitude, MAX(numeric_scale(base), numeric_scale(exponent)));
    mp_bitcnt_t bits = bits_for(MAX(scale + magnitude, 0) + rough_scale);
    REAL(x, bits);
    REAL(y, bits);
    real_set(x, base);
    real_set(y, exponent);
    real_ln(x);
    mpf_mul(x, x, y);
    real_exp(x);
    return real_close(x, scale, arena, result, err);
}

/* The limits that pow() of POSIX gives, for a base that is not negative. */
static Value power_special(Value base, Value exponent)
{
    int side = numeric_compare(base, numeric_one());
    if (side == 0 || (numeric_sign(exponent) == 0 && !numeric_is_nan(exponent)))
        return numeric_one();
    if (numeric_is_nan(base) || numeric_is_nan(exponent))
        return numeric_special(NUMERIC_NAN);
    return (side > 0) == (numeric_sign(exponent) > 0) ? numeric_infinity(1) : numeric_zero();
}

Status numeric_power(Value a, Value b, Arena *arena, Value *result, Error *err)
{
    if (numeric_is_nan(a) || numeric_is_nan(b))
        return produce(result, power_special(a, b));
    Value trimmed = numeric_trim(b, arena);
    bool is_whole = numeric_scale(trimmed) == 0;
    if (numeric_sign(a) == 0 && numeric_sign(b) < 0)
        return error_raise(err, SQLSTATE_INVALID_ARGUMENT_FOR_POWER_FUNCTION,
                           "zero raised to a negative power is undefined");
    if (numeric_sign(a) < 0 && !is_whole)
        return error_raise(
            err, SQLSTATE_INVALID_ARGUMENT_FOR_POWER_FUNCTION,
            "a negative number raised to a non-integer power yields a complex result");

    int64_t integer;
    Value size = numeric_absolute(a, arena);
    if (!numeric_is_finite(a) || !numeric_is_finite(b))
        *result = power_special(size, b);
    else if (is_whole && numeric_to_integer(b, &integer) && integer == (int32_t)integer)
        TRY(power_by_integer(size, (int32_t)integer, arena, result, err));
    else if (numeric_sign(a) == 0)
        return produce_zero(SIGNIFICANT_DIGITS_MIN, arena, result);
    else
        TRY(power_by_logarithm(size, b, arena, result, err));

    Bytes whole = numeric_coefficient_bytes(trimmed);
    if (numeric_sign(a) < 0 && whole.length > 0 && whole.data[0] % 2 != 0)
        *result = numeric_negate(*result, arena);
    return STATUS_OK;
}
