/* The general aggregates, and the rows of the window functions, which the executor computes. */
#include "exec/func/aggregate.h"

#include <math.h>

#include "base/memory.h"
#include "exec/func/arithmetic.h"
#include "exec/func/datetime.h"
#include "exec/func/subscript.h"

STEP_FUNCTION(count_step)
{
    ++*(int64_t *)opaque;
    return STATUS_OK;
}

FINISH_FUNCTION(count_finish)
{
    return give(result, value_integer(*(int64_t *)opaque));
}

static bool count_retract(UNUSED const Call *call, void *state)
{
    --*(int64_t *)state;
    return true;
}

static const Aggregate count = {sizeof(int64_t), count_step, count_finish,
                                .retract = count_retract};

/* A result that is NULL until there has been a row. */
typedef struct Running {
    Value value;
    bool has_value;
    Buffer storage;
} Running;

FINISH_FUNCTION(running_finish)
{
    const Running *state = opaque;
    return give(result, state->has_value ? state->value : value_null());
}

/* Defines an aggregate that folds words with a C operator. */
#define FOLDING(name, operator)                                                                    \
    STEP_FUNCTION(name##_step)                                                                     \
    {                                                                                              \
        Running *state = opaque;                                                                   \
        int64_t word = arg_integer(call, 0);                                                       \
        state->value.integer = state->has_value ? state->value.integer operator word : word;       \
        state->has_value = true;                                                                   \
        return STATUS_OK;                                                                          \
    }                                                                                              \
    static const Aggregate name = {sizeof(Running), name##_step, .finish = running_finish}

FOLDING(all_bits, &);
FOLDING(any_bits, |);
FOLDING(odd_bits, ^);

typedef struct IntegerSum {
    int64_t total;
    int64_t count;
} IntegerSum;

STEP_FUNCTION(integer_sum_step)
{
    IntegerSum *state = opaque;
    state->count++;
    if (__builtin_add_overflow(state->total, arg_integer(call, 0), &state->total))
        return integer_out_of_range(call->result_type, err);
    return STATUS_OK;
}

FINISH_FUNCTION(integer_sum_finish)
{
    const IntegerSum *state = opaque;
    return give(result, state->count > 0 ? value_integer(state->total) : value_null());
}

static bool integer_sum_retract(const Call *call, void *opaque)
{
    IntegerSum *state = opaque;
    state->count--;
    return !__builtin_sub_overflow(state->total, arg_integer(call, 0), &state->total);
}

static const Aggregate integer_sum = {sizeof(IntegerSum), integer_sum_step, integer_sum_finish,
                                      .retract = integer_sum_retract};

STEP_FUNCTION(float_sum_step)
{
    Running *state = opaque;
    double sum = state->has_value ? state->value.real : -0.0;
    double real = arg_real(call, 0);
    state->has_value = true;
    return float_fit(call->result_type, sum + real, isinf(sum) || isinf(real), true, &state->value,
                     err);
}

static const Aggregate float_sum = {sizeof(Running), float_sum_step, .finish = running_finish};

/* Of equal values the last is kept, as in PostgreSQL. */
static inline Status keep_extreme(const Call *call, Running *state, int direction, Arena *arena,
                                  Error *err)
{
    Value value = call->args[0];
    const Type *element = type_base(call->arg_types[0])->element;
    if (element != NULL && state->has_value && !type_is_ordered(element))
        return error_raise(err, SQLSTATE_UNDEFINED_FUNCTION,
                           "could not identify a comparison function for type %s",
                           element->sql_name);
    if (state->has_value && direction * value_compare(call->arg_types[0], value, state->value) < 0)
        return STATUS_OK;
    if (value.length > 0) {
        state->storage.arena = arena;
        state->storage.length = 0;
        buffer_append(&state->storage, value_bytes(value));
        value.data = state->storage.data;
    }
    state->value = value;
    state->has_value = true;
    return STATUS_OK;
}

STEP_FUNCTION(minimum_step)
{
    return keep_extreme(call, opaque, -1, state_arena, err);
}

STEP_FUNCTION(maximum_step)
{
    return keep_extreme(call, opaque, 1, state_arena, err);
}

static const Aggregate minimum = {sizeof(Running), minimum_step, .finish = running_finish};
static const Aggregate maximum = {sizeof(Running), maximum_step, .finish = running_finish};

STEP_FUNCTION(join_step)
{
    Running *state = opaque;
    if (call->args[0].is_null)
        return STATUS_OK;
    state->storage.arena = state_arena;
    TRY(memory_check_size(state->storage.length + call->args[0].length + call->args[1].length,
                          err));
    if (state->has_value)
        buffer_append(&state->storage, arg_bytes(call, 1));
    buffer_append(&state->storage, arg_bytes(call, 0));
    state->value = value_from_bytes(buffer_bytes(&state->storage));
    state->has_value = true;
    return STATUS_OK;
}

static const Aggregate join = {sizeof(Running), join_step, .finish = running_finish};

Status aggregate_collect(ValueList *values, Value value, Arena *state_arena, Error *err)
{
    TRY(memory_check_size(values->count * sizeof value, err));
    LIST_APPEND(state_arena, values, value_copy(state_arena, value));
    return STATUS_OK;
}

STEP_FUNCTION(collect_step)
{
    return aggregate_collect(opaque, call->args[0], state_arena, err);
}

FINISH_FUNCTION(array_finish)
{
    const ValueList *values = opaque;
    const Type *type = type_base(call->result_type);
    if (values->count == 0)
        return give(result, value_null());
    if (type_base(call->arg_types[0])->oid == type->oid)
        return array_accumulate(type, values->items, values->count, call->arena, result, err);
    return array_make_list(type->element, values->items, values->count, call->arena, result, err);
}

static const Aggregate array = {sizeof(ValueList), collect_step, .finish = array_finish};

FINISH_FUNCTION(mode_finish)
{
    const ValueList *values = opaque;
    *result = value_null();
    for (int start = 0, end = 0, longest = 0; start < values->count; start = end) {
        while (end < values->count &&
               value_compare(call->arg_types[0], values->items[start], values->items[end]) == 0)
            end++;
        if (end - start > longest)
            *result = values->items[start];
        longest = MAX(longest, end - start);
    }
    return STATUS_OK;
}

static Status interpolate(Call *call, Value low, Value high, double fraction, Value *result,
                          Error *err)
{
    if (arg_type_oid(call, 1) != TYPE_INTERVAL)
        return give(result, value_real(low.real + fraction * (high.real - low.real)));
    Interval step;
    TRY(interval_combine(interval_open(high), -1, interval_open(low), &step, err));
    TRY(interval_multiply(step, fraction, &step, err));
    TRY(interval_combine(step, 1, interval_open(low), &step, err));
    return give_interval(call, result, step);
}

static Status percentile(Call *call, const ValueList *values, bool is_continuous, Value *fraction,
                         Error *err)
{
    if (fraction->is_null)
        return STATUS_OK;
    if (!(fraction->real >= 0 && fraction->real <= 1))
        return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE,
                           "percentile value %g is not between 0 and 1", fraction->real);
    if (values->count == 0)
        return give(fraction, value_null());
    double position = is_continuous ? fraction->real * (values->count - 1)
                                    : fmax(0, ceil(fraction->real * values->count) - 1);
    int low = (int)position;
    if (position == low)
        return give(fraction, values->items[low]);
    return interpolate(call, values->items[low], values->items[low + 1], position - low, fraction,
                       err);
}

static Status percentiles(Call *call, const ValueList *values, bool is_continuous, Value *result,
                          Error *err)
{
    *result = call->args[0];
    if (result->is_null || type_base(call->arg_types[0])->kind != TYPE_KIND_ARRAY)
        return percentile(call, values, is_continuous, result, err);
    if (values->count == 0)
        return give(result, value_null());
    Array fractions = array_open(*result);
    Value *elements = array_elements(&fractions, call->arena);
    for (int i = 0; i < fractions.count; i++)
        TRY(percentile(call, values, is_continuous, &elements[i], err));
    return array_make(call->result_type->element, &fractions.shape, elements, call->arena, result,
                      err);
}

FINISH_FUNCTION(discrete_finish)
{
    return percentiles(call, opaque, false, result, err);
}

FINISH_FUNCTION(continuous_finish)
{
    return percentiles(call, opaque, true, result, err);
}

static const Aggregate mode = {sizeof(ValueList), collect_step, mode_finish,
                               .is_ordered_set = true};
static const Aggregate discrete = {sizeof(ValueList), collect_step, discrete_finish,
                                   .is_ordered_set = true, .direct_count = 1};
static const Aggregate continuous = {sizeof(ValueList), collect_step, continuous_finish,
                                     .is_ordered_set = true, .direct_count = 1};

static const Builtin rows[] = {
    {AGGREGATE(2147, "count", (ANY), INT8, count)},
    {AGGREGATE(2803, "count", (), INT8, count)},
    {AGGREGATE(2818, "regr_count", (FLOAT8, FLOAT8), INT8, count)},
    {AGGREGATE(2108, "sum", (INT4), INT8, integer_sum)},
    {AGGREGATE(2109, "sum", (INT2), INT8, integer_sum)},
    {AGGREGATE(2110, "sum", (FLOAT4), FLOAT4, float_sum)},
    {AGGREGATE(2111, "sum", (FLOAT8), FLOAT8, float_sum)},
    {AGGREGATE(2517, "bool_and", (BOOL), BOOL, all_bits)},
    {AGGREGATE(2519, "every", (BOOL), BOOL, all_bits)},
    {AGGREGATE(2236, "bit_and", (INT2), INT2, all_bits)},
    {AGGREGATE(2238, "bit_and", (INT4), INT4, all_bits)},
    {AGGREGATE(2240, "bit_and", (INT8), INT8, all_bits)},
    {AGGREGATE(2518, "bool_or", (BOOL), BOOL, any_bits)},
    {AGGREGATE(2237, "bit_or", (INT2), INT2, any_bits)},
    {AGGREGATE(2239, "bit_or", (INT4), INT4, any_bits)},
    {AGGREGATE(2241, "bit_or", (INT8), INT8, any_bits)},
    {AGGREGATE(6164, "bit_xor", (INT2), INT2, odd_bits)},
    {AGGREGATE(6165, "bit_xor", (INT4), INT4, odd_bits)},
    {AGGREGATE(6166, "bit_xor", (INT8), INT8, odd_bits)},
    {AGGREGATE(2051, "min", (ANYARRAY), ANYARRAY, minimum)},
    {AGGREGATE(2131, "min", (INT8), INT8, minimum)},
    {AGGREGATE(2132, "min", (INT4), INT4, minimum)},
    {AGGREGATE(2133, "min", (INT2), INT2, minimum)},
    {AGGREGATE(2134, "min", (OID), OID, minimum)},
    {AGGREGATE(2135, "min", (FLOAT4), FLOAT4, minimum)},
    {AGGREGATE(2136, "min", (FLOAT8), FLOAT8, minimum)},
    {AGGREGATE(2138, "min", (DATE), DATE, minimum)},
    {AGGREGATE(2139, "min", (TIME), TIME, minimum)},
    {AGGREGATE(2140, "min", (TIMETZ), TIMETZ, minimum)},
    {AGGREGATE(2142, "min", (TIMESTAMP), TIMESTAMP, minimum)},
    {AGGREGATE(2143, "min", (TIMESTAMPTZ), TIMESTAMPTZ, minimum)},
    {AGGREGATE(2144, "min", (INTERVAL), INTERVAL, minimum)},
    {AGGREGATE(2145, "min", (TEXT), TEXT, minimum)},
    {AGGREGATE(2146, "min", (NUMERIC), NUMERIC, minimum)},
    {AGGREGATE(2245, "min", (BPCHAR), BPCHAR, minimum)},
    {AGGREGATE(2798, "min", (TID), TID, minimum)},
    {AGGREGATE(3527, "min", (ANYENUM), ANYENUM, minimum)},
    {AGGREGATE(3565, "min", (INET), INET, minimum)},
    {AGGREGATE(4190, "min", (PG_LSN), PG_LSN, minimum)},
    {AGGREGATE(5100, "min", (XID8), XID8, minimum)},
    {AGGREGATE(2050, "max", (ANYARRAY), ANYARRAY, maximum)},
    {AGGREGATE(2115, "max", (INT8), INT8, maximum)},
    {AGGREGATE(2116, "max", (INT4), INT4, maximum)},
    {AGGREGATE(2117, "max", (INT2), INT2, maximum)},
    {AGGREGATE(2118, "max", (OID), OID, maximum)},
    {AGGREGATE(2119, "max", (FLOAT4), FLOAT4, maximum)},
    {AGGREGATE(2120, "max", (FLOAT8), FLOAT8, maximum)},
    {AGGREGATE(2122, "max", (DATE), DATE, maximum)},
    {AGGREGATE(2123, "max", (TIME), TIME, maximum)},
    {AGGREGATE(2124, "max", (TIMETZ), TIMETZ, maximum)},
    {AGGREGATE(2126, "max", (TIMESTAMP), TIMESTAMP, maximum)},
    {AGGREGATE(2127, "max", (TIMESTAMPTZ), TIMESTAMPTZ, maximum)},
    {AGGREGATE(2128, "max", (INTERVAL), INTERVAL, maximum)},
    {AGGREGATE(2129, "max", (TEXT), TEXT, maximum)},
    {AGGREGATE(2130, "max", (NUMERIC), NUMERIC, maximum)},
    {AGGREGATE(2244, "max", (BPCHAR), BPCHAR, maximum)},
    {AGGREGATE(2797, "max", (TID), TID, maximum)},
    {AGGREGATE(3526, "max", (ANYENUM), ANYENUM, maximum)},
    {AGGREGATE(3564, "max", (INET), INET, maximum)},
    {AGGREGATE(4189, "max", (PG_LSN), PG_LSN, maximum)},
    {AGGREGATE(5099, "max", (XID8), XID8, maximum)},
    {AGGREGATE(3538, "string_agg", (TEXT, TEXT), TEXT, join), .takes_nulls = true},
    {AGGREGATE(3545, "string_agg", (BYTEA, BYTEA), BYTEA, join), .takes_nulls = true},
    {AGGREGATE(2335, "array_agg", (ANYNONARRAY), ANYARRAY, array), .takes_nulls = true},
    {AGGREGATE(4053, "array_agg", (ANYARRAY), ANYARRAY, array), .takes_nulls = true},
    {AGGREGATE(3984, "mode", (ANYELEMENT), ANYELEMENT, mode)},
    {AGGREGATE(3972, "percentile_disc", (FLOAT8, ANYELEMENT), ANYELEMENT, discrete)},
    {AGGREGATE(3978, "percentile_disc", (FLOAT8_ARRAY, ANYELEMENT), ANYARRAY, discrete)},
    {AGGREGATE(3974, "percentile_cont", (FLOAT8, FLOAT8), FLOAT8, continuous)},
    {AGGREGATE(3976, "percentile_cont", (FLOAT8, INTERVAL), INTERVAL, continuous)},
    {AGGREGATE(3980, "percentile_cont", (FLOAT8_ARRAY, FLOAT8), FLOAT8_ARRAY, continuous)},
    {WINDOW(3100, "row_number", (), INT8, WINDOW_ROW_NUMBER)},
    {WINDOW(3101, "rank", (), INT8, WINDOW_RANK)},
    {WINDOW(3102, "dense_rank", (), INT8, WINDOW_DENSE_RANK)},
    {WINDOW(3103, "percent_rank", (), FLOAT8, WINDOW_PERCENT_RANK)},
    {WINDOW(3104, "cume_dist", (), FLOAT8, WINDOW_CUME_DIST)},
    {WINDOW(3105, "ntile", (INT4), INT4, WINDOW_NTILE)},
    {WINDOW(3106, "lag", (ANYELEMENT), ANYELEMENT, WINDOW_LAG)},
    {WINDOW(3107, "lag", (ANYELEMENT, INT4), ANYELEMENT, WINDOW_LAG)},
    {WINDOW(3108, "lag", (ANYCOMPATIBLE, INT4, ANYCOMPATIBLE), ANYCOMPATIBLE, WINDOW_LAG)},
    {WINDOW(3109, "lead", (ANYELEMENT), ANYELEMENT, WINDOW_LEAD)},
    {WINDOW(3110, "lead", (ANYELEMENT, INT4), ANYELEMENT, WINDOW_LEAD)},
    {WINDOW(3111, "lead", (ANYCOMPATIBLE, INT4, ANYCOMPATIBLE), ANYCOMPATIBLE, WINDOW_LEAD)},
    {WINDOW(3112, "first_value", (ANYELEMENT), ANYELEMENT, WINDOW_FIRST_VALUE)},
    {WINDOW(3113, "last_value", (ANYELEMENT), ANYELEMENT, WINDOW_LAST_VALUE)},
    {WINDOW(3114, "nth_value", (ANYELEMENT, INT4), ANYELEMENT, WINDOW_NTH_VALUE)},
    {AGGREGATE(3982, "percentile_cont", (FLOAT8_ARRAY, INTERVAL), INTERVAL_ARRAY, continuous)},
};

const BuiltinTable aggregate_builtins = {rows, COUNT_OF(rows)};
