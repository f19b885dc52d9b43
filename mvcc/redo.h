/* mvcc/redo.h: what the engine writes to the log.
 *
 * A transaction's changes form one stream of bytes, which it logs whole at commit or, if it grows
 * large, in parts along the way. A log record is a u8 RedoRecordKind, the varint transaction id,
 * the varint offset of its bytes in that stream, and the bytes. An offset below the length logged
 * so far takes the rest back: that is a rollback to a savepoint.
 *
 * A change is a u8 RedoKind, a varint tree, a varint number, and a counted body.
 */
#pragma once

#include <stdatomic.h>

#include "mvcc/store/gate.h"
#include "mvcc/table.h"
#include "mvcc/timeline.h"
#include "wal/wal.h"

typedef enum RedoRecordKind {
    REDO_RECORD_PART = 1,
    REDO_RECORD_COMMIT = 2, /* The last part. */
    REDO_RECORD_ALONE = 3,  /* One change that belongs to no transaction. */
} RedoRecordKind;

typedef enum RedoKind {
    REDO_INSERT_ROW = 1,   /* Number: the row id. Body: the row. */
    REDO_UPDATE_ROW = 2,   /* Number: the row id. Body: a delta. */
    REDO_DELETE_ROW = 3,   /* Number: the row id. */
    REDO_ADD_ENTRY = 4,    /* Number: the row id. Body: the key. */
    REDO_REMOVE_ENTRY = 5, /* The same. */
    REDO_CREATE_TREE = 6,  /* Number: the TreeKind. */
    REDO_DROP_TREE = 7,
    REDO_SET_COUNTER = 8, /* Number: the value. Body: a u8, whether it is used. */
    REDO_RESERVE_IDS = 9, /* Number: transaction ids below it may have been shown. */
} RedoKind;

typedef struct RedoChange {
    RedoKind kind;
    TreeId tree;
    uint64_t number;
    Bytes body;
} RedoChange;

typedef struct RedoRecord {
    RedoRecordKind kind;
    TransactionId transaction;
    uint64_t offset;
    Bytes bytes;
} RedoRecord;

#define REDO_NOT_LOGGED UINT64_MAX

/* One transaction's stream. */
typedef struct Redo {
    Wal *wal;
    GatePass *pass;
    uint64_t logged_length;
    Buffer unlogged;
    _Atomic Lsn first_part; /* No part of the stream is logged before this; or REDO_NOT_LOGGED. */
} Redo;

static inline uint64_t redo_length(const Redo *redo)
{
    return redo->logged_length + redo->unlogged.length;
}

/* Call it outside the gate. After a failure the stream must be cut back. */
Status redo_add(Redo *redo, TransactionId transaction, const RedoChange *change, Error *err);

void redo_cut(Redo *redo, uint64_t length);

/* Call it inside the gate. On success the stream is empty again. */
Status redo_commit(Redo *redo, TransactionId transaction, Lsn *end, Error *err);

/* Empties the stream for the next transaction. */
void redo_reset(Redo *redo);

Status redo_log_alone(Wal *wal, const RedoChange *change, Lsn *end, Error *err);

/* False if it is malformed. */
bool redo_decode_record(Bytes data, RedoRecord *record);

/* Takes a change off the front of `stream`; false, taking nothing, if it is not all there. */
bool redo_decode_change(Bytes *stream, RedoChange *change);
