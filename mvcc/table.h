/* mvcc/table.h: versioned rows, keyed by a row id that never changes.
 *
 * A row is opaque bytes, up to ALLOCATION_BYTES_MAX. No latch is held between calls, so a caller
 * may write, wait or talk to its client in the middle of a scan.
 */
#pragma once

#include "base/buffer.h"
#include "mvcc/transaction.h"

/* Ascends from 1 in order of insertion. */
typedef uint64_t RowId;

typedef struct StoredRow {
    RowId id;
    Bytes data;
} StoredRow;

Status table_insert(Transaction *transaction, TreeId table, Bytes row, RowId *id, Error *err);

/* Replaces the contents of `row` with the version that `snapshot` sees, if there is one. */
Status table_fetch(const Snapshot *snapshot, TreeId table, RowId id, Buffer *row, bool *found,
                   Error *err);

/* Lets a reader make do with the start of a long row. `is_met` is asked under a page's latch. */
typedef struct RowNeed {
    bool (*is_met)(const struct RowNeed *need, Bytes start);
} RowNeed;

/* As table_fetch(), but `row` may get no more than meets `need`. NULL stands for all of it. */
Status table_fetch_enough(const Snapshot *snapshot, TreeId table, RowId id, const RowNeed *need,
                          Buffer *row, bool *found, Error *err);

/* Reads a table in row id order, about a page at a time. It keeps its memory from one scan to the
 * next and holds nothing else, so a scan may be abandoned at any point. */
typedef struct TableScan TableScan;

TableScan *table_scan_create(void);
void table_scan_destroy(TableScan *scan);

/* From now on, rows may be cut short once they meet `need`, which must last. */
void table_scan_set_need(TableScan *scan, const RowNeed *need);

/* Starts over, at the first row whose id is at least `from`. */
void table_scan_start(TableScan *scan, const Snapshot *snapshot, TreeId table, RowId from);

/* The next visible rows, valid until the next call. `*count` is zero only at the end. */
Status table_scan_next(TableScan *scan, const StoredRow **rows, int *count, Error *err);

typedef enum RowOutcome {
    ROW_DONE,
    ROW_NEWER,         /* Another transaction has committed a change. Nothing was written, but the
                          row is now locked and `newest` holds it: check it, and claim again. */
    ROW_GONE,          /* Another transaction has committed a delete. */
    ROW_OWN_CHANGE,    /* This transaction has changed or deleted it since the snapshot. */
    ROW_NESTED_CHANGE, /* The same, but first through a later snapshot: in a trigger, say. */
    ROW_BUSY,          /* It is locked, and the claim would not wait. */
} RowOutcome;

/* A request to lock or change a row that `snapshot` sees. It waits for conflicting writers and
 * lockers. Where READ COMMITTED gives ROW_NEWER or ROW_GONE, higher levels fail with 40001. */
typedef struct RowClaim {
    const Snapshot *snapshot;
    TreeId table;
    RowId id;
    LockMode mode; /* A row lock mode. An update that changes no key is FOR NO KEY UPDATE. */
    bool no_wait;
    Buffer *newest;

    /* Start it at ROW_DONE. A claim that still says ROW_NEWER is for the version in `newest`. */
    RowOutcome outcome;
} RowClaim;

Status table_lock_row(RowClaim *claim, Error *err);
Status table_update(RowClaim *claim, Bytes row, Error *err);
Status table_delete(RowClaim *claim, Error *err);

/* Waits for the other transaction, if any, that has changed the row and is still open. */
Status table_await_writer(Transaction *transaction, TreeId table, RowId id, bool *has_waited,
                          Error *err);
