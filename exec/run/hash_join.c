/* Joins through a hash table of one side.
 *
 * If that side does not fit in memory, both sides are sorted by hash, and joined one range of
 * hashes at a time. Only the rows of a single key can then outgrow the limit.
 */
#include "exec/run/key_table.h"
#include "exec/run/operator.h"
#include "exec/run/row_sorter.h"

typedef struct Side {
    Operator *source;
    Keys keys;
    Registers columns;
    bool keeps_unmatched;

    RowSorter *sorter;
    Value *ahead; /* The row that the sorter gave last, not yet used. */
    bool has_ahead;
    uint64_t ahead_hash;
} Side;

typedef struct BuiltRow {
    bool has_matched;
    Value columns[];
} BuiltRow;

typedef enum Phase {
    PHASE_PROBE,     /* Needs a row to probe with. */
    PHASE_MATCH,     /* Goes through that row's candidates. */
    PHASE_UNMATCHED, /* Goes through the table. */
    PHASE_DONE,
} Phase;

typedef struct HashJoin {
    Operator base;
    Side probe;
    Side build;
    KeyTable *table;
    Registers built_columns; /* Those that are read after the keys have matched. */
    uint64_t run;

    Phase phase;
    KeyEntry *entry;
    uint64_t hash;
    bool has_matched;
    bool needs_probe_ahead;
} HashJoin;

static void prepare_side(Side *side, Operator *source, KeyColumnList keys, bool keeps_unmatched)
{
    Workspace *workspace = source->workspace;
    side->source = source;
    side->keys = keys_of(workspace, keys);
    side->columns = registers_of(workspace, source->node->carried);
    side->keeps_unmatched = keeps_unmatched;
    side->sorter = row_sorter_create(workspace, side->keys, side->columns);
    side->ahead = ARENA_ARRAY(&workspace->arena, Value, side->columns.count);
}

static Status prepare(Operator *self, Error *err)
{
    HashJoin *join = (HashJoin *)self;
    const PlanNode *node = self->node;
    JoinKind kind = node->join.kind;
    Operator *build;
    TRY(operator_create(self->workspace, node->inputs.items[1], &build, err));
    prepare_side(&join->probe, self->input, node->keys,
                 kind == JOIN_LEFT || kind == JOIN_FULL || kind == JOIN_ANTI);
    prepare_side(&join->build, build, node->join.build_keys,
                 kind == JOIN_RIGHT || kind == JOIN_FULL);

    /* A key is in its entry already. */
    for (int i = 0; i < join->build.columns.count; i++) {
        bool is_key = false;
        for (int j = 0; j < join->build.keys.count; j++)
            is_key |= join->build.keys.items[j].value == join->build.columns.items[i];
        if (!is_key)
            LIST_APPEND(&self->workspace->arena, &join->built_columns,
                        join->build.columns.items[i]);
    }
    join->table = key_table_create(self->workspace, join->build.keys.count,
                                   sizeof(BuiltRow) + join->built_columns.count * sizeof(Value));
    return STATUS_OK;
}

static void add_row(HashJoin *join, uint64_t hash)
{
    KeyEntry *entry = key_table_add(join->table, join->build.keys, hash);
    BuiltRow *row = key_table_block(join->table, entry);
    registers_keep(join->built_columns, &join->table->arena, row->columns);
}

static BuiltRow *load_row(HashJoin *join, KeyEntry *entry)
{
    BuiltRow *row = key_table_block(join->table, entry);
    for (int i = 0; i < join->build.keys.count; i++)
        *(Value *)join->build.keys.items[i].value = entry->keys[i];
    registers_write(join->built_columns, row->columns);
    return row;
}

static bool is_full(const HashJoin *join)
{
    return key_table_size(join->table) > workspace_hash_bytes(join->base.workspace);
}

static Status sort_row(Side *side, uint64_t hash, Error *err)
{
    uint8_t key[sizeof hash];
    store_be64(key, hash);
    return row_sorter_add_at(side->sorter, bytes_make(key, sizeof key), err);
}

static bool is_useless(const Side *side)
{
    return !side->keeps_unmatched && keys_have_null(side->keys);
}

static Status read_ahead(Side *side, Error *err)
{
    TRY(row_sorter_next(side->sorter, &side->has_ahead, err));
    if (side->has_ahead) {
        side->ahead_hash = load_be64(side->sorter->last_key.data);
        registers_read(side->columns, side->ahead);
    }
    return STATUS_OK;
}

static Status sort_rest(Side *side, Error *err)
{
    FOR_EACH_ROW (side->source, err) {
        if (!is_useless(side))
            TRY(sort_row(side, keys_hash(side->keys), err));
    }
    return STATUS_OK;
}

/* Fills the table with the next range of hashes, which ends before the build side's row ahead. */
static Status load_range(HashJoin *join, Error *err)
{
    Side *build = &join->build;
    key_table_clear(join->table);
    while (build->has_ahead && (!is_full(join) || join->table->last == NULL ||
                                join->table->last->hash == build->ahead_hash)) {
        registers_write(build->columns, build->ahead);
        add_row(join, build->ahead_hash);
        TRY(read_ahead(build, err));
    }
    return STATUS_OK;
}

static Status spill(HashJoin *join, Error *err)
{
    operator_note_spill(&join->base);
    /* The source may count on its registers, so it must finish before the table is read back. */
    TRY(sort_rest(&join->build, err));
    for (KeyEntry *entry = join->table->first; entry != NULL; entry = entry->later) {
        load_row(join, entry);
        TRY(sort_row(&join->build, entry->hash, err));
    }
    key_table_clear(join->table);
    TRY(row_sorter_finish(join->build.sorter, err));
    TRY(operator_start(join->probe.source, err));
    TRY(sort_rest(&join->probe, err));
    TRY(row_sorter_finish(join->probe.sorter, err));
    join->needs_probe_ahead = true;
    TRY(read_ahead(&join->build, err));
    return load_range(join, err);
}

static Status build_table(HashJoin *join, Error *err)
{
    Side *build = &join->build;
    key_table_clear(join->table);
    row_sorter_clear(build->sorter);
    row_sorter_clear(join->probe.sorter);
    join->base.has_spilled = build->has_ahead = false;
    TRY(operator_start(build->source, err));
    FOR_EACH_ROW (build->source, err) {
        if (!is_useless(build))
            add_row(join, keys_hash(build->keys));
        if (is_full(join))
            return spill(join, err);
    }
    if (join->base.node->join.keeps_order)
        key_table_put_oldest_first(join->table);
    return STATUS_OK;
}

static Status start(Operator *self, Error *err)
{
    HashJoin *join = (HashJoin *)self;
    if (!operator_can_reuse(join->build.source, &join->run) || join->base.has_spilled ||
        join->build.keeps_unmatched)
        TRY(build_table(join, err));
    bool is_hopeless = join->table->count == 0 && !join->probe.keeps_unmatched;
    join->phase = is_hopeless ? PHASE_DONE : PHASE_PROBE;
    return is_hopeless || join->base.has_spilled ? STATUS_OK : operator_start(self->input, err);
}

/* Finds none once the present range has had all its rows. */
static Status next_probe_row(HashJoin *join, bool *found, Error *err)
{
    Side *probe = &join->probe;
    if (!join->base.has_spilled) {
        TRY(operator_next(probe->source, found, err));
        join->hash = *found ? keys_hash(probe->keys) : 0;
        return STATUS_OK;
    }
    if (join->needs_probe_ahead)
        TRY(read_ahead(probe, err));
    *found =
        probe->has_ahead && (!join->build.has_ahead || probe->ahead_hash < join->build.ahead_hash);
    join->needs_probe_ahead = *found;
    join->hash = probe->ahead_hash;
    if (*found)
        registers_write(probe->columns, probe->ahead);
    return STATUS_OK;
}

static Status step_probe(HashJoin *join, Error *err)
{
    bool has_row;
    TRY(next_probe_row(join, &has_row, err));
    join->phase = has_row ? PHASE_MATCH : PHASE_UNMATCHED;
    join->has_matched = false;
    if (!has_row)
        join->entry = join->build.keeps_unmatched ? join->table->first : NULL;
    else if (keys_have_null(join->probe.keys))
        join->entry = NULL;
    else
        join->entry = key_table_find(join->table, join->probe.keys, join->hash);
    return STATUS_OK;
}

static Status step_match(HashJoin *join, bool *found, Error *err)
{
    JoinKind kind = join->base.node->join.kind;
    if (join->entry == NULL) {
        join->phase = PHASE_PROBE;
        *found = !join->has_matched && join->probe.keeps_unmatched;
        if (*found)
            registers_set_null(join->build.columns);
        return STATUS_OK;
    }
    BuiltRow *row = load_row(join, join->entry);
    join->entry = key_table_match(join->entry->in_bucket, join->probe.keys, join->hash);
    if (join->entry != NULL)
        TRY(workspace_check_interrupt(join->base.workspace, err));
    TRY(program_test(&join->base.filter, found, err));
    if (*found) {
        join->has_matched = row->has_matched = true;
        if (kind == JOIN_SEMI || kind == JOIN_ANTI || join->entry == NULL)
            join->phase = PHASE_PROBE;
        *found = kind != JOIN_ANTI;
    }
    return STATUS_OK;
}

static Status step_unmatched(HashJoin *join, bool *found, Error *err)
{
    if (join->entry == NULL) {
        join->phase = join->build.has_ahead ? PHASE_PROBE : PHASE_DONE;
        return join->build.has_ahead ? load_range(join, err) : STATUS_OK;
    }
    *found = !load_row(join, join->entry)->has_matched;
    join->entry = join->entry->later;
    registers_set_null(join->probe.columns);
    return STATUS_OK;
}

static Status next(Operator *self, bool *found, Error *err)
{
    HashJoin *join = (HashJoin *)self;
    *found = false;
    while (!*found && join->phase != PHASE_DONE) {
        if (join->phase == PHASE_PROBE)
            TRY(step_probe(join, err));
        TRY(join->phase == PHASE_MATCH ? step_match(join, found, err)
                                       : step_unmatched(join, found, err));
    }
    return STATUS_OK;
}

const OperatorKind hash_join_operator = {sizeof(HashJoin), prepare, start, .next = next};
