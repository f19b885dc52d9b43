#include "base/memory.h"
#include "mvcc/entry.h"
#include "mvcc/state.h"

enum {
    BATCH_ENTRIES_MIN = 4,
    BATCH_ENTRIES_MAX = 256,
};

/* The stored keys that remain are those from `low` up to, but without, `high`. */
struct IndexScan {
    const Snapshot *snapshot;
    TreeId index;
    bool is_backward;
    bool is_done;
    bool has_high;
    Bytes low;
    Bytes high;
    Buffer low_space;
    Buffer high_space;

    int batch_size;
    int count;
    IndexEntry entries[BATCH_ENTRIES_MAX];
    uint8_t keys[PAGE_BYTES];
};

static int compare_to_bound(Bytes key, Bytes bound)
{
    return bytes_compare(bytes_make(key.data, MIN(key.length, bound.length)), bound);
}

int key_range_locate(const KeyRange *range, Bytes key)
{
    if (compare_to_bound(key, range->low) < (int)range->low_exclusive)
        return -1;
    return compare_to_bound(key, range->high) > -(int)range->high_exclusive;
}

IndexScan *index_scan_create(void)
{
    IndexScan *scan = memory_allocate(sizeof *scan);
    scan->low_space = scan->high_space = (Buffer){0};
    return scan;
}

void index_scan_destroy(IndexScan *scan)
{
    if (scan != NULL) {
        buffer_release(&scan->low_space);
        buffer_release(&scan->high_space);
    }
    memory_free(scan);
}

static Bytes keep(Buffer *space, Bytes key)
{
    space->length = 0;
    buffer_append(space, key);
    return buffer_bytes(space);
}

/* Turns `*bound` into the least key above all that start with it; false if there is none. */
static bool pass_prefix(Bytes *bound, Buffer *space)
{
    while (bound->length > 0 && bound->data[bound->length - 1] == UINT8_MAX)
        bound->length--;
    if (bound->length == 0)
        return false;
    *bound = keep(space, *bound);
    space->data[space->length - 1]++;
    return true;
}

void index_scan_start(IndexScan *scan, const Snapshot *snapshot, TreeId index, KeyRange range,
                      bool backward)
{
    scan->snapshot = snapshot;
    scan->index = index;
    scan->is_backward = backward;
    scan->low = range.low;
    scan->high = range.high;
    scan->is_done = range.low_exclusive && !pass_prefix(&scan->low, &scan->low_space);
    scan->has_high = range.high_exclusive || pass_prefix(&scan->high, &scan->high_space);
    scan->batch_size = BATCH_ENTRIES_MIN;
}

static bool is_above(const IndexScan *scan, Bytes key)
{
    return scan->has_high && bytes_compare(key, scan->high) >= 0;
}

/* Leaves the keys from `boundary` on to a forward scan, and those below it to a backward one. */
static void resume_at(IndexScan *scan, Bytes boundary)
{
    if (scan->is_backward) {
        scan->is_done = bytes_compare(boundary, scan->low) <= 0;
        scan->high = keep(&scan->high_space, boundary);
        scan->has_high = true;
    } else {
        scan->is_done = is_above(scan, boundary);
        scan->low = keep(&scan->low_space, boundary);
    }
}

/* An entry does not say when in its transaction it changed, so one's own is certain only while
 * nothing has changed since the snapshot. */
static bool sees_writer(const Snapshot *snapshot, TransactionId writer)
{
    Transaction *transaction = snapshot->transaction;
    if (writer != 0 && writer == transaction->id)
        return snapshot->own_end == transaction->undo.end;
    return timeline_sees(&transaction->engine->timeline, snapshot->view, writer);
}

static void collect(IndexScan *scan, const Cursor *cursor, const Fence *fence)
{
    const uint8_t *leaf = cursor->leaf->bytes;
    uint8_t *next_key = scan->keys;
    int step = scan->is_backward ? -1 : 1;
    for (int i = cursor->index + MIN(step, 0); i >= 0 && i < node_count(leaf); i += step) {
        Bytes key = node_key(leaf, i);
        if (scan->is_backward ? bytes_compare(key, scan->low) < 0 : is_above(scan, key)) {
            scan->is_done = true;
            return;
        }
        if (scan->count == scan->batch_size) {
            resume_at(scan, scan->is_backward ? node_key(leaf, i + 1) : key);
            return;
        }
        Entry entry = entry_decode(key, node_value(leaf, i));
        bool is_certain = sees_writer(scan->snapshot, entry.writer);
        if (is_certain && entry.is_removed)
            continue;
        bytes_copy_to(next_key, entry.key);
        scan->entries[scan->count++] =
            (IndexEntry){bytes_make(next_key, entry.key.length), entry.id, is_certain};
        next_key += entry.key.length;
    }
    if (fence->exists)
        resume_at(scan, bytes_make(fence->key, fence->length));
    else
        scan->is_done = true;
}

static Status read_leaf(IndexScan *scan, Error *err)
{
    Transaction *transaction = scan->snapshot->transaction;
    Tree *index;
    TRY(forest_require(&transaction->engine->forest, scan->index, TREE_INDEX, &index, err));
    Cursor cursor;
    Fence fence;
    if (scan->is_backward)
        TRY(btree_seek_backward(&index->btree, scan->has_high ? &scan->high : NULL, &cursor, &fence,
                                err));
    else
        TRY(btree_seek_forward(&index->btree, scan->low, &cursor, &fence, err));
    collect(scan, &cursor, &fence);
    cursor_release(&cursor);
    return scan->is_done ? STATUS_OK : interrupt_check(transaction->interrupt, err);
}

Status index_scan_next(IndexScan *scan, const IndexEntry **entries, int *count, Error *err)
{
    scan->count = 0;
    while (scan->count == 0 && !scan->is_done)
        TRY(read_leaf(scan, err));
    scan->batch_size = MIN(4 * scan->batch_size, BATCH_ENTRIES_MAX);
    *entries = scan->entries;
    *count = scan->count;
    return STATUS_OK;
}
