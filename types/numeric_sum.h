/* types/numeric_sum.h: exact running sums of numerics, which may pass a numeric's limits on the
 * way.
 *
 * A zeroed sum is zero. What outgrows 128 bits goes in `arena`, which must be the same each time.
 */
#pragma once

#include "types/numeric.h"

typedef struct SumExcess SumExcess;

/* `coefficient` / 10^`scale`, plus whatever did not fit in that. */
typedef struct NumericSum {
    Int128 coefficient __attribute__((packed, aligned(8)));
    int scale;
    unsigned finest_count; /* Of the terms in `coefficient` that have that scale; or fewer. */
    SumExcess *excess;
} NumericSum;

void numeric_sum_add(NumericSum *sum, Value value, Arena *arena);
void numeric_sum_add_square(NumericSum *sum, Value value, Arena *arena);

/* Takes out a value that was added. False, which spoils the sum, where that would not give exactly
 * the sum of the others, scale and all. */
bool numeric_sum_retract(NumericSum *sum, Value value);

Status numeric_sum_total(const NumericSum *sum, Arena *arena, Value *total, Error *err);

/* Of `count` values, with `freedom` degrees of freedom, which is above zero. */
Status numeric_variance(const NumericSum *sum, const NumericSum *squares, int64_t count,
                        int64_t freedom, Arena *arena, Value *variance, Error *err);
