/* The aggregates that give a numeric: exact sums, means and variances of numerics and integers. */
#include "exec/func/table.h"
#include "types/numeric_sum.h"

typedef struct Mean {
    int64_t count;
    NumericSum sum;
} Mean;

typedef struct Spread {
    Mean mean;
    NumericSum squares;
} Spread;

/* 2^63 integers cannot overflow 128 bits. */
static Status step_integer(Call *call, void *state, UNUSED Arena *state_arena, UNUSED Error *err)
{
    Mean *mean = state;
    mean->count++;
    mean->sum.coefficient += arg_integer(call, 0);
    return STATUS_OK;
}

static Status step_numeric(Call *call, void *state, Arena *state_arena, UNUSED Error *err)
{
    Mean *mean = state;
    mean->count++;
    numeric_sum_add(&mean->sum, call->args[0], state_arena);
    return STATUS_OK;
}

static bool retract_integer(const Call *call, void *state)
{
    Mean *mean = state;
    mean->count--;
    mean->sum.coefficient -= arg_integer(call, 0);
    return true;
}

static bool retract_numeric(const Call *call, void *state)
{
    Mean *mean = state;
    mean->count--;
    return numeric_sum_retract(&mean->sum, call->args[0]);
}

static Status step_spread(Call *call, void *state, Arena *state_arena, UNUSED Error *err)
{
    Spread *spread = state;
    Value value = call->args[0];
    if (call->arg_types[0]->is_word)
        value = numeric_from_integer(value.integer, call->arena);
    spread->mean.count++;
    numeric_sum_add(&spread->mean.sum, value, state_arena);
    numeric_sum_add_square(&spread->squares, value, state_arena);
    return STATUS_OK;
}

static Status finish_sum(Call *call, void *state, Value *result, Error *err)
{
    const Mean *mean = state;
    return mean->count == 0 ? give(result, value_null())
                            : numeric_sum_total(&mean->sum, call->arena, result, err);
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

/* A sample has lost one degree of freedom. */
static Status finish_spread(const Spread *spread, int lost, bool takes_root, Arena *arena,
                            Value *result, Error *err)
{
    int64_t count = spread->mean.count;
    if (count <= lost)
        return give(result, value_null());
    TRY(numeric_variance(&spread->mean.sum, &spread->squares, count, count - lost, arena, result,
                         err));
    if (!takes_root || !numeric_is_finite(*result))
        return STATUS_OK;
    return numeric_sqrt_to_scale(*result, numeric_scale(*result), arena, result, err);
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

#define OVER_MEAN(name, input, finisher)                                                           \
    static const Aggregate name = {sizeof(Mean), step_##input, (finisher),                         \
                                   .retract = retract_##input}

OVER_MEAN(integer_sum, integer, finish_sum);
OVER_MEAN(integer_mean, integer, finish_mean);
OVER_MEAN(numeric_sum, numeric, finish_sum);
OVER_MEAN(numeric_mean, numeric, finish_mean);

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
