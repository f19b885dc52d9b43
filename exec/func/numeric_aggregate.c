/* The aggregates that give a numeric: exact sums, means and variances of numerics and integers. */
#include "exec/func/table.h"
#include "types/numeric.h"

/* A sum is `coefficient` / 10^`scale`, plus whatever did not fit in that. */
typedef struct Sum {
    Int128 coefficient __attribute__((packed, aligned(8)));
    int scale;
    Buffer *excess; /* Holds a numeric; NULL while there is none. */
} Sum;

typedef struct Mean {
    int64_t count;
    Sum sum;
} Mean;

typedef struct Spread {
    Mean mean;
    Sum squares;
} Spread;

static Status sum_add_excess(Sum *sum, Value value, const Call *call, Arena *state_arena,
                             Error *err)
{
    if (sum->excess == NULL) {
        sum->excess = ARENA_NEW(state_arena, Buffer);
        *sum->excess = buffer_in(state_arena);
    } else {
        TRY(numeric_add(value_from_bytes(buffer_bytes(sum->excess)), value, call->arena, &value,
                        err));
    }
    if (value.data != sum->excess->data) {
        sum->excess->length = 0;
        buffer_append(sum->excess, value_bytes(value));
    }
    return STATUS_OK;
}

static inline Status sum_add(Sum *sum, Value value, const Call *call, Arena *state_arena,
                             Error *err)
{
    Int128 total = sum->coefficient;
    Int128 term;
    int scale;
    if (!numeric_to_scaled(value, &term, &scale) ||
        (scale > sum->scale && !int128_shift(&total, scale - sum->scale)) ||
        (scale < sum->scale && !int128_shift(&term, sum->scale - scale)) ||
        __builtin_add_overflow(total, term, &total))
        return sum_add_excess(sum, value, call, state_arena, err);
    sum->coefficient = total;
    sum->scale = MAX(sum->scale, scale);
    return STATUS_OK;
}

static Status sum_total(const Sum *sum, Arena *arena, Value *total, Error *err)
{
    *total = numeric_from_scaled(sum->coefficient, sum->scale, arena);
    if (sum->excess == NULL)
        return STATUS_OK;
    Value excess = value_copy(arena, value_from_bytes(buffer_bytes(sum->excess)));
    return numeric_add(*total, excess, arena, total, err);
}

/* 2^63 integers cannot overflow 128 bits. */
static Status step_integer(Call *call, void *state, UNUSED Arena *state_arena, UNUSED Error *err)
{
    Mean *mean = state;
    mean->count++;
    mean->sum.coefficient += arg_integer(call, 0);
    return STATUS_OK;
}

static Status step_numeric(Call *call, void *state, Arena *state_arena, Error *err)
{
    Mean *mean = state;
    mean->count++;
    return sum_add(&mean->sum, call->args[0], call, state_arena, err);
}

static Status step_spread(Call *call, void *state, Arena *state_arena, Error *err)
{
    Spread *spread = state;
    Value value = call->args[0];
    if (call->arg_types[0]->is_word)
        value = numeric_from_integer(value.integer, call->arena);
    spread->mean.count++;
    TRY(sum_add(&spread->mean.sum, value, call, state_arena, err));
    TRY(numeric_multiply(value, value, call->arena, &value, err));
    return sum_add(&spread->squares, value, call, state_arena, err);
}

static Status finish_sum(Call *call, void *state, Value *result, Error *err)
{
    const Mean *mean = state;
    return mean->count == 0 ? give(result, value_null())
                            : sum_total(&mean->sum, call->arena, result, err);
}

static Status finish_mean(Call *call, void *state, Value *result, Error *err)
{
    const Mean *mean = state;
    TRY(finish_sum(call, state, result, err));
    if (result->is_null)
        return STATUS_OK;
    return numeric_divide(*result, numeric_from_integer(mean->count, call->arena), call->arena,
                          result, err);
}

/* (n sum(x^2) - sum(x)^2) / (n (n - `lost`)), or its root, where a sample loses a degree of
 * freedom. */
static Status finish_spread(const Spread *spread, int lost, bool takes_root, Arena *arena,
                            Value *result, Error *err)
{
    Int128 count = spread->mean.count;
    if (count <= lost)
        return give(result, value_null());
    Value sum;
    Value squares;
    TRY(sum_total(&spread->mean.sum, arena, &sum, err));
    TRY(sum_total(&spread->squares, arena, &squares, err));
    if (!numeric_is_finite(sum))
        return give(result, numeric_special(NUMERIC_NAN));
    TRY(numeric_multiply(sum, sum, arena, &sum, err));
    TRY(numeric_multiply(squares, numeric_from_integer(count, arena), arena, &squares, err));
    TRY(numeric_subtract(squares, sum, arena, result, err));
    if (numeric_sign(*result) <= 0)
        return give(result, numeric_zero());
    TRY(numeric_divide(*result, numeric_from_integer(count * (count - lost), arena), arena, result,
                       err));
    return takes_root ? numeric_sqrt_to_scale(*result, numeric_scale(*result), arena, result, err)
                      : STATUS_OK;
}

#define SPREAD(name, lost, takes_root)                                                             \
    static Status finish_##name(Call *call, void *state, Value *result, Error *err)                \
    {                                                                                              \
        return finish_spread(state, (lost), (takes_root), call->arena, result, err);               \
    }                                                                                              \
    static const Aggregate name = {                                                                \
        .state_size = sizeof(Spread), .step = step_spread, .finish = finish_##name}

SPREAD(population_variance, 0, false);
SPREAD(sample_variance, 1, false);
SPREAD(population_deviation, 0, true);
SPREAD(sample_deviation, 1, true);

#define OVER_MEAN(stepper, finisher)                                                               \
    {                                                                                              \
        .state_size = sizeof(Mean), .step = (stepper), .finish = (finisher)                        \
    }

static const Aggregate integer_sum = OVER_MEAN(step_integer, finish_sum);
static const Aggregate integer_mean = OVER_MEAN(step_integer, finish_mean);
static const Aggregate numeric_sum = OVER_MEAN(step_numeric, finish_sum);
static const Aggregate numeric_mean = OVER_MEAN(step_numeric, finish_mean);

/* The four have OIDs close together. */
/* clang-format off */
#define FOR_EXACT_TYPES(first_oid, name, methods) \
    {AGGREGATE((first_oid), name, (INT8), NUMERIC, methods)}, \
    {AGGREGATE((first_oid) + 1, name, (INT4), NUMERIC, methods)}, \
    {AGGREGATE((first_oid) + 2, name, (INT2), NUMERIC, methods)}, \
    {AGGREGATE((first_oid) + 5, name, (NUMERIC), NUMERIC, methods)}
/* clang-format on */

static const Builtin rows[] = {
    {AGGREGATE(2107, "sum", (INT8), NUMERIC, integer_sum)},
    {AGGREGATE(2114, "sum", (NUMERIC), NUMERIC, numeric_sum)},
    {AGGREGATE(2100, "avg", (INT8), NUMERIC, integer_mean)},
    {AGGREGATE(2101, "avg", (INT4), NUMERIC, integer_mean)},
    {AGGREGATE(2102, "avg", (INT2), NUMERIC, integer_mean)},
    {AGGREGATE(2103, "avg", (NUMERIC), NUMERIC, numeric_mean)},
    FOR_EXACT_TYPES(2718, "var_pop", population_variance),
    FOR_EXACT_TYPES(2641, "var_samp", sample_variance),
    FOR_EXACT_TYPES(2148, "variance", sample_variance),
    FOR_EXACT_TYPES(2724, "stddev_pop", population_deviation),
    FOR_EXACT_TYPES(2712, "stddev_samp", sample_deviation),
    FOR_EXACT_TYPES(2154, "stddev", sample_deviation),
};

const BuiltinTable numeric_aggregate_builtins = {rows, COUNT_OF(rows)};
