/* mvcc/version.h: a version of a row, in a table's leaf or in undo.
 *
 * A table's key is the big-endian u64 row id. Its value is a stamp and a payload:
 *
 *      0  u64  id of the transaction that wrote it
 *      8  u32  page and
 *     12  u16  offset of that change's undo record
 *     14  u8   VersionFlags
 *     15       the row, or the stub of its overflow chain
 *
 * An undo record has the previous stamp, and then the previous stub, or the delta from the newer
 * payload to the previous row.
 */
#pragma once

#include "mvcc/forest.h"
#include "mvcc/store/overflow.h"

enum {
    ROW_KEY_BYTES = 8,
    STAMP_BYTES = 15,
    ROW_INLINE_BYTES_MAX = NODE_ENTRY_BYTES_MAX - ROW_KEY_BYTES - STAMP_BYTES,
};

typedef enum VersionFlags {
    VERSION_FIRST = 1 << 0,     /* The row did not exist before. */
    VERSION_DELETED = 1 << 1,   /* The payload is still the previous version's. */
    VERSION_EXCLUSIVE = 1 << 2, /* Its writer holds the row FOR UPDATE, not FOR NO KEY UPDATE. */
    VERSION_OVERFLOWS = 1 << 3,
} VersionFlags;

typedef struct Version {
    TransactionId writer;
    UndoAddress undo;
    uint8_t flags;
    Bytes payload;
} Version;

static inline Bytes row_key(uint8_t key[ROW_KEY_BYTES], RowId id)
{
    store_be64(key, id);
    return bytes_make(key, ROW_KEY_BYTES);
}

static inline Version version_decode(Bytes value)
{
    return (Version){load_le64(value.data),
                     {load_le32(value.data + 8), load_le16(value.data + 12)},
                     value.data[14],
                     bytes_make(value.data + STAMP_BYTES, value.length - STAMP_BYTES)};
}

/* The length of the value that would hold a row. */
static inline size_t version_size_for(size_t row_length)
{
    return STAMP_BYTES + (row_length <= ROW_INLINE_BYTES_MAX ? row_length : OVERFLOW_STUB_BYTES);
}

/* Gives `version` the payload for `row`. A long row is written out, and `stub` then names it. */
Status version_set_row(Version *version, Tree *table, Bytes row, uint8_t stub[OVERFLOW_STUB_BYTES],
                       Error *err);

/* Appends the row. */
Status version_read_row(Store *store, Version version, Buffer *row, Error *err);

/* Frees the version's overflow chain, if it has one. `table` is NULL if it is gone. */
void version_free_overflow(Store *store, Btree *table, Version version);

/* Puts the version at the cursor, which has room. The payload must not be in the leaf. */
void version_put(Cursor *cursor, Bytes key, Version version);

/* Changes only the stamp of the version at the cursor. */
void version_restamp(Cursor *cursor, Bytes key, Version version);

/* Appends the body of the undo record that leads back from `newer_payload` to `previous`. */
void version_encode_undo(Buffer *body, Version previous, Bytes newer_payload);

/* Room to rebuild versions in, each from the one before. */
typedef struct VersionSpace {
    uint8_t payloads[2][ROW_INLINE_BYTES_MAX];
} VersionSpace;

/* Turns `*version` into the previous one, given the body of its undo record. */
void version_apply_undo(Version *version, Bytes body, VersionSpace *space);

/* The same, reading the record. The leaf is latched, so no rollback takes the record away. */
Status version_step_back(Store *store, Version *version, VersionSpace *space, Error *err);
