/* Means, variances and regressions of floats, by the updating formulas of Youngs and Cramer, which
 * do not lose a small spread around a large mean. */
#include <math.h>

#include "exec/func/aggregate.h"
#include "exec/func/arithmetic.h"

/* Variable 0 is the first argument, which in a regression is the dependent one. */
typedef struct Moments {
    double count;
    double sums[2];
    double squares[2]; /* Of the deviations from the mean, as is `products`. */
    double products;
} Moments;

STEP_FUNCTION(step)
{
    Moments *state = opaque;
    double count = ++state->count;
    double deviations[2] = {0};
    bool is_finite = true;
    for (int i = 0; i < call->count; i++) {
        double real = arg_real(call, i);
        bool was_finite = isfinite(state->sums[i]) && isfinite(real);
        state->sums[i] += real;
        deviations[i] = real * count - state->sums[i];
        if (count > 1 && call->count == 1)
            state->squares[i] += deviations[i] * deviations[i] / (count * (count - 1));
        else if (count > 1)
            state->squares[i] += deviations[i] * deviations[i] * (1 / (count * (count - 1)));
        if (was_finite && (isinf(state->sums[i]) || isinf(state->squares[i])))
            return float_overflow(err);
        if (!was_finite)
            state->squares[i] = NAN;
        is_finite &= was_finite;
    }
    if (count > 1)
        state->products += deviations[0] * deviations[1] * (1 / (count * (count - 1)));
    if (!is_finite)
        state->products = NAN;
    return STATUS_OK;
}

/* Defines an aggregate that is `formula` of the moments `m` where `is_defined`, and else NULL. */
#define STATISTIC(name, is_defined, formula)                                                       \
    FINISH_FUNCTION(name##_finish)                                                                 \
    {                                                                                              \
        const Moments *m = opaque;                                                                 \
        return give(result, m->count > 0 && (is_defined) ? value_real(formula) : value_null());    \
    }                                                                                              \
    static const Aggregate name = {sizeof(Moments), step, .finish = name##_finish}

STATISTIC(mean, true, m->sums[0] / m->count);
STATISTIC(population_variance, true, m->squares[0] / m->count);
STATISTIC(sample_variance, m->count > 1, m->squares[0] / (m->count - 1));
STATISTIC(population_deviation, true, sqrt(m->squares[0] / m->count));
STATISTIC(sample_deviation, m->count > 1, sqrt(m->squares[0] / (m->count - 1)));
STATISTIC(mean_of_x, true, m->sums[1] / m->count);
STATISTIC(squares_of_y, true, m->squares[0]);
STATISTIC(squares_of_x, true, m->squares[1]);
STATISTIC(products, true, m->products);
STATISTIC(population_covariance, true, m->products / m->count);
STATISTIC(sample_covariance, m->count > 1, m->products / (m->count - 1));
STATISTIC(correlation, m->squares[0] != 0 && m->squares[1] != 0,
          m->products / sqrt(m->squares[0] * m->squares[1]));
STATISTIC(determination, m->squares[1] != 0,
          m->squares[0] == 0 ? 1 : m->products * m->products / (m->squares[0] * m->squares[1]));
STATISTIC(slope, m->squares[1] != 0, m->products / m->squares[1]);
STATISTIC(intercept, m->squares[1] != 0,
          (m->sums[0] - m->sums[1] * m->products / m->squares[1]) / m->count);

static const Builtin rows[] = {
    {AGGREGATE(2104, "avg", (FLOAT4), FLOAT8, mean)},
    {AGGREGATE(2105, "avg", (FLOAT8), FLOAT8, mean)},
    {AGGREGATE(2721, "var_pop", (FLOAT4), FLOAT8, population_variance)},
    {AGGREGATE(2722, "var_pop", (FLOAT8), FLOAT8, population_variance)},
    {AGGREGATE(2644, "var_samp", (FLOAT4), FLOAT8, sample_variance)},
    {AGGREGATE(2645, "var_samp", (FLOAT8), FLOAT8, sample_variance)},
    {AGGREGATE(2151, "variance", (FLOAT4), FLOAT8, sample_variance)},
    {AGGREGATE(2152, "variance", (FLOAT8), FLOAT8, sample_variance)},
    {AGGREGATE(2727, "stddev_pop", (FLOAT4), FLOAT8, population_deviation)},
    {AGGREGATE(2728, "stddev_pop", (FLOAT8), FLOAT8, population_deviation)},
    {AGGREGATE(2715, "stddev_samp", (FLOAT4), FLOAT8, sample_deviation)},
    {AGGREGATE(2716, "stddev_samp", (FLOAT8), FLOAT8, sample_deviation)},
    {AGGREGATE(2157, "stddev", (FLOAT4), FLOAT8, sample_deviation)},
    {AGGREGATE(2158, "stddev", (FLOAT8), FLOAT8, sample_deviation)},
    {AGGREGATE(2823, "regr_avgy", (FLOAT8, FLOAT8), FLOAT8, mean)},
    {AGGREGATE(2822, "regr_avgx", (FLOAT8, FLOAT8), FLOAT8, mean_of_x)},
    {AGGREGATE(2820, "regr_syy", (FLOAT8, FLOAT8), FLOAT8, squares_of_y)},
    {AGGREGATE(2819, "regr_sxx", (FLOAT8, FLOAT8), FLOAT8, squares_of_x)},
    {AGGREGATE(2821, "regr_sxy", (FLOAT8, FLOAT8), FLOAT8, products)},
    {AGGREGATE(2827, "covar_pop", (FLOAT8, FLOAT8), FLOAT8, population_covariance)},
    {AGGREGATE(2828, "covar_samp", (FLOAT8, FLOAT8), FLOAT8, sample_covariance)},
    {AGGREGATE(2829, "corr", (FLOAT8, FLOAT8), FLOAT8, correlation)},
    {AGGREGATE(2824, "regr_r2", (FLOAT8, FLOAT8), FLOAT8, determination)},
    {AGGREGATE(2825, "regr_slope", (FLOAT8, FLOAT8), FLOAT8, slope)},
    {AGGREGATE(2826, "regr_intercept", (FLOAT8, FLOAT8), FLOAT8, intercept)},
};

const BuiltinTable float_statistics_builtins = {rows, COUNT_OF(rows)};
