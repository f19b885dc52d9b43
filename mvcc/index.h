/* mvcc/index.h: ordered maps from key to row id.
 *
 * Keys compare by memcmp, and no key of an index may be a proper prefix of another. The caller
 * computes them: it adds an entry when a row gains a key and removes it when the row loses it.
 * An entry holds no versions, only a note of who last added or removed it, and a removed one
 * stays until no snapshot needs it.
 */
#pragma once

#include "mvcc/table.h"

enum {
    INDEX_KEY_BYTES_MAX = 2704
};

Status index_insert(Transaction *transaction, TreeId index, Bytes key, RowId id, Error *err);

/* Inserts unless another row has `key`, first waiting for any transaction whose outcome decides
 * that. `*holder` is the other row, or zero if the entry was added. */
Status index_insert_unique(Transaction *transaction, TreeId index, Bytes key, RowId id,
                           RowId *holder, Error *err);

/* The check of index_insert_unique() alone, ignoring the row `except`. */
Status index_find_holder(Transaction *transaction, TreeId index, Bytes key, RowId except,
                         RowId *holder, Error *err);

/* Does nothing if the entry is not there. */
Status index_remove(Transaction *transaction, TreeId index, Bytes key, RowId id, Error *err);

/* Fills an index that `transaction` created, in ascending order of key and row id. Much cheaper
 * than index_insert(); only rolling back the index's creation undoes it, so no savepoint may be
 * rolled back to that lies between the two. */
Status index_append(Transaction *transaction, TreeId index, Bytes key, RowId id, Error *err);

/* A bound is a prefix: a key that starts with it counts as equal to it. So an empty, inclusive
 * bound admits everything. */
typedef struct KeyRange {
    Bytes low;
    Bytes high;
    bool low_exclusive;
    bool high_exclusive;
} KeyRange;

/* Whether `key` is before the range (-1), in it (0) or after it (1). */
int key_range_locate(const KeyRange *range, Bytes key);

typedef struct IndexEntry {
    Bytes key;
    RowId id;

    /* The scan's snapshot sees the row, with this key. Otherwise that is only possible, and the
     * reader must fetch the row and compare the key it computes. */
    bool is_certain;
} IndexEntry;

/* Like a TableScan, it holds only memory. Batches start small, so a LIMIT reads little. */
typedef struct IndexScan IndexScan;

IndexScan *index_scan_create(void);
void index_scan_destroy(IndexScan *scan);

/* Starts over. The bytes of `range` must outlive the scan. */
void index_scan_start(IndexScan *scan, const Snapshot *snapshot, TreeId index, KeyRange range,
                      bool backward);

/* The next entries, valid until the next call. `*count` is zero only at the end. */
Status index_scan_next(IndexScan *scan, const IndexEntry **entries, int *count, Error *err);
