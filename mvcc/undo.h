/* mvcc/undo.h: what a handle's transactions have overwritten, in a chain of pages.
 *
 * Its owner appends at the end, and a rollback takes records off there; the purge consumes
 * committed ones from the start. So the log has only committed records, followed by those of at
 * most one open transaction. Whoever changes it is inside the gate.
 */
#pragma once

#include "mvcc/store/store.h"
#include "mvcc/table.h"
#include "mvcc/timeline.h"

typedef enum UndoKind {
    UNDO_INSERT_ROWS = 1,  /* Body: the u32 count of consecutive rows. */
    UNDO_UPDATE_ROW = 2,   /* Body: the previous version (mvcc/version.h). */
    UNDO_DELETE_ROW = 3,   /* The same. */
    UNDO_ADD_ENTRY = 4,    /* Body: the counted previous value, empty for none; the stored key. */
    UNDO_REMOVE_ENTRY = 5, /* The same. */
    UNDO_CREATE_TREE = 6,
    UNDO_DROP_TREE = 7,
} UndoKind;

typedef struct UndoRecord {
    UndoKind kind;
    TreeId tree;
    RowId row;
    Bytes body;
    uint8_t depth; /* Of the snapshot through which a row was updated or deleted. */
} UndoRecord;

enum {
    UNDO_DEPTHS = 16
};

typedef struct UndoAddress {
    PageId page;
    uint16_t offset;
} UndoAddress;

/* Counts the bytes of records in one log, so it orders one transaction's changes. */
typedef uint64_t UndoPosition;

/* The records before `end` were committed at or before `timestamp`. */
typedef struct UndoMark {
    UndoPosition end;
    Timestamp timestamp;
} UndoMark;

typedef struct UndoLog {
    Store *store;

    /* The owner's. */
    PageId last_page;
    UndoPosition end;
    TreeId run_table; /* If set, the last record may take in the insert of `run_next`. */
    RowId run_next;
    uint16_t run_offset;

    pthread_mutex_t mutex;
    UndoMark committed;

    /* The purge's, once the owner has made the first page and committed. */
    PageId first_page;
    UndoPosition start;
    UndoMark ripening; /* An earlier `committed`, which the horizon is sure to pass. */
} UndoLog;

void undo_init(UndoLog *log, Store *store);

Status undo_append(UndoLog *log, const UndoRecord *record, UndoAddress *address, Error *err);

/* Extends the last record if it can, so that a bulk load needs almost no undo. */
Status undo_append_insert(UndoLog *log, TreeId table, RowId row, UndoAddress *address, Error *err);

/* A position that all later changes come after. */
static inline UndoPosition undo_boundary(UndoLog *log)
{
    log->run_table = TREE_NONE;
    return log->end;
}

/* For any thread. The record lives in `*frame`, which the caller releases. */
Status undo_read(Store *store, UndoAddress address, UndoRecord *record, UndoPosition *position,
                 Frame **frame, Error *err);

/* A copy of a page, whose records can be acted on while no latch is held. */
typedef struct UndoCopy {
    uint8_t bytes[PAGE_BYTES];
} UndoCopy;

/* The last record, which there must be; undo_pop() then drops it. */
Status undo_last(UndoLog *log, UndoCopy *copy, UndoRecord *record, Error *err);
Status undo_pop(UndoLog *log, Error *err);

void undo_commit(UndoLog *log, Timestamp timestamp);

/* How far the log may be purged, if no view is older than `horizon`. */
UndoPosition undo_ripe_end(UndoLog *log, Timestamp horizon);

/* Copies the page of the record at `start`, which is committed, and frees the page before it. */
Status undo_copy_first(UndoLog *log, UndoCopy *copy, Error *err);

/* The record at `*position`, which it moves on; false at the end of the page. */
bool undo_copy_next(const UndoCopy *copy, UndoPosition *position, UndoRecord *record);

/* Frees the pages of a log that is wholly purged, and leaves it as new. */
Status undo_free(UndoLog *log, Error *err);

/* For a checkpoint's summary. */
void undo_save(const UndoLog *log, Buffer *summary);
void undo_restore(UndoLog *log, Store *store, Reader *summary);
