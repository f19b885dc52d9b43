/* Fetching and scanning rows. */
#include "base/memory.h"
#include "mvcc/state.h"

enum {
    LEAF_ROWS_MAX = NODE_CAPACITY / (NODE_CELL_OVERHEAD + ROW_KEY_BYTES + STAMP_BYTES),
    BATCH_EXTRA_BYTES_MAX = 64 * 1024,
};

#define SCAN_END UINT64_MAX

/* Replaces the contents of `row`. */
static Status read_enough(Store *store, Version version, const RowNeed *need, Buffer *row,
                          Error *err)
{
    row->length = 0;
    if (need != NULL && (version.flags & VERSION_OVERFLOWS)) {
        TRY(overflow_read(store, version.payload.data, ROW_INLINE_BYTES_MAX, row, err));
        if (need->is_met(need, buffer_bytes(row)))
            return STATUS_OK;
        row->length = 0;
    }
    return version_read_row(store, version, row, err);
}

Status table_fetch(const Snapshot *snapshot, TreeId table, RowId id, Buffer *row, bool *found,
                   Error *err)
{
    return table_fetch_enough(snapshot, table, id, NULL, row, found, err);
}

Status table_fetch_enough(const Snapshot *snapshot, TreeId table, RowId id, const RowNeed *need,
                          Buffer *row, bool *found, Error *err)
{
    Engine *engine = snapshot->transaction->engine;
    Tree *tree;
    TRY(forest_require(&engine->forest, table, TREE_TABLE, &tree, err));
    uint8_t key[ROW_KEY_BYTES];
    Cursor cursor;
    TRY(btree_seek(&tree->btree, row_key(key, id), LATCH_SHARED, &cursor, err));
    Status status = STATUS_OK;
    *found = false;
    if (cursor.is_found) {
        Version version = version_decode(cursor_value(&cursor));
        VersionSpace space;
        status = snapshot_resolve(snapshot, &version, &space, found, err);
        if (status == STATUS_OK && *found)
            status = read_enough(&engine->store, version, need, row, err);
    }
    cursor_release(&cursor);
    return status;
}

struct TableScan {
    const Snapshot *snapshot;
    TreeId table;
    const RowNeed *need;
    RowId next;
    RowId limit; /* Rows from here on came after the snapshot. Zero until the first batch. */
    int count;
    Arena extra; /* For rows that are not in `leaf`: older versions, and long ones. */
    StoredRow rows[LEAF_ROWS_MAX];
    uint8_t leaf[PAGE_BYTES];
};

TableScan *table_scan_create(void)
{
    TableScan *scan = memory_allocate(sizeof *scan);
    scan->need = NULL;
    scan->extra = (Arena){0};
    return scan;
}

void table_scan_destroy(TableScan *scan)
{
    if (scan != NULL)
        arena_release(&scan->extra);
    memory_free(scan);
}

void table_scan_set_need(TableScan *scan, const RowNeed *need)
{
    scan->need = need;
}

void table_scan_start(TableScan *scan, const Snapshot *snapshot, TreeId table, RowId from)
{
    scan->snapshot = snapshot;
    scan->table = table;
    scan->next = from;
    scan->limit = 0;
}

static Status add_slowly(TableScan *scan, RowId id, Version version, size_t *extra_bytes,
                         Error *err)
{
    const uint8_t *in_leaf = version.payload.data;
    VersionSpace space;
    bool exists;
    TRY(snapshot_resolve(scan->snapshot, &version, &space, &exists, err));
    if (!exists)
        return STATUS_OK;
    Bytes data = version.payload;
    if (data.data != in_leaf || (version.flags & VERSION_OVERFLOWS)) {
        Buffer row = buffer_in(&scan->extra);
        TRY(read_enough(&scan->snapshot->transaction->engine->store, version, scan->need, &row,
                        err));
        data = buffer_bytes(&row);
        *extra_bytes += data.length;
    }
    scan->rows[scan->count++] = (StoredRow){id, data};
    return STATUS_OK;
}

/* Reads from the copy, but the leaf stays latched so that the undo it points to stays too. */
static Status collect(TableScan *scan, int first, Error *err)
{
    const uint8_t *leaf = scan->leaf;
    TransactionId floor = scan->snapshot->view.floor;
    TransactionId seen = 0; /* Neighbours often have the same writer. */
    size_t extra_bytes = 0;
    for (int i = first, count = node_count(leaf); i < count; i++) {
        RowId id = load_be64(node_key(leaf, i).data);
        Version version = version_decode(node_value(leaf, i));
        if ((version.writer < floor || version.writer == seen) &&
            !(version.flags & (VERSION_DELETED | VERSION_OVERFLOWS))) {
            scan->rows[scan->count++] = (StoredRow){id, version.payload};
            continue;
        }
        if (extra_bytes > BATCH_EXTRA_BYTES_MAX) {
            scan->next = id;
            break;
        }
        if (timeline_sees(&scan->snapshot->transaction->engine->timeline, scan->snapshot->view,
                          version.writer))
            seen = version.writer;
        TRY(add_slowly(scan, id, version, &extra_bytes, err));
    }
    return STATUS_OK;
}

static Status read_leaf(TableScan *scan, Tree *table, Error *err)
{
    uint8_t key[ROW_KEY_BYTES];
    Cursor cursor;
    Fence fence;
    TRY(btree_seek_forward(&table->btree, row_key(key, scan->next), &cursor, &fence, err));
    scan->next = SCAN_END;
    if (fence.exists) { /* A prefix of the next leaf's first key. */
        memset(key, 0, sizeof key);
        memcpy(key, fence.key, MIN(fence.length, sizeof key));
        scan->next = load_be64(key);
    }
    memcpy(scan->leaf + PAGE_CHECKSUM_BYTES, cursor.leaf->bytes + PAGE_CHECKSUM_BYTES,
           PAGE_BYTES - PAGE_CHECKSUM_BYTES);
    Status status = collect(scan, cursor.index, err);
    cursor_release(&cursor);
    return status;
}

Status table_scan_next(TableScan *scan, const StoredRow **rows, int *count, Error *err)
{
    Transaction *transaction = scan->snapshot->transaction;
    Tree *table;
    TRY(forest_require(&transaction->engine->forest, scan->table, TREE_TABLE, &table, err));
    if (scan->limit == 0)
        scan->limit = table->next_row_id;
    arena_reset(&scan->extra);
    scan->count = 0;
    while (scan->count == 0 && scan->next < scan->limit) {
        TRY(interrupt_check(transaction->interrupt, err));
        TRY(read_leaf(scan, table, err));
    }
    *rows = scan->rows;
    *count = scan->count;
    return STATUS_OK;
}
