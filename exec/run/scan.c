/* Reads a table, whole or through its indexes, decoding only as many columns as are needed. */
#include "exec/plan/inspect.h"
#include "exec/plan/leading_columns.h"
#include "exec/run/index_key.h"
#include "exec/run/key_table.h"
#include "exec/run/operator.h"
#include "exec/run/predicate.h"
#include "exec/run/ranges.h"

enum {
    RETESTED_ARMS_MAX = 8
};

typedef struct Probe {
    const IndexProbe *plan;
    Ranges *ranges;
    IndexKeyer keyer;
    Program arm;
} Probe;

typedef struct Scan {
    Operator base;
    const Relation *table;
    Value *row;
    LeadingColumns decoded;
    Value *row_id;
    Value unused_row_id;
    int position; /* In the present batch. */
    int count;
    ReadRecorder recorder;

    TableScan *table_scan;
    const StoredRow *rows;

    IndexScan *index_scan;
    const IndexEntry *entries;
    Probe *probes;
    Probe *probe;
    KeyTable *found_rows; /* With many probes: the ids of what the earlier ones have found. */
    const Probe *unnoted; /* The first whose rows may be missing from that. */
    int covering_keys;    /* How many keys of its one index hold all the columns it needs; or -1. */
    bool is_range_open;
    Buffer *fetched;
    RowId cursor_row;
} Scan;

/* What lies beyond the last row that was looked at has not been read. */
static void stop(Scan *scan)
{
    RowKeySpace key;
    int last = scan->position - 1;
    if (scan->recorder.open != NULL && last >= 0)
        read_recorder_cut(&scan->recorder, scan->index_scan != NULL
                                               ? scan->entries[last].key
                                               : footprint_row_key(&key, scan->rows[last].id));
    scan->position = scan->count = 0;
}

static void release(void *owner, bool is_final)
{
    Scan *scan = owner;
    stop(scan);
    if (is_final && scan->table_scan != NULL)
        table_scan_destroy(scan->table_scan);
    if (is_final && scan->index_scan != NULL)
        index_scan_destroy(scan->index_scan);
}

static Status accept_row(Scan *scan, RowId id, bool *found, Error *err)
{
    *scan->row_id = value_integer((int64_t)id);
    return program_test(&scan->base.filter, found, err);
}

static Status fetch_row(Scan *scan, RowId id, int column_count, bool *found, Error *err)
{
    LeadingColumns columns = leading_columns_make(scan->table, column_count, scan->row);
    TRY(table_fetch_enough(scan->base.workspace->snapshot, scan->table->tree, id, &columns.need,
                           scan->fetched, found, err));
    return *found ? leading_columns_decode(&columns, buffer_bytes(scan->fetched), err) : STATUS_OK;
}

static Status table_start(Operator *self, Error *err)
{
    Scan *scan = (Scan *)self;
    stop(scan);
    TRY(read_recorder_start(&scan->recorder, err));
    TRY(read_recorder_add(&scan->recorder, NULL, (KeyRange){0}, err));
    table_scan_start(scan->table_scan, self->workspace->snapshot, scan->table->tree, 0);
    return STATUS_OK;
}

static Status table_next(Operator *self, bool *found, Error *err)
{
    Scan *scan = (Scan *)self;
    for (*found = false; !*found;) {
        if (scan->position == scan->count) {
            TRY(workspace_check_interrupt(self->workspace, err));
            scan->position = 0;
            TRY(table_scan_next(scan->table_scan, &scan->rows, &scan->count, err));
            if (scan->count == 0)
                break;
        }
        const StoredRow *stored = &scan->rows[scan->position++];
        if (scan->decoded.count > 0)
            TRY(leading_columns_decode(&scan->decoded, stored->data, err));
        TRY(accept_row(scan, stored->id, found, err));
    }
    return STATUS_OK;
}

static Status cursor_start(Operator *self, Error *err)
{
    Scan *scan = (Scan *)self;
    scan->count = 1;
    TRY(context_cursor_row(self->workspace->context, self->node->scan.cursor, scan->table,
                           &scan->cursor_row, err));

    /* The cursor itself may have read no more than that the row exists. */
    RowKeySpace space;
    Bytes key = footprint_row_key(&space, scan->cursor_row);
    TRY(read_recorder_start(&scan->recorder, err));
    return read_recorder_add(&scan->recorder, NULL, (KeyRange){.low = key, .high = key}, err);
}

static Status cursor_next(Operator *self, bool *found, Error *err)
{
    Scan *scan = (Scan *)self;
    *found = false;
    if (scan->count-- == 0 || scan->cursor_row == 0)
        return STATUS_OK;
    TRY(fetch_row(scan, scan->cursor_row, scan->table->column_count, found, err));
    return *found ? accept_row(scan, scan->cursor_row, found, err) : STATUS_OK;
}

static Status index_start(Operator *self, Error *err)
{
    Scan *scan = (Scan *)self;
    stop(scan);
    TRY(read_recorder_start(&scan->recorder, err));
    scan->is_range_open = false;
    scan->unnoted = scan->probe = scan->probes;
    if (scan->found_rows != NULL)
        key_table_clear(scan->found_rows);
    return ranges_start(scan->probe->ranges, err);
}

static Status open_next_range(Scan *scan, Error *err)
{
    const Probe *last = &scan->probes[scan->base.node->scan.probes.count - 1];
    KeyRange range;
    while (!ranges_next(scan->probe->ranges, &range)) {
        if (scan->probe == last)
            return STATUS_OK;
        TRY(ranges_start((++scan->probe)->ranges, err));
    }
    const IndexProbe *plan = scan->probe->plan;
    TRY(read_recorder_add(&scan->recorder, plan, range, err));
    index_scan_start(scan->index_scan, scan->base.workspace->snapshot, plan->index->tree, range,
                     plan->backward);
    scan->is_range_open = true;
    return STATUS_OK;
}

/* Leaves the batch empty only at the end. */
static Status next_entries(Scan *scan, Error *err)
{
    scan->position = scan->count = 0;
    while (scan->count == 0) {
        if (!scan->is_range_open)
            TRY(open_next_range(scan, err));
        if (!scan->is_range_open)
            break;
        TRY(workspace_check_interrupt(scan->base.workspace, err));
        TRY(index_scan_next(scan->index_scan, &scan->entries, &scan->count, err));
        scan->is_range_open = scan->count > 0;
    }
    return STATUS_OK;
}

/* Finds nothing if the version that the snapshot sees does not have the entry's key. */
static Status fetch_entry(Scan *scan, const IndexEntry *entry, bool *found, Error *err)
{
    *found = true;
    if (entry->is_certain && scan->covering_keys >= 0) {
        index_key_decode(scan->probe->plan->index, scan->covering_keys, entry->key, scan->row);
        return STATUS_OK;
    }
    int count = entry->is_certain ? scan->decoded.count : scan->table->column_count;
    TRY(fetch_row(scan, entry->id, count, found, err));
    if (*found && !entry->is_certain) {
        Bytes key;
        TRY(index_keyer_compute(&scan->probe->keyer, &key, err));
        *found = bytes_equal(key, entry->key);
    }
    return STATUS_OK;
}

/* A row belongs to the first arm of the OR that it satisfies. For as long as the ids of the rows
 * fit in memory, that is cheaper to remember than to test. */
static Status is_first_true_arm(Scan *scan, RowId id, bool *is_first, Error *err)
{
    KeyTable *noted = scan->found_rows;
    bool has_room =
        noted != NULL && key_table_size(noted) <= workspace_hash_bytes(scan->base.workspace);
    if (has_room)
        scan->unnoted = scan->probe;
    for (const Probe *probe = scan->unnoted; probe <= scan->probe; probe++) {
        bool is_true;
        TRY(program_test(&probe->arm, &is_true, err));
        *is_first = is_true && probe == scan->probe;
        if (is_true)
            break;
    }
    if (*is_first && noted != NULL) {
        Value value = value_integer((int64_t)id);
        Keys keys = {&(Key){&value, .class = KEY_INTEGER}, 1, 0};
        *is_first = has_room ? key_table_add_new(noted, keys)
                             : key_table_find(noted, keys, keys_hash(keys)) == NULL;
    }
    return STATUS_OK;
}

static Status index_next(Operator *self, bool *found, Error *err)
{
    Scan *scan = (Scan *)self;
    for (*found = false; !*found;) {
        if (scan->position == scan->count)
            TRY(next_entries(scan, err));
        if (scan->count == 0)
            break;
        const IndexEntry *entry = &scan->entries[scan->position++];
        TRY(fetch_entry(scan, entry, found, err));
        if (*found && scan->probe->plan->arm != NULL)
            TRY(is_first_true_arm(scan, entry->id, found, err));
        if (*found)
            TRY(accept_row(scan, entry->id, found, err));
    }
    return STATUS_OK;
}

bool scan_needs_column(const PlanNode *node, ColumnId column)
{
    for (int i = 0; i < node->carried.count; i++)
        if (node->carried.items[i] == column)
            return true;
    return column_set_has(node->reads, column);
}

static int columns_needed(const PlanNode *node)
{
    const Source *source = node->scan.table.source;
    int count = source->columns.count;
    while (count > 0 && !scan_needs_column(node, source->first_column + count - 1))
        count--;
    return count;
}

/* What the probe's own conditions read does not count, since its entries satisfy them. */
static int count_covering_keys(Arena *arena, const PlanNode *node)
{
    if (node->scan.probes.count > 1)
        return -1;
    ColumnSet needed = column_set_of(arena, node->carried);
    for (int i = 0; i < node->conditions.count; i++)
        needed = column_set_union(arena, needed, expr_columns(arena, node->conditions.items[i]));
    const Source *source = node->scan.table.source;
    int count = 0;
    for (int column = 0; column < source->columns.count; column++) {
        if (!column_set_has(needed, source->first_column + column))
            continue;
        int key = index_decodable_key(node->scan.probes.items[0].index, column);
        if (key < 0)
            return -1;
        count = MAX(count, key + 1);
    }
    return count;
}

static Status prepare_probe(Scan *scan, Probe *probe, const IndexProbe *plan, Error *err)
{
    Workspace *workspace = scan->base.workspace;
    Expr *arm = plan->arm;
    probe->plan = plan;
    TRY(ranges_create(workspace, plan, &probe->ranges, err));
    TRY(index_keyer_prepare(&probe->keyer, workspace, scan->table, plan->index, scan->row, err));
    return compile_filter(workspace, (ExprList){&arm, 1, 0}, &probe->arm, err);
}

static Status prepare(Operator *self, Error *err)
{
    Scan *scan = (Scan *)self;
    Workspace *workspace = self->workspace;
    TableRows rows = self->node->scan.table;
    scan->table = rows.source->relation;
    if (!scan->table->is_populated) {
        error_set(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                  "materialized view \"%s\" has not been populated", scan->table->name);
        error_hint(err, "Use the REFRESH MATERIALIZED VIEW command.");
        return STATUS_ERROR;
    }
    scan->row = &workspace->registers[rows.source->first_column];
    scan->decoded = leading_columns_make(scan->table, columns_needed(self->node), scan->row);
    scan->recorder = read_recorder_make(workspace, self->node);
    scan->row_id =
        rows.row_id != COLUMN_NONE ? &workspace->registers[rows.row_id] : &scan->unused_row_id;
    workspace_own(workspace, release, scan);

    IndexProbeList probes = self->node->scan.probes;
    if (probes.count == 0 && self->node->scan.cursor == NULL) {
        scan->table_scan = table_scan_create();
        table_scan_set_need(scan->table_scan, &scan->decoded.need);
        return STATUS_OK;
    }
    scan->fetched = workspace_new_buffer(workspace);
    if (self->node->scan.cursor != NULL) {
        self->start = cursor_start;
        self->next = cursor_next;
        return STATUS_OK;
    }
    self->start = index_start;
    self->next = index_next;
    scan->index_scan = index_scan_create();
    scan->covering_keys = count_covering_keys(&workspace->arena, self->node);
    if (probes.count > RETESTED_ARMS_MAX)
        scan->found_rows = key_table_create(workspace, 1, 0);
    scan->probes = ARENA_ARRAY(&workspace->arena, Probe, probes.count);
    for (int i = 0; i < probes.count; i++)
        TRY(prepare_probe(scan, &scan->probes[i], &probes.items[i], err));
    return STATUS_OK;
}

uint64_t scan_current_row(const Operator *scan)
{
    return (uint64_t)((const Scan *)scan)->row_id->integer;
}

const OperatorKind scan_operator = {sizeof(Scan), prepare, table_start, .next = table_next};
