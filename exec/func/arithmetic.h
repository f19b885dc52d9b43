/* exec/func/arithmetic.h: the range checks that integer and floating-point builtins share. */
#pragma once

#include "types/type.h"

/* "<type> out of range", for an integer type. */
Status integer_out_of_range(const Type *type, Error *err);

/* Gives `integer` if `type`, which is int2, int4 or int8, can hold it. */
static inline Status integer_fit(const Type *type, int64_t integer, Value *result, Error *err)
{
    if ((type->length == 4 && integer != (int32_t)integer) ||
        (type->length == 2 && integer != (int16_t)integer))
        return integer_out_of_range(type, err);
    *result = value_integer(integer);
    return STATUS_OK;
}

/* Likewise for a numeric, which it rounds. */
Status numeric_fit_integer(const Type *type, Value numeric, Value *result, Error *err);

/* Rounds `real` to `type`, which is float4 or float8. An infinity or a zero is an overflow or an
 * underflow unless the operands explain it. */
Status float_fit(const Type *type, double real, bool may_be_infinite, bool may_be_zero,
                 Value *result, Error *err);

/* What width_bucket() asks of its count and its bounds. */
Status width_bucket_check(int64_t count, bool has_nan, bool has_infinite_bound,
                          bool has_equal_bounds, Error *err);

static inline Status step_is_zero(Error *err)
{
    return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE, "step size cannot equal zero");
}

static inline Status division_by_zero(Error *err)
{
    return error_raise(err, SQLSTATE_DIVISION_BY_ZERO, "division by zero");
}

static inline Status float_overflow(Error *err)
{
    return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE, "value out of range: overflow");
}

static inline Status in_range_bad_offset(Error *err)
{
    return error_raise(err, SQLSTATE_INVALID_PRECEDING_OR_FOLLOWING_SIZE,
                       "invalid preceding or following size in window function");
}
