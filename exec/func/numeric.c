/* The operators, casts and functions of numeric. */
#include "types/numeric.h"

#include <float.h>
#include <math.h>

#include "exec/func/arithmetic.h"
#include "exec/func/table.h"

#define UNARY(name, function)                                                                      \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        return function(call->args[0], call->arena, result, err);                                  \
    }

#define BINARY(name, function)                                                                     \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        return function(call->args[0], call->args[1], call->arena, result, err);                   \
    }

#define ROUNDING(name, rounding)                                                                   \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        int scale = call->count > 1 ? (int)arg_integer(call, 1) : 0;                               \
        return numeric_round(call->args[0], scale, (rounding), call->arena, result, err);          \
    }

BINARY(add, numeric_add)
BINARY(subtract, numeric_subtract)
BINARY(multiply, numeric_multiply)
BINARY(divide, numeric_divide)
BINARY(divide_whole, numeric_divide_whole)
BINARY(modulo, numeric_modulo)
BINARY(power, numeric_power)
BINARY(logarithm, numeric_log)
BINARY(gcd, numeric_gcd)
BINARY(lcm, numeric_lcm)
UNARY(square_root, numeric_sqrt)
UNARY(exponential, numeric_exp)
UNARY(natural_logarithm, numeric_ln)
ROUNDING(round_nearest, ROUND_NEAREST)
ROUNDING(round_toward_zero, ROUND_TOWARD_ZERO)
ROUNDING(round_down, ROUND_FLOOR)
ROUNDING(round_up, ROUND_CEILING)

SCALAR_FUNCTION(common_logarithm)
{
    return numeric_log(numeric_from_integer(10, call->arena), call->args[0], call->arena, result,
                       err);
}

SCALAR_FUNCTION(increment)
{
    return numeric_add(call->args[0], numeric_one(), call->arena, result, err);
}

SCALAR_FUNCTION(negate)
{
    return give(result, numeric_negate(call->args[0], call->arena));
}

SCALAR_FUNCTION(absolute)
{
    return give(result, numeric_absolute(call->args[0], call->arena));
}

SCALAR_FUNCTION(sign)
{
    Value value = call->args[0];
    return give(result, numeric_is_nan(value)
                            ? value
                            : numeric_from_integer(numeric_sign(value), call->arena));
}

SCALAR_FUNCTION(factorial)
{
    return numeric_factorial(arg_integer(call, 0), call->arena, result, err);
}

static Value scale_of(Value value)
{
    return numeric_is_finite(value) ? value_integer(numeric_scale(value)) : value_null();
}

SCALAR_FUNCTION(present_scale)
{
    return give(result, scale_of(call->args[0]));
}

SCALAR_FUNCTION(least_scale)
{
    return give(result, scale_of(numeric_trim(call->args[0], call->arena)));
}

SCALAR_FUNCTION(trim_scale)
{
    return give(result, numeric_trim(call->args[0], call->arena));
}

SCALAR_FUNCTION(from_integer)
{
    return give(result, numeric_from_integer(arg_integer(call, 0), call->arena));
}

SCALAR_FUNCTION(from_float)
{
    int digits = call->arg_types[0]->length == sizeof(float) ? FLT_DIG : DBL_DIG;
    return give(result, numeric_from_real(arg_real(call, 0), digits, call->arena));
}

Status numeric_fit_integer(const Type *type, Value numeric, Value *result, Error *err)
{
    int64_t integer;
    if (numeric_to_integer(numeric, &integer))
        return integer_fit(type, integer, result, err);
    if (numeric_is_finite(numeric))
        return integer_out_of_range(type, err);
    return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "cannot convert %s to %s",
                       numeric_is_nan(numeric) ? "NaN" : "infinity", type->sql_name);
}

SCALAR_FUNCTION(to_integer)
{
    return numeric_fit_integer(call->result_type, call->args[0], result, err);
}

/* Goes through the text where that rounds only once, or tells what is out of range. */
SCALAR_FUNCTION(to_float)
{
    if (call->result_type->oid == TYPE_FLOAT8) {
        double real = numeric_to_real(call->args[0]);
        if (isnormal(real) || numeric_sign(call->args[0]) == 0)
            return give(result, value_real(real));
    }
    Buffer text = buffer_in(call->arena);
    numeric_format(call->args[0], &text);
    return type_input(call->result_type, TYPMOD_NONE, buffer_bytes(&text), call->environment,
                      call->arena, result, err);
}

SCALAR_FUNCTION(width_bucket)
{
    Value operand = call->args[0];
    Value low = call->args[1];
    Value high = call->args[2];
    int64_t count = arg_integer(call, 3);
    int direction = numeric_compare(high, low);
    TRY(width_bucket_check(
        count, numeric_is_nan(operand) || numeric_is_nan(low) || numeric_is_nan(high),
        !numeric_is_finite(low) || !numeric_is_finite(high), direction == 0, err));

    if (direction * numeric_compare(operand, low) < 0)
        return give(result, value_integer(0));
    int64_t passed = count;
    if (direction * numeric_compare(operand, high) < 0) {
        Arena *arena = call->arena;
        TRY(numeric_subtract(operand, low, arena, &operand, err));
        TRY(numeric_subtract(high, low, arena, &high, err));
        TRY(numeric_multiply(operand, numeric_from_integer(count, arena), arena, &operand, err));
        TRY(numeric_divide_whole(operand, high, arena, &operand, err));
        numeric_to_integer(operand, &passed);
    }
    return integer_fit(call->result_type, passed + 1, result, err);
}

SCALAR_FUNCTION(in_range)
{
    Value base = call->args[1];
    Value offset = call->args[2];
    if (numeric_is_nan(offset) || numeric_sign(offset) < 0)
        return in_range_bad_offset(err);
    Value bound;
    TRY((arg_integer(call, 3) ? numeric_subtract : numeric_add)(base, offset, call->arena, &bound,
                                                                err));

    /* An infinite offset back from an infinity reaches every number. */
    if (numeric_is_nan(bound) && !numeric_is_nan(base) && !numeric_is_nan(call->args[0]))
        return give(result, value_bool(true));
    if (numeric_is_nan(bound))
        bound = base;
    int order = numeric_compare(call->args[0], bound);
    return give(result, value_bool(arg_integer(call, 4) ? order <= 0 : order >= 0));
}

static Status check_series(const Call *call, Error *err)
{
    static const char *const names[] = {"start value", "stop value", "step size"};
    for (int i = 0; i < MIN(call->count, (int)COUNT_OF(names)); i++)
        if (!numeric_is_finite(call->args[i]))
            return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE, "%s cannot be %s", names[i],
                               numeric_is_nan(call->args[i]) ? "NaN" : "infinity");
    if (call->count == 3 && numeric_sign(call->args[2]) == 0)
        return step_is_zero(err);
    return STATUS_OK;
}

/* The state counts the rows given. */
SET_FUNCTION(generate_series)
{
    if (*state == NULL) {
        TRY(check_series(call, err));
        *state = ARENA_NEW(call->arena, int64_t);
    }
    int64_t *count = *state;
    Value step = call->count == 3 ? call->args[2] : numeric_one();
    *row = call->args[0];
    if (*count > 0) {
        Value distance;
        TRY(numeric_multiply(step, numeric_from_integer(*count, row_arena), row_arena, &distance,
                             err));
        if (numeric_add(call->args[0], distance, row_arena, row, err) != STATUS_OK)
            *row =
                numeric_special(numeric_sign(step) > 0 ? NUMERIC_INFINITY : NUMERIC_MINUS_INFINITY);
    }
    ++*count;
    *done = numeric_sign(step) * numeric_compare(*row, call->args[1]) > 0;
    return STATUS_OK;
}

static const Builtin rows[] = {
    {SCALAR(1724, "numeric_add", (NUMERIC, NUMERIC), NUMERIC, add), .operator_name = "+"},
    {SCALAR(1725, "numeric_sub", (NUMERIC, NUMERIC), NUMERIC, subtract), .operator_name = "-"},
    {SCALAR(1726, "numeric_mul", (NUMERIC, NUMERIC), NUMERIC, multiply), .operator_name = "*"},
    {SCALAR(1727, "numeric_div", (NUMERIC, NUMERIC), NUMERIC, divide), .operator_name = "/"},
    {SCALAR(1729, "numeric_mod", (NUMERIC, NUMERIC), NUMERIC, modulo), .operator_name = "%"},
    {SCALAR(1739, "numeric_power", (NUMERIC, NUMERIC), NUMERIC, power), .operator_name = "^"},
    {SCALAR(1771, "numeric_uminus", (NUMERIC), NUMERIC, negate), .operator_name = "-"},
    {SCALAR(1915, "numeric_uplus", (NUMERIC), NUMERIC, call_identity), .operator_name = "+"},
    {SCALAR(1704, "numeric_abs", (NUMERIC), NUMERIC, absolute), .operator_name = "@"},

    {SCALAR(1782, "numeric", (INT2), NUMERIC, from_integer), .cast = CAST_IMPLICIT},
    {SCALAR(1740, "numeric", (INT4), NUMERIC, from_integer), .cast = CAST_IMPLICIT},
    {SCALAR(1781, "numeric", (INT8), NUMERIC, from_integer), .cast = CAST_IMPLICIT},
    {SCALAR(1742, "numeric", (FLOAT4), NUMERIC, from_float), .cast = CAST_ASSIGNMENT},
    {SCALAR(1743, "numeric", (FLOAT8), NUMERIC, from_float), .cast = CAST_ASSIGNMENT},
    {SCALAR(1783, "int2", (NUMERIC), INT2, to_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(1744, "int4", (NUMERIC), INT4, to_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(1779, "int8", (NUMERIC), INT8, to_integer), .cast = CAST_ASSIGNMENT},
    {SCALAR(1745, "float4", (NUMERIC), FLOAT4, to_float), .cast = CAST_IMPLICIT},
    {SCALAR(1746, "float8", (NUMERIC), FLOAT8, to_float), .cast = CAST_IMPLICIT},

    {SCALAR(1705, "abs", (NUMERIC), NUMERIC, absolute)},
    {SCALAR(1706, "sign", (NUMERIC), NUMERIC, sign)},
    {SCALAR(1707, "round", (NUMERIC, INT4), NUMERIC, round_nearest)},
    {SCALAR(1708, "round", (NUMERIC), NUMERIC, round_nearest)},
    {SCALAR(1709, "trunc", (NUMERIC, INT4), NUMERIC, round_toward_zero)},
    {SCALAR(1710, "trunc", (NUMERIC), NUMERIC, round_toward_zero)},
    {SCALAR(1711, "ceil", (NUMERIC), NUMERIC, round_up)},
    {SCALAR(2167, "ceiling", (NUMERIC), NUMERIC, round_up)},
    {SCALAR(1712, "floor", (NUMERIC), NUMERIC, round_down)},
    {SCALAR(1728, "mod", (NUMERIC, NUMERIC), NUMERIC, modulo)},
    {SCALAR(1973, "div", (NUMERIC, NUMERIC), NUMERIC, divide_whole)},
    {SCALAR(1764, "numeric_inc", (NUMERIC), NUMERIC, increment)},
    {SCALAR(5048, "gcd", (NUMERIC, NUMERIC), NUMERIC, gcd)},
    {SCALAR(5049, "lcm", (NUMERIC, NUMERIC), NUMERIC, lcm)},
    {SCALAR(1376, "factorial", (INT8), NUMERIC, factorial)},
    {SCALAR(1730, "sqrt", (NUMERIC), NUMERIC, square_root)},
    {SCALAR(1732, "exp", (NUMERIC), NUMERIC, exponential)},
    {SCALAR(1734, "ln", (NUMERIC), NUMERIC, natural_logarithm)},
    {SCALAR(1736, "log", (NUMERIC, NUMERIC), NUMERIC, logarithm)},
    {SCALAR(1741, "log", (NUMERIC), NUMERIC, common_logarithm)},
    {SCALAR(1481, "log10", (NUMERIC), NUMERIC, common_logarithm)},
    {SCALAR(1738, "pow", (NUMERIC, NUMERIC), NUMERIC, power)},
    {SCALAR(2169, "power", (NUMERIC, NUMERIC), NUMERIC, power)},
    {SCALAR(3281, "scale", (NUMERIC), INT4, present_scale)},
    {SCALAR(5042, "min_scale", (NUMERIC), INT4, least_scale)},
    {SCALAR(5043, "trim_scale", (NUMERIC), NUMERIC, trim_scale)},
    {SCALAR(2170, "width_bucket", (NUMERIC, NUMERIC, NUMERIC, INT4), INT4, width_bucket)},
    {SCALAR(4141, "in_range", (NUMERIC, NUMERIC, NUMERIC, BOOL, BOOL), BOOL, in_range)},
    {SET_OF(3259, "generate_series", (NUMERIC, NUMERIC, NUMERIC), NUMERIC, generate_series)},
    {SET_OF(3260, "generate_series", (NUMERIC, NUMERIC), NUMERIC, generate_series)},
};

const BuiltinTable numeric_builtins = {rows, COUNT_OF(rows)};
