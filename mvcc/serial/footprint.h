/* mvcc/serial/footprint.h: what one serializable transaction has read and written.
 *
 * A read is a range of keys in one of a table's trees, with an optional filter on the rows. A write
 * is a key that a row had before or after a change, with those two versions of the row. They
 * conflict when the key is in the range and either version passes the filter. In the table's own
 * tree, a row's key is its id. Everything that is passed in is copied.
 *
 * A footprint that outgrows its limit notes only that a table was read or written.
 */
#pragma once

#include "base/list.h"
#include "mvcc/index.h"

typedef struct Footprint Footprint;

typedef struct SerialTable {
    uint64_t id;

    /* Changes with the table's trees or the form of its rows. Keys and rows of different layouts
     * cannot be compared, so they are taken to conflict. */
    uint64_t layout;
} SerialTable;

/* A test on rows that depends on no session. Its owner starts a larger struct with this. */
typedef struct RowFilter {
    /* Called on any thread, but on one at a time. When in doubt it says yes. */
    bool (*passes)(struct RowFilter *filter, Bytes operands, Bytes row);
    void (*destroy)(struct RowFilter *filter);
    size_t size;
    _Atomic int references;
} RowFilter;

RowFilter *row_filter_retain(RowFilter *filter);
void row_filter_release(RowFilter *filter);

/* Which state of the table a read saw. */
typedef enum ReadTiming {
    READ_AT_SNAPSHOT = 1 << 0,

    /* The newest, which the reader's locks keep so until it commits: a constraint's probe. Once a
     * rollback to a savepoint has released those locks, it counts as either. */
    READ_LATEST = 1 << 1,
} ReadTiming;

typedef struct Read {
    TreeId tree;
    KeyRange range;
    bool is_point;        /* `range.low` is a whole key, and is all of the range. */
    bool is_for_presence; /* It learns which rows have these keys, and nothing of their contents. */
    ReadTiming timing;
    bool is_locked;    /* It is of the newest state, and no rollback releases its locks. */
    RowFilter *filter; /* Or NULL. */
    Bytes operands;    /* For the filter. */

    const char *statement; /* The footprint fills in these two. */
    uint64_t position;
} Read;

/* One change to a row. An insert has no `before`, and a delete no `after`. */
typedef struct RowChange {
    RowId id;
    const Bytes *before;
    const Bytes *after;
} RowChange;

/* Names the statement that makes the reads and writes that follow, for reports. */
void footprint_set_statement(Footprint *footprint, Bytes text);

/* Returns the footprint's copy, or NULL if it keeps none. */
Read *footprint_add_read(Footprint *footprint, SerialTable table, const Read *read);

/* For a scan that stopped early: it read no further than `last_key`. */
void footprint_cut_read(Footprint *footprint, Read *read, Bytes last_key, bool backward);

/* Whether a read at the snapshot spans `key` of `index`, or all of `rows`, the table's own tree. */
bool footprint_has_read(const Footprint *footprint, SerialTable table, TreeId rows, TreeId index,
                        Bytes key);

/* Returns whether to go on with footprint_add_keys() for each of the table's indexes. */
bool footprint_add_change(Footprint *footprint, SerialTable table, TreeId rows, RowChange change);

/* The keys that the row of the last change had in `index`, each empty if it had none. */
void footprint_add_keys(Footprint *footprint, TreeId index, Bytes before, Bytes after);

/* A change to every row that the table has or may have. */
void footprint_add_truncation(Footprint *footprint, SerialTable table);

typedef struct RowKeySpace {
    uint8_t bytes[sizeof(RowId)];
} RowKeySpace;

static inline Bytes footprint_row_key(RowKeySpace *key, RowId id)
{
    store_be64(key->bytes, id);
    return bytes_make(key->bytes, sizeof key->bytes);
}
