#include "exec/run/predicate.h"

#include "base/hash.h"
#include "exec/run/operator.h"
#include "exec/run/violation.h"
#include "mvcc/locking.h"
#include "mvcc/serial/serial.h"

SerialTable predicate_table(const Context *context, const Relation *table)
{
    uint64_t layout = hash_combine(table->tree, (uint64_t)table->column_count);
    for (int i = 0; i < table->indexes.count; i++)
        layout = hash_combine(layout, table->indexes.items[i]->tree);
    return (SerialTable){relation_serial_id(catalog_database(context->catalog), table->oid),
                         layout};
}

/* NULL if nothing is to be recorded. */
static Footprint *footprint_for(Context *context, const Relation *table)
{
    Footprint *footprint = transaction_footprint(context->transaction);
    if (footprint == NULL || table->is_temporary)
        return NULL;
    footprint_set_statement(footprint, context_statement_text(context));
    return footprint;
}

static Status raise_failure(const Relation *table, const char *reason, Error *err)
{
    serial_raise_failure(err);
    error_detail(err, "Table \"%s\" %s after this transaction took its snapshot.", table->name,
                 reason);
    return violation_names(table, NULL, err);
}

/* Whether the index's key tells the column's very value, as it does not for 1.0 and 1.00. */
static bool key_determines(const Index *index, int column)
{
    for (const IndexKey *key = index->keys; key < index->keys + index->key_count; key++) {
        Oid family = type_base(key->type)->family;
        if (key->column == column)
            return type_orders_as_integer(key->type) || family == TYPE_TEXT || family == TYPE_UUID;
    }
    return false;
}

/* If so, only an entry that comes or goes can change what the scan yields. */
static bool reads_only_keys(const PlanNode *node)
{
    const Source *source = node->scan.table.source;
    IndexProbeList probes = node->scan.probes;
    for (int column = 0; column < source->columns.count; column++)
        if (scan_needs_column(node, source->first_column + column) &&
            !(probes.count == 1 && key_determines(probes.items[0].index, column)))
            return false;
    return true;
}

Status read_recorder_start(ReadRecorder *recorder, Error *err)
{
    Workspace *workspace = recorder->workspace;
    const Relation *table = recorder->node->scan.table.source->relation;
    recorder->open = NULL;
    if (footprint_for(workspace->context, table) == NULL)
        return STATUS_OK;

    /* The old rows are gone, so the scan would show one transaction's work but not all of it. */
    if (!tree_is_visible(workspace->snapshot, table->tree))
        return raise_failure(table, "was created, truncated or rewritten", err);
    if (!recorder->is_prepared) {
        TRY(scan_filter_prepare(&recorder->filter, workspace, recorder->node, err));
        recorder->table = predicate_table(workspace->context, table);
        recorder->pattern = (Read){table->tree, .is_for_presence = reads_only_keys(recorder->node)};
        recorder->is_prepared = true;
    }
    /* The check of a constraint takes the locks that it needs itself. */
    bool is_check = snapshot_is_latest(workspace->snapshot);
    Read *pattern = &recorder->pattern;
    pattern->is_locked = !is_check && transaction_is_locking(workspace->context->transaction);
    pattern->timing = is_check || pattern->is_locked ? READ_LATEST : READ_AT_SNAPSHOT;
    return scan_filter_bind(&recorder->filter, pattern, err);
}

static Status lock_read(const ReadRecorder *recorder, const IndexProbe *probe, KeyRange range,
                        Error *err)
{
    const PlanNode *node = recorder->node;
    const Source *source = node->scan.table.source;
    if (node->scan.cursor != NULL) /* The cursor has locked its row. */
        return STATUS_OK;

    /* Two that shared a row before they changed it would deadlock. */
    bool is_target = node->scan.table.row_id != COLUMN_NONE && source->row_lock == LOCK_NONE;
    Oid database = catalog_database(recorder->workspace->context->catalog);
    LockingRead read = {
        .snapshot = recorder->workspace->snapshot,
        .relation = relation_lock_tag(database, source->relation->oid),
        .table = source->relation->tree,
        .index = probe != NULL ? probe->index->tree : TREE_NONE,
        .range = range,
        .is_unique = probe != NULL && probe->is_point,
        .mode = is_target ? LOCK_FOR_NO_KEY_UPDATE : MAX(source->row_lock, LOCK_FOR_SHARE),
    };
    return locking_protect(&read, err);
}

Status read_recorder_add(ReadRecorder *recorder, const IndexProbe *probe, KeyRange range,
                         Error *err)
{
    Serializer *serializer = transaction_serializer(recorder->workspace->context->transaction);
    Footprint *footprint = serial_footprint(serializer);
    if (footprint == NULL || !recorder->is_prepared)
        return STATUS_OK;
    Read read = recorder->pattern;
    if (read.is_locked)
        TRY(lock_read(recorder, probe, range, err));
    read.range = range;
    if (probe != NULL) {
        read.tree = probe->index->tree;
        read.is_point = probe->matches.count == probe->index->key_count;
    }
    recorder->open = footprint_add_read(footprint, recorder->table, &read);
    recorder->is_backward = probe != NULL && probe->backward;
    recorder->generation = serial_generation(serializer);
    return STATUS_OK;
}

void read_recorder_cut(ReadRecorder *recorder, Bytes last_key)
{
    Serializer *serializer = transaction_serializer(recorder->workspace->context->transaction);
    if (serial_generation(serializer) == recorder->generation)
        footprint_cut_read(serial_footprint(serializer), recorder->open, last_key,
                           recorder->is_backward);
}

Status predicate_note_change(TableWriter *writer, RowId id, bool had_row, const Bytes *new_row,
                             Error *err)
{
    Context *context = writer->workspace->context;
    const Relation *table = writer->table;
    Footprint *footprint = footprint_for(context, table);
    if (footprint == NULL)
        return STATUS_OK;
    Buffer *old_row = writer->old_encoded;
    old_row->length = 0;
    if (had_row)
        row_encode(table->fields, table->column_count, writer->old_row, old_row);
    Bytes before = buffer_bytes(old_row);
    if (!footprint_add_change(footprint, predicate_table(context, table), table->tree,
                              (RowChange){id, had_row ? &before : NULL, new_row}))
        return STATUS_OK;

    for (int i = 0; i < table->indexes.count; i++) {
        IndexWriter *target = &writer->indexes[i];
        Bytes old_key = {0};
        Bytes new_key = {0};
        if (had_row)
            TRY(index_keyer_compute(&target->old_key, &old_key, err));
        if (had_row && new_row != NULL && !target->is_changing)
            new_key = old_key;
        else if (new_row != NULL)
            TRY(index_keyer_compute(&target->new_key, &new_key, err));
        footprint_add_keys(footprint, table->indexes.items[i]->tree, old_key, new_key);
    }
    return STATUS_OK;
}

/* `read.is_locked` says whether a locking transaction would have locked what it found. */
static void note_key(const TableWriter *writer, const Index *index, Bytes key, Read read)
{
    Context *context = writer->workspace->context;
    Footprint *footprint = footprint_for(context, writer->table);
    if (footprint == NULL)
        return;
    read.tree = index->tree;
    read.range = (KeyRange){.low = key, .high = key};
    read.is_point = true;
    read.is_locked &= transaction_is_locking(context->transaction);
    read.timing = read.is_locked ? READ_LATEST : read.timing;
    footprint_add_read(footprint, predicate_table(context, writer->table), &read);
}

void predicate_note_unique_check(const TableWriter *writer, const Index *index, Bytes key,
                                 RowId holder)
{
    note_key(writer, index, key,
             (Read){.is_for_presence = true, .timing = READ_LATEST, .is_locked = holder != 0});
}

void predicate_note_conflict(const TableWriter *writer, const Index *index, Bytes key)
{
    note_key(writer, index, key,
             (Read){.is_for_presence = writer->old_row == NULL,
                    .timing = READ_AT_SNAPSHOT,
                    .is_locked = true});
}

Status predicate_check_violation(const TableWriter *writer, const Index *index, Bytes key,
                                 RowId holder, Error *err)
{
    Context *context = writer->workspace->context;
    const Relation *table = writer->table;
    Footprint *footprint = footprint_for(context, table);
    if (footprint == NULL || !footprint_has_read(footprint, predicate_table(context, table),
                                                 table->tree, index->tree, key))
        return STATUS_OK;
    bool is_seen;
    Snapshot *snapshot = snapshot_take(context->transaction);
    Status status = table_fetch(snapshot, table->tree, holder, writer->old_encoded, &is_seen, err);
    snapshot_release(snapshot);
    TRY(status);
    return is_seen ? STATUS_OK
                   : raise_failure(table, "gained a key, which had been read as absent,", err);
}

void predicate_note_truncation(Context *context, const Relation *table)
{
    Footprint *footprint = footprint_for(context, table);
    if (footprint != NULL)
        footprint_add_truncation(footprint, predicate_table(context, table));
}
