/* exec/plan/statistics.h: what the planner knows of the values in each table.
 *
 * Statistics are a sample that is taken when a plan first needs it, and again once enough of the
 * table has changed. They live in memory only. All sessions share them.
 */
#pragma once

#include "exec/context.h"

Statistics *statistics_create(void);
void statistics_destroy(Statistics *statistics);

/* Has the next plan take a new sample; of every table, for TREE_NONE. */
void statistics_forget(Statistics *statistics, TreeId table);

enum {
    SAMPLE_QUANTILES_MAX = 101,
    SAMPLE_KEY_BYTES = 24,
};

/* The start of a value's sort key, padded with zeros. */
typedef struct SampleKey {
    uint8_t bytes[SAMPLE_KEY_BYTES];
} SampleKey;

typedef struct ColumnSample {
    double null_fraction;
    double distinct_count; /* In the whole table. */
    int quantile_count;    /* Evenly spaced, from the least value to the greatest. */
    SampleKey quantiles[SAMPLE_QUANTILES_MAX];
} ColumnSample;

/* For a column of an ordered type. Fails only if the table cannot be read. */
Status statistics_sample(Context *context, const Relation *table, int column, ColumnSample *sample,
                         Error *err);

/* `*is_whole` says whether the key fitted. */
SampleKey sample_key(const Type *type, Value value, Buffer *scratch, bool *is_whole);
