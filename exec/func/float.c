/* Both floats are computed as doubles. Rounding a double's sum, difference, product or quotient to
 * a float gives what float arithmetic would. */
#include <math.h>

#include "exec/func/arithmetic.h"
#include "exec/func/table.h"
#include "types/scalar.h"

#define RADIANS_PER_DEGREE (M_PI / 180)

Status float_fit(const Type *type, double real, bool may_be_infinite, bool may_be_zero,
                 Value *result, Error *err)
{
    if (type->length == sizeof(float))
        real = (float)real;
    if (isinf(real) && !may_be_infinite)
        return float_overflow(err);
    if (real == 0 && !may_be_zero)
        return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE,
                           "value out of range: underflow");
    return give(result, value_real(real));
}

SCALAR_FUNCTION(add)
{
    double a = arg_real(call, 0), b = arg_real(call, 1);
    return float_fit(call->result_type, a + b, isinf(a) || isinf(b), true, result, err);
}

SCALAR_FUNCTION(subtract)
{
    double a = arg_real(call, 0), b = arg_real(call, 1);
    return float_fit(call->result_type, a - b, isinf(a) || isinf(b), true, result, err);
}

SCALAR_FUNCTION(multiply)
{
    double a = arg_real(call, 0), b = arg_real(call, 1);
    return float_fit(call->result_type, a * b, isinf(a) || isinf(b), a == 0 || b == 0, result, err);
}

SCALAR_FUNCTION(divide)
{
    double a = arg_real(call, 0), b = arg_real(call, 1);
    if (b == 0 && !isnan(a))
        return division_by_zero(err);
    return float_fit(call->result_type, a / b, isinf(a), a == 0 || isinf(b), result, err);
}

/* Defines a function of `x` that cannot fail. */
#define TOTAL_FUNCTION(name, formula)                                                              \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        double x = arg_real(call, 0);                                                              \
        return give(result, value_real(formula));                                                  \
    }

TOTAL_FUNCTION(negate, -x)
TOTAL_FUNCTION(absolute, fabs(x))
TOTAL_FUNCTION(round_nearest, rint(x))
TOTAL_FUNCTION(round_up, ceil(x))
TOTAL_FUNCTION(round_down, floor(x))
TOTAL_FUNCTION(round_inward, trunc(x))
TOTAL_FUNCTION(sign, (x > 0) - (x < 0))
TOTAL_FUNCTION(cube_root, cbrt(x))
TOTAL_FUNCTION(arc_tangent, atan(x))
TOTAL_FUNCTION(arc_tangent_degrees, (double)(atanl(x) * 180 / M_PIl))
TOTAL_FUNCTION(hyperbolic_sine, sinh(x))
TOTAL_FUNCTION(hyperbolic_cosine, cosh(x))
TOTAL_FUNCTION(hyperbolic_tangent, tanh(x))
TOTAL_FUNCTION(area_sine, asinh(x))

/* Defines a function of `x` that refuses what is outside its domain. */
#define PARTIAL_FUNCTION(name, is_outside, formula)                                                \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        double x = arg_real(call, 0);                                                              \
        if (is_outside)                                                                            \
            return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE, "input is out of range"); \
        return give(result, value_real(formula));                                                  \
    }

/* The angle is reduced exactly and the rest has spare precision, so that round angles give round
 * results. `quarters` turns the angle on by right angles. */
static long double sine_of_degrees(double degrees, int quarters)
{
    int quadrant = 0;
    long double radians = remquo(degrees, 90, &quadrant) * M_PIl / 180;
    quadrant = (quadrant + quarters) & 3;
    long double sine = quadrant % 2 == 0 ? sinl(radians) : cosl(radians);
    return (quadrant < 2 ? sine : -sine) + 0; /* Adding zero turns -0 into 0. */
}

PARTIAL_FUNCTION(sine, isinf(x), sin(x))
PARTIAL_FUNCTION(cosine, isinf(x), cos(x))
PARTIAL_FUNCTION(tangent, isinf(x), tan(x))
PARTIAL_FUNCTION(cotangent, isinf(x), 1 / tan(x))
PARTIAL_FUNCTION(arc_sine, fabs(x) > 1, asin(x))
PARTIAL_FUNCTION(arc_cosine, fabs(x) > 1, acos(x))
PARTIAL_FUNCTION(area_cosine, x < 1, acosh(x))
PARTIAL_FUNCTION(area_tangent, fabs(x) > 1, atanh(x))
PARTIAL_FUNCTION(sine_degrees, isinf(x), sine_of_degrees(x, 0))
PARTIAL_FUNCTION(cosine_degrees, isinf(x), sine_of_degrees(x, 1))
PARTIAL_FUNCTION(tangent_degrees, isinf(x), sine_of_degrees(x, 0) / sine_of_degrees(x, 1) + 0)
PARTIAL_FUNCTION(cotangent_degrees, isinf(x), sine_of_degrees(x, 1) / sine_of_degrees(x, 0) + 0)
PARTIAL_FUNCTION(arc_sine_degrees, fabs(x) > 1, asinl(x) * 180 / M_PIl)
PARTIAL_FUNCTION(arc_cosine_degrees, fabs(x) > 1, acosl(x) * 180 / M_PIl)

SCALAR_FUNCTION(angle)
{
    return give(result, value_real(atan2(arg_real(call, 0), arg_real(call, 1))));
}

SCALAR_FUNCTION(angle_degrees)
{
    return give(result, value_real(atan2l(arg_real(call, 0), arg_real(call, 1)) * 180 / M_PIl));
}

SCALAR_FUNCTION(pi)
{
    return give(result, value_real(M_PI));
}

SCALAR_FUNCTION(degrees)
{
    double x = arg_real(call, 0);
    return float_fit(call->result_type, x / RADIANS_PER_DEGREE, isinf(x), true, result, err);
}

SCALAR_FUNCTION(radians)
{
    double x = arg_real(call, 0);
    return float_fit(call->result_type, x * RADIANS_PER_DEGREE, true, x == 0, result, err);
}

SCALAR_FUNCTION(square_root)
{
    if (arg_real(call, 0) < 0)
        return error_raise(err, SQLSTATE_INVALID_ARGUMENT_FOR_POWER_FUNCTION,
                           "cannot take square root of a negative number");
    return give(result, value_real(sqrt(arg_real(call, 0))));
}

SCALAR_FUNCTION(power)
{
    double base = arg_real(call, 0), exponent = arg_real(call, 1);
    if (base == 0 && exponent < 0)
        return error_raise(err, SQLSTATE_INVALID_ARGUMENT_FOR_POWER_FUNCTION,
                           "zero raised to a negative power is undefined");
    if (base < 0 && islessgreater(floor(exponent), exponent))
        return error_raise(
            err, SQLSTATE_INVALID_ARGUMENT_FOR_POWER_FUNCTION,
            "a negative number raised to a non-integer power yields a complex result");
    bool is_limit = isinf(base) || isinf(exponent);
    return float_fit(call->result_type, pow(base, exponent), is_limit, is_limit || base == 0,
                     result, err);
}

SCALAR_FUNCTION(exponential)
{
    double x = arg_real(call, 0);
    return float_fit(call->result_type, exp(x), isinf(x), isinf(x), result, err);
}

static Status give_logarithm(double (*logarithm)(double), double x, Value *result, Error *err)
{
    if (x <= 0)
        return error_raise(err, SQLSTATE_INVALID_ARGUMENT_FOR_LOGARITHM,
                           "cannot take logarithm of %s", x == 0 ? "zero" : "a negative number");
    return give(result, value_real(logarithm(x)));
}

SCALAR_FUNCTION(natural_logarithm)
{
    return give_logarithm(log, arg_real(call, 0), result, err);
}

SCALAR_FUNCTION(decimal_logarithm)
{
    return give_logarithm(log10, arg_real(call, 0), result, err);
}

Status width_bucket_check(int64_t count, bool has_nan, bool has_infinite_bound,
                          bool has_equal_bounds, Error *err)
{
    const char *fault = count <= 0           ? "count must be greater than zero"
                        : has_nan            ? "operand, lower bound, and upper bound cannot be NaN"
                        : has_infinite_bound ? "lower and upper bounds must be finite"
                        : has_equal_bounds   ? "lower bound cannot equal upper bound"
                                             : NULL;
    if (fault == NULL)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INVALID_ARGUMENT_FOR_WIDTH_BUCKET_FUNCTION, "%s", fault);
}

/* width_bucket(operand, start, end, count) */
SCALAR_FUNCTION(width_bucket)
{
    double x = arg_real(call, 0), start = arg_real(call, 1), end = arg_real(call, 2);
    int64_t count = arg_integer(call, 3);
    TRY(width_bucket_check(count, isnan(x) || isnan(start) || isnan(end),
                           isinf(start) || isinf(end), start == end, err));

    if (start < end ? x < start : x > start)
        return give(result, value_integer(0));
    if (start < end ? x >= end : x <= end)
        return integer_fit(call->result_type, count + 1, result, err);
    double bucket = (double)count * (x - start) / (end - start);
    if (!isfinite(bucket) || isinf(end - start))
        bucket = (double)count * ((x / 2 - start / 2) / (end / 2 - start / 2));
    return give(result, value_integer(MIN((int64_t)bucket + 1, count)));
}

/* in_range(value, base, offset, subtract, less) */
SCALAR_FUNCTION(in_range)
{
    double value = arg_real(call, 0), base = arg_real(call, 1), offset = arg_real(call, 2);
    if (isnan(offset) || offset < 0)
        return in_range_bad_offset(err);
    double bound = arg_integer(call, 3) ? base - offset : base + offset;

    /* Infinitely far back from an infinity spans every number. */
    if (isnan(bound) && !isnan(base) && !isnan(value))
        return give(result, value_bool(true));
    int order = float_compare(value, isnan(bound) ? base : bound);
    return give(result, value_bool(arg_integer(call, 4) ? order <= 0 : order >= 0));
}

static const Builtin rows[] = {
    {SCALAR(204, "float4pl", (FLOAT4, FLOAT4), FLOAT4, add), .operator_name = "+"},
    {SCALAR(218, "float8pl", (FLOAT8, FLOAT8), FLOAT8, add), .operator_name = "+"},
    {SCALAR(281, "float48pl", (FLOAT4, FLOAT8), FLOAT8, add), .operator_name = "+"},
    {SCALAR(285, "float84pl", (FLOAT8, FLOAT4), FLOAT8, add), .operator_name = "+"},
    {SCALAR(205, "float4mi", (FLOAT4, FLOAT4), FLOAT4, subtract), .operator_name = "-"},
    {SCALAR(219, "float8mi", (FLOAT8, FLOAT8), FLOAT8, subtract), .operator_name = "-"},
    {SCALAR(282, "float48mi", (FLOAT4, FLOAT8), FLOAT8, subtract), .operator_name = "-"},
    {SCALAR(286, "float84mi", (FLOAT8, FLOAT4), FLOAT8, subtract), .operator_name = "-"},
    {SCALAR(202, "float4mul", (FLOAT4, FLOAT4), FLOAT4, multiply), .operator_name = "*"},
    {SCALAR(216, "float8mul", (FLOAT8, FLOAT8), FLOAT8, multiply), .operator_name = "*"},
    {SCALAR(279, "float48mul", (FLOAT4, FLOAT8), FLOAT8, multiply), .operator_name = "*"},
    {SCALAR(283, "float84mul", (FLOAT8, FLOAT4), FLOAT8, multiply), .operator_name = "*"},
    {SCALAR(203, "float4div", (FLOAT4, FLOAT4), FLOAT4, divide), .operator_name = "/"},
    {SCALAR(217, "float8div", (FLOAT8, FLOAT8), FLOAT8, divide), .operator_name = "/"},
    {SCALAR(280, "float48div", (FLOAT4, FLOAT8), FLOAT8, divide), .operator_name = "/"},
    {SCALAR(284, "float84div", (FLOAT8, FLOAT4), FLOAT8, divide), .operator_name = "/"},
    {SCALAR(206, "float4um", (FLOAT4), FLOAT4, negate), .operator_name = "-"},
    {SCALAR(220, "float8um", (FLOAT8), FLOAT8, negate), .operator_name = "-"},
    {SCALAR(1913, "float4up", (FLOAT4), FLOAT4, call_identity), .operator_name = "+"},
    {SCALAR(1914, "float8up", (FLOAT8), FLOAT8, call_identity), .operator_name = "+"},
    {SCALAR(207, "float4abs", (FLOAT4), FLOAT4, absolute), .operator_name = "@"},
    {SCALAR(221, "float8abs", (FLOAT8), FLOAT8, absolute), .operator_name = "@"},
    {SCALAR(1394, "abs", (FLOAT4), FLOAT4, absolute)},
    {SCALAR(1395, "abs", (FLOAT8), FLOAT8, absolute)},
    {SCALAR(2310, "sign", (FLOAT8), FLOAT8, sign)},
    {SCALAR(1342, "round", (FLOAT8), FLOAT8, round_nearest)},
    {SCALAR(2308, "ceil", (FLOAT8), FLOAT8, round_up)},
    {SCALAR(2320, "ceiling", (FLOAT8), FLOAT8, round_up)},
    {SCALAR(2309, "floor", (FLOAT8), FLOAT8, round_down)},
    {SCALAR(1343, "trunc", (FLOAT8), FLOAT8, round_inward)},

    {SCALAR(230, "dsqrt", (FLOAT8), FLOAT8, square_root), .operator_name = "|/"},
    {SCALAR(1344, "sqrt", (FLOAT8), FLOAT8, square_root)},
    {SCALAR(231, "dcbrt", (FLOAT8), FLOAT8, cube_root), .operator_name = "||/"},
    {SCALAR(1345, "cbrt", (FLOAT8), FLOAT8, cube_root)},
    {SCALAR(232, "dpow", (FLOAT8, FLOAT8), FLOAT8, power), .operator_name = "^"},
    {SCALAR(1346, "pow", (FLOAT8, FLOAT8), FLOAT8, power)},
    {SCALAR(1368, "power", (FLOAT8, FLOAT8), FLOAT8, power)},
    {SCALAR(1347, "exp", (FLOAT8), FLOAT8, exponential)},
    {SCALAR(1341, "ln", (FLOAT8), FLOAT8, natural_logarithm)},
    {SCALAR(1340, "log", (FLOAT8), FLOAT8, decimal_logarithm)},
    {SCALAR(1194, "log10", (FLOAT8), FLOAT8, decimal_logarithm)},

    {SCALAR(1610, "pi", (), FLOAT8, pi)},
    {SCALAR(1608, "degrees", (FLOAT8), FLOAT8, degrees)},
    {SCALAR(1609, "radians", (FLOAT8), FLOAT8, radians)},
    {SCALAR(1604, "sin", (FLOAT8), FLOAT8, sine)},
    {SCALAR(1605, "cos", (FLOAT8), FLOAT8, cosine)},
    {SCALAR(1606, "tan", (FLOAT8), FLOAT8, tangent)},
    {SCALAR(1607, "cot", (FLOAT8), FLOAT8, cotangent)},
    {SCALAR(1600, "asin", (FLOAT8), FLOAT8, arc_sine)},
    {SCALAR(1601, "acos", (FLOAT8), FLOAT8, arc_cosine)},
    {SCALAR(1602, "atan", (FLOAT8), FLOAT8, arc_tangent)},
    {SCALAR(1603, "atan2", (FLOAT8, FLOAT8), FLOAT8, angle)},
    {SCALAR(2735, "sind", (FLOAT8), FLOAT8, sine_degrees)},
    {SCALAR(2736, "cosd", (FLOAT8), FLOAT8, cosine_degrees)},
    {SCALAR(2737, "tand", (FLOAT8), FLOAT8, tangent_degrees)},
    {SCALAR(2738, "cotd", (FLOAT8), FLOAT8, cotangent_degrees)},
    {SCALAR(2731, "asind", (FLOAT8), FLOAT8, arc_sine_degrees)},
    {SCALAR(2732, "acosd", (FLOAT8), FLOAT8, arc_cosine_degrees)},
    {SCALAR(2733, "atand", (FLOAT8), FLOAT8, arc_tangent_degrees)},
    {SCALAR(2734, "atan2d", (FLOAT8, FLOAT8), FLOAT8, angle_degrees)},
    {SCALAR(2462, "sinh", (FLOAT8), FLOAT8, hyperbolic_sine)},
    {SCALAR(2463, "cosh", (FLOAT8), FLOAT8, hyperbolic_cosine)},
    {SCALAR(2464, "tanh", (FLOAT8), FLOAT8, hyperbolic_tangent)},
    {SCALAR(2465, "asinh", (FLOAT8), FLOAT8, area_sine)},
    {SCALAR(2466, "acosh", (FLOAT8), FLOAT8, area_cosine)},
    {SCALAR(2467, "atanh", (FLOAT8), FLOAT8, area_tangent)},

    {SCALAR(320, "width_bucket", (FLOAT8, FLOAT8, FLOAT8, INT4), INT4, width_bucket)},
    {SCALAR(4139, "in_range", (FLOAT8, FLOAT8, FLOAT8, BOOL, BOOL), BOOL, in_range)},
    {SCALAR(4140, "in_range", (FLOAT4, FLOAT4, FLOAT8, BOOL, BOOL), BOOL, in_range)},
};

const BuiltinTable float_builtins = {rows, COUNT_OF(rows)};
