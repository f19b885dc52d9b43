/* Integers of every width are computed in 64 bits, and then fitted to the result's type. */
#include <inttypes.h>

#include "exec/func/arithmetic.h"
#include "exec/func/table.h"

Status integer_out_of_range(const Type *type, Error *err)
{
    return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE, "%s out of range", type->sql_name);
}

static Status give_checked(const Call *call, bool overflowed, int64_t integer, Value *result,
                           Error *err)
{
    return overflowed ? integer_out_of_range(call->result_type, err)
                      : integer_fit(call->result_type, integer, result, err);
}

SCALAR_FUNCTION(add)
{
    int64_t sum;
    bool overflowed = __builtin_add_overflow(arg_integer(call, 0), arg_integer(call, 1), &sum);
    return give_checked(call, overflowed, sum, result, err);
}

SCALAR_FUNCTION(subtract)
{
    int64_t rest;
    bool overflowed = __builtin_sub_overflow(arg_integer(call, 0), arg_integer(call, 1), &rest);
    return give_checked(call, overflowed, rest, result, err);
}

SCALAR_FUNCTION(multiply)
{
    int64_t product;
    bool overflowed = __builtin_mul_overflow(arg_integer(call, 0), arg_integer(call, 1), &product);
    return give_checked(call, overflowed, product, result, err);
}

SCALAR_FUNCTION(negate)
{
    int64_t negative;
    bool overflowed = __builtin_sub_overflow(0, arg_integer(call, 0), &negative);
    return give_checked(call, overflowed, negative, result, err);
}

SCALAR_FUNCTION(divide)
{
    int64_t divisor = arg_integer(call, 1);
    if (divisor == 0)
        return division_by_zero(err);
    if (divisor == -1)
        return negate(call, result, err);
    return give(result, value_integer(arg_integer(call, 0) / divisor));
}

SCALAR_FUNCTION(modulo)
{
    int64_t divisor = arg_integer(call, 1);
    if (divisor == 0)
        return division_by_zero(err);
    return give(result, value_integer(divisor == -1 ? 0 : arg_integer(call, 0) % divisor));
}

SCALAR_FUNCTION(absolute)
{
    return arg_integer(call, 0) < 0 ? negate(call, result, err) : give(result, call->args[0]);
}

static uint64_t magnitude(int64_t integer)
{
    return integer < 0 ? -(uint64_t)integer : (uint64_t)integer;
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    return b == 0 ? a : common_divisor(b, a % b);
}

SCALAR_FUNCTION(gcd)
{
    uint64_t divisor =
        common_divisor(magnitude(arg_integer(call, 0)), magnitude(arg_integer(call, 1)));
    return give_checked(call, divisor > INT64_MAX, (int64_t)divisor, result, err);
}

SCALAR_FUNCTION(lcm)
{
    uint64_t a = magnitude(arg_integer(call, 0));
    uint64_t b = magnitude(arg_integer(call, 1));
    int64_t multiple = 0;
    bool overflowed = a != 0 && __builtin_mul_overflow(a / common_divisor(a, b), b, &multiple);
    return give_checked(call, overflowed, multiple, result, err);
}

SCALAR_FUNCTION(bitwise_and)
{
    return give(result, value_integer(arg_integer(call, 0) & arg_integer(call, 1)));
}

SCALAR_FUNCTION(bitwise_or)
{
    return give(result, value_integer(arg_integer(call, 0) | arg_integer(call, 1)));
}

SCALAR_FUNCTION(bitwise_xor)
{
    return give(result, value_integer(arg_integer(call, 0) ^ arg_integer(call, 1)));
}

SCALAR_FUNCTION(bitwise_not)
{
    return give(result, value_integer(~arg_integer(call, 0)));
}

/* The distance wraps as it does in the machine registers that PostgreSQL shifts in. */
static int shift_distance(const Call *call)
{
    return (int)(arg_integer(call, 1) & (call->result_type->length == 8 ? 63 : 31));
}

SCALAR_FUNCTION(shift_left)
{
    int unused_bits = 64 - 8 * call->result_type->length;
    uint64_t shifted = (uint64_t)arg_integer(call, 0) << shift_distance(call);
    return give(result, value_integer((int64_t)(shifted << unused_bits) >> unused_bits));
}

SCALAR_FUNCTION(shift_right)
{
    return give(result, value_integer(arg_integer(call, 0) >> shift_distance(call)));
}

SCALAR_FUNCTION(to_hex)
{
    uint64_t mask = UINT64_MAX >> (64 - 8 * call->arg_types[0]->length);
    return give(result, value_from_string(
                            arena_format(call->arena, "%" PRIx64, arg_integer(call, 0) & mask)));
}

/* in_range(value, base, offset, subtract, less) */
SCALAR_FUNCTION(in_range)
{
    __int128 offset = arg_integer(call, 2);
    if (offset < 0)
        return in_range_bad_offset(err);
    __int128 bound = arg_integer(call, 1) + (arg_integer(call, 3) ? -offset : offset);
    int64_t value = arg_integer(call, 0);
    return give(result, value_bool(arg_integer(call, 4) ? value <= bound : value >= bound));
}

typedef struct Series {
    __int128 next; /* Wide, so that stepping past the last value cannot overflow. */
    int64_t step;
} Series;

SET_FUNCTION(generate_series)
{
    Series *series = *state;
    if (series == NULL) {
        *state = series = ARENA_NEW(call->arena, Series);
        *series = (Series){arg_integer(call, 0), call->count > 2 ? arg_integer(call, 2) : 1};
        if (series->step == 0)
            return step_is_zero(err);
    }
    int64_t last = arg_integer(call, 1);
    *done = series->step > 0 ? series->next > last : series->next < last;
    row[0] = value_integer((int64_t)series->next);
    series->next += series->step;
    return STATUS_OK;
}

static const Builtin rows[] = {
    {SCALAR(176, "int2pl", (INT2, INT2), INT2, add), .operator_name = "+"},
    {SCALAR(177, "int4pl", (INT4, INT4), INT4, add), .operator_name = "+"},
    {SCALAR(178, "int24pl", (INT2, INT4), INT4, add), .operator_name = "+"},
    {SCALAR(179, "int42pl", (INT4, INT2), INT4, add), .operator_name = "+"},
    {SCALAR(463, "int8pl", (INT8, INT8), INT8, add), .operator_name = "+"},
    {SCALAR(837, "int82pl", (INT8, INT2), INT8, add), .operator_name = "+"},
    {SCALAR(841, "int28pl", (INT2, INT8), INT8, add), .operator_name = "+"},
    {SCALAR(1274, "int84pl", (INT8, INT4), INT8, add), .operator_name = "+"},
    {SCALAR(1278, "int48pl", (INT4, INT8), INT8, add), .operator_name = "+"},
    {SCALAR(180, "int2mi", (INT2, INT2), INT2, subtract), .operator_name = "-"},
    {SCALAR(181, "int4mi", (INT4, INT4), INT4, subtract), .operator_name = "-"},
    {SCALAR(182, "int24mi", (INT2, INT4), INT4, subtract), .operator_name = "-"},
    {SCALAR(183, "int42mi", (INT4, INT2), INT4, subtract), .operator_name = "-"},
    {SCALAR(464, "int8mi", (INT8, INT8), INT8, subtract), .operator_name = "-"},
    {SCALAR(838, "int82mi", (INT8, INT2), INT8, subtract), .operator_name = "-"},
    {SCALAR(942, "int28mi", (INT2, INT8), INT8, subtract), .operator_name = "-"},
    {SCALAR(1275, "int84mi", (INT8, INT4), INT8, subtract), .operator_name = "-"},
    {SCALAR(1279, "int48mi", (INT4, INT8), INT8, subtract), .operator_name = "-"},
    {SCALAR(141, "int4mul", (INT4, INT4), INT4, multiply), .operator_name = "*"},
    {SCALAR(152, "int2mul", (INT2, INT2), INT2, multiply), .operator_name = "*"},
    {SCALAR(170, "int24mul", (INT2, INT4), INT4, multiply), .operator_name = "*"},
    {SCALAR(171, "int42mul", (INT4, INT2), INT4, multiply), .operator_name = "*"},
    {SCALAR(465, "int8mul", (INT8, INT8), INT8, multiply), .operator_name = "*"},
    {SCALAR(839, "int82mul", (INT8, INT2), INT8, multiply), .operator_name = "*"},
    {SCALAR(943, "int28mul", (INT2, INT8), INT8, multiply), .operator_name = "*"},
    {SCALAR(1276, "int84mul", (INT8, INT4), INT8, multiply), .operator_name = "*"},
    {SCALAR(1280, "int48mul", (INT4, INT8), INT8, multiply), .operator_name = "*"},
    {SCALAR(153, "int2div", (INT2, INT2), INT2, divide), .operator_name = "/"},
    {SCALAR(154, "int4div", (INT4, INT4), INT4, divide), .operator_name = "/"},
    {SCALAR(172, "int24div", (INT2, INT4), INT4, divide), .operator_name = "/"},
    {SCALAR(173, "int42div", (INT4, INT2), INT4, divide), .operator_name = "/"},
    {SCALAR(466, "int8div", (INT8, INT8), INT8, divide), .operator_name = "/"},
    {SCALAR(840, "int82div", (INT8, INT2), INT8, divide), .operator_name = "/"},
    {SCALAR(948, "int28div", (INT2, INT8), INT8, divide), .operator_name = "/"},
    {SCALAR(1277, "int84div", (INT8, INT4), INT8, divide), .operator_name = "/"},
    {SCALAR(1281, "int48div", (INT4, INT8), INT8, divide), .operator_name = "/"},
    {SCALAR(155, "int2mod", (INT2, INT2), INT2, modulo), .operator_name = "%"},
    {SCALAR(156, "int4mod", (INT4, INT4), INT4, modulo), .operator_name = "%"},
    {SCALAR(945, "int8mod", (INT8, INT8), INT8, modulo), .operator_name = "%"},
    {SCALAR(940, "mod", (INT2, INT2), INT2, modulo)},
    {SCALAR(941, "mod", (INT4, INT4), INT4, modulo)},
    {SCALAR(947, "mod", (INT8, INT8), INT8, modulo)},
    {SCALAR(212, "int4um", (INT4), INT4, negate), .operator_name = "-"},
    {SCALAR(213, "int2um", (INT2), INT2, negate), .operator_name = "-"},
    {SCALAR(462, "int8um", (INT8), INT8, negate), .operator_name = "-"},
    {SCALAR(1910, "int8up", (INT8), INT8, call_identity), .operator_name = "+"},
    {SCALAR(1911, "int2up", (INT2), INT2, call_identity), .operator_name = "+"},
    {SCALAR(1912, "int4up", (INT4), INT4, call_identity), .operator_name = "+"},
    {SCALAR(1230, "int8abs", (INT8), INT8, absolute), .operator_name = "@"},
    {SCALAR(1251, "int4abs", (INT4), INT4, absolute), .operator_name = "@"},
    {SCALAR(1253, "int2abs", (INT2), INT2, absolute), .operator_name = "@"},
    {SCALAR(1396, "abs", (INT8), INT8, absolute)},
    {SCALAR(1397, "abs", (INT4), INT4, absolute)},
    {SCALAR(1398, "abs", (INT2), INT2, absolute)},
    {SCALAR(5044, "gcd", (INT4, INT4), INT4, gcd)},
    {SCALAR(5045, "gcd", (INT8, INT8), INT8, gcd)},
    {SCALAR(5046, "lcm", (INT4, INT4), INT4, lcm)},
    {SCALAR(5047, "lcm", (INT8, INT8), INT8, lcm)},

    {SCALAR(1892, "int2and", (INT2, INT2), INT2, bitwise_and), .operator_name = "&"},
    {SCALAR(1898, "int4and", (INT4, INT4), INT4, bitwise_and), .operator_name = "&"},
    {SCALAR(1904, "int8and", (INT8, INT8), INT8, bitwise_and), .operator_name = "&"},
    {SCALAR(1893, "int2or", (INT2, INT2), INT2, bitwise_or), .operator_name = "|"},
    {SCALAR(1899, "int4or", (INT4, INT4), INT4, bitwise_or), .operator_name = "|"},
    {SCALAR(1905, "int8or", (INT8, INT8), INT8, bitwise_or), .operator_name = "|"},
    {SCALAR(1894, "int2xor", (INT2, INT2), INT2, bitwise_xor), .operator_name = "#"},
    {SCALAR(1900, "int4xor", (INT4, INT4), INT4, bitwise_xor), .operator_name = "#"},
    {SCALAR(1906, "int8xor", (INT8, INT8), INT8, bitwise_xor), .operator_name = "#"},
    {SCALAR(1895, "int2not", (INT2), INT2, bitwise_not), .operator_name = "~"},
    {SCALAR(1901, "int4not", (INT4), INT4, bitwise_not), .operator_name = "~"},
    {SCALAR(1907, "int8not", (INT8), INT8, bitwise_not), .operator_name = "~"},
    {SCALAR(1896, "int2shl", (INT2, INT4), INT2, shift_left), .operator_name = "<<"},
    {SCALAR(1902, "int4shl", (INT4, INT4), INT4, shift_left), .operator_name = "<<"},
    {SCALAR(1908, "int8shl", (INT8, INT4), INT8, shift_left), .operator_name = "<<"},
    {SCALAR(1897, "int2shr", (INT2, INT4), INT2, shift_right), .operator_name = ">>"},
    {SCALAR(1903, "int4shr", (INT4, INT4), INT4, shift_right), .operator_name = ">>"},
    {SCALAR(1909, "int8shr", (INT8, INT4), INT8, shift_right), .operator_name = ">>"},
    {SCALAR(2089, "to_hex", (INT4), TEXT, to_hex)},
    {SCALAR(2090, "to_hex", (INT8), TEXT, to_hex)},

    {SCALAR(4126, "in_range", (INT8, INT8, INT8, BOOL, BOOL), BOOL, in_range)},
    {SCALAR(4127, "in_range", (INT4, INT4, INT8, BOOL, BOOL), BOOL, in_range)},
    {SCALAR(4128, "in_range", (INT4, INT4, INT4, BOOL, BOOL), BOOL, in_range)},
    {SCALAR(4129, "in_range", (INT4, INT4, INT2, BOOL, BOOL), BOOL, in_range)},
    {SCALAR(4130, "in_range", (INT2, INT2, INT8, BOOL, BOOL), BOOL, in_range)},
    {SCALAR(4131, "in_range", (INT2, INT2, INT4, BOOL, BOOL), BOOL, in_range)},
    {SCALAR(4132, "in_range", (INT2, INT2, INT2, BOOL, BOOL), BOOL, in_range)},
    {SET_OF(1066, "generate_series", (INT4, INT4, INT4), INT4, generate_series)},
    {SET_OF(1067, "generate_series", (INT4, INT4), INT4, generate_series)},
    {SET_OF(1068, "generate_series", (INT8, INT8, INT8), INT8, generate_series)},
    {SET_OF(1069, "generate_series", (INT8, INT8), INT8, generate_series)},
};

const BuiltinTable integer_builtins = {rows, COUNT_OF(rows)};
