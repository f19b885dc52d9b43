#include "exec/plan/statistics.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/hash_map.h"
#include "base/memory.h"
#include "base/random.h"
#include "exec/plan/leading_columns.h"

enum {
    /* Neighbouring rows resemble each other, so a large table is read in many short stretches. */
    STRETCH_COUNT = 500,
    STRETCH_ROWS = 2,
    WHOLE_TABLE_ROWS_MAX = 4000,

    STALE_CHANGES_MIN = 20,
    STALE_CHANGES_DIVISOR = 5,
    KEPT_SAMPLES_MAX = 10000,
};

typedef struct KeptSample {
    struct KeptSample *next;
    int column;
    Oid type;
    TreeFacts facts; /* When it was taken. */
    ColumnSample sample;
} KeptSample;

typedef struct KeptTable {
    TreeId tree;
    KeptSample *samples;
} KeptTable;

struct Statistics {
    pthread_mutex_t mutex;
    HashMap tables;
    int sample_count;
};

Statistics *statistics_create(void)
{
    Statistics *statistics = MEMORY_NEW(Statistics);
    pthread_mutex_init(&statistics->mutex, NULL);
    return statistics;
}

static void free_table(Statistics *statistics, KeptTable *table)
{
    while (table != NULL && table->samples != NULL) {
        KeptSample *kept = table->samples;
        table->samples = kept->next;
        memory_free(kept);
        statistics->sample_count--;
    }
    memory_free(table);
}

static void forget_all(Statistics *statistics)
{
    size_t position = 0;
    for (KeptTable *table; (table = hash_map_next(&statistics->tables, &position)) != NULL;)
        free_table(statistics, table);
    hash_map_release(&statistics->tables);
}

void statistics_destroy(Statistics *statistics)
{
    forget_all(statistics);
    pthread_mutex_destroy(&statistics->mutex);
    memory_free(statistics);
}

void statistics_forget(Statistics *statistics, TreeId table)
{
    pthread_mutex_lock(&statistics->mutex);
    if (table == TREE_NONE)
        forget_all(statistics);
    else
        free_table(statistics,
                   hash_map_remove(&statistics->tables, bytes_make(&table, sizeof table)));
    pthread_mutex_unlock(&statistics->mutex);
}

/* The caller holds the mutex. A new entry has no type. */
static KeptSample *find_or_add(Statistics *statistics, TreeId tree, int column)
{
    if (statistics->sample_count >= KEPT_SAMPLES_MAX)
        forget_all(statistics); /* This is also how the samples of dropped tables go. */
    KeptTable *table = hash_map_get(&statistics->tables, bytes_make(&tree, sizeof tree));
    if (table == NULL) {
        table = MEMORY_NEW(KeptTable);
        table->tree = tree;
        hash_map_put(&statistics->tables, bytes_make(&table->tree, sizeof tree), table);
    }
    for (KeptSample *kept = table->samples; kept != NULL; kept = kept->next)
        if (kept->column == column)
            return kept;
    KeptSample *kept = MEMORY_NEW(KeptSample);
    kept->column = column;
    kept->next = table->samples;
    table->samples = kept;
    statistics->sample_count++;
    return kept;
}

SampleKey sample_key(const Type *type, Value value, Buffer *scratch, bool *is_whole)
{
    scratch->length = 0;
    type->methods->sort_key(type, value, scratch);
    SampleKey key = {0};
    bytes_copy_to(key.bytes, bytes_make(scratch->data, MIN(scratch->length, SAMPLE_KEY_BYTES)));
    *is_whole = scratch->length <= SAMPLE_KEY_BYTES;
    return key;
}

typedef struct Observation {
    SampleKey key;
    uint64_t hash; /* Tells apart the values whose keys start alike. */
} Observation;

typedef struct Sampling {
    const Relation *table;
    int column;
    Arena arena;
    LeadingColumns row;
    Buffer scratch;
    LIST(Observation) seen;
    int null_count;
    RowId next_id;
} Sampling;

static Status observe(Sampling *sampling, StoredRow row, Error *err)
{
    sampling->next_id = row.id + 1;
    TRY(leading_columns_decode(&sampling->row, row.data, err));
    Value value = sampling->row.values[sampling->column];
    if (value.is_null) {
        sampling->null_count++;
        return STATUS_OK;
    }
    bool is_whole;
    const Type *type = sampling->table->columns[sampling->column].type;
    Observation observation = {.key = sample_key(type, value, &sampling->scratch, &is_whole)};
    observation.hash = hash_bytes(buffer_bytes(&sampling->scratch));
    LIST_APPEND(&sampling->arena, &sampling->seen, observation);
    return STATUS_OK;
}

static Status read_stretch(Sampling *sampling, TableScan *scan, int wanted, bool *ended, Error *err)
{
    for (*ended = false; wanted > 0 && !*ended;) {
        const StoredRow *rows;
        int count;
        TRY(table_scan_next(scan, &rows, &count, err));
        *ended = count == 0;
        for (int i = 0; i < count && wanted > 0; i++, wanted--)
            TRY(observe(sampling, rows[i], err));
    }
    return STATUS_OK;
}

static Status read_rows(Sampling *sampling, Context *context, TreeFacts facts, Error *err)
{
    bool is_small = facts.entry_count <= WHOLE_TABLE_ROWS_MAX;
    uint64_t spacing = is_small ? 1 : facts.row_id_limit / STRETCH_COUNT;
    Random random = {facts.entry_count};
    Snapshot *snapshot = snapshot_take_latest(context->transaction);
    TableScan *scan = table_scan_create();
    table_scan_set_need(scan, &sampling->row.need);
    Status status = STATUS_OK;
    bool ended = false;
    for (int i = 0; i < (is_small ? 1 : STRETCH_COUNT) && status == STATUS_OK && !ended; i++) {
        RowId from = (RowId)i * spacing + random_below(&random, spacing);
        table_scan_start(scan, snapshot, sampling->table->tree, MAX(from, sampling->next_id));
        status = read_stretch(sampling, scan, is_small ? WHOLE_TABLE_ROWS_MAX : STRETCH_ROWS,
                              &ended, err);
    }
    table_scan_destroy(scan);
    snapshot_release(snapshot);
    return status;
}

static int compare_observations(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(Observation));
}

static void summarise(Sampling *sampling, TreeFacts facts, ColumnSample *sample)
{
    Observation *seen = sampling->seen.items;
    int count = sampling->seen.count;
    *sample = (ColumnSample){.distinct_count = 1};
    sample->null_fraction = (double)sampling->null_count / MAX(1, count + sampling->null_count);
    if (count == 0)
        return;
    qsort(seen, (size_t)count, sizeof *seen, compare_observations);

    double distinct = 0;
    double singletons = 0;
    for (int start = 0, end = 0; start < count; start = end) {
        while (end < count && seen[end].hash == seen[start].hash)
            end++;
        distinct++;
        singletons += end - start == 1;
    }
    /* Haas and Stokes's first-order jackknife: values seen once hint at values never seen. */
    double total = MAX(count, (double)facts.entry_count * (1 - sample->null_fraction));
    sample->distinct_count = distinct / (1 - (1 - count / total) * singletons / count);

    sample->quantile_count = MIN(count, SAMPLE_QUANTILES_MAX);
    for (int i = 0; i < sample->quantile_count; i++)
        sample->quantiles[i] = seen[i * (count - 1) / MAX(1, sample->quantile_count - 1)].key;
}

static bool is_fresh(const KeptSample *kept, Oid type, TreeFacts now)
{
    uint64_t allowed = STALE_CHANGES_MIN + kept->facts.entry_count / STALE_CHANGES_DIVISOR;
    return kept->type == type && now.change_count - kept->facts.change_count <= allowed;
}

Status statistics_sample(Context *context, const Relation *table, int column, ColumnSample *sample,
                         Error *err)
{
    Statistics *statistics = context->statistics;
    Oid type = table->columns[column].type->oid;
    TreeFacts facts = tree_facts(transaction_engine(context->transaction), table->tree);

    pthread_mutex_lock(&statistics->mutex);
    KeptSample *kept = find_or_add(statistics, table->tree, column);
    bool found = is_fresh(kept, type, facts);
    if (found)
        *sample = kept->sample;
    pthread_mutex_unlock(&statistics->mutex);
    if (found)
        return STATUS_OK;

    Sampling sampling = {.table = table, .column = column};
    sampling.row =
        leading_columns_make(table, column + 1, ARENA_ARRAY(&sampling.arena, Value, column + 1));
    sampling.scratch = buffer_in(&sampling.arena);
    Status status = read_rows(&sampling, context, facts, err);
    summarise(&sampling, facts, sample);
    arena_release(&sampling.arena);
    TRY(status);

    pthread_mutex_lock(&statistics->mutex);
    kept = find_or_add(statistics, table->tree, column);
    kept->type = type;
    kept->facts = facts;
    kept->sample = *sample;
    pthread_mutex_unlock(&statistics->mutex);
    return STATUS_OK;
}
