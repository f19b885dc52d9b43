/* A record is applied and dropped in one stay inside the gate, so it is applied once. */
#include "mvcc/revert.h"

#include "mvcc/entry.h"
#include "mvcc/settled.h"
#include "mvcc/state.h"

/* Removing a row twice is harmless, so a long run can let a checkpoint in. */
static Status remove_rows(GatePass *pass, Tree *table, const UndoRecord *record, Error *err)
{
    for (RowId id = record->row + load_le32(record->body.data); id-- > record->row;) {
        TRY(settled_remove_row(table, id, err));
        gate_leave(pass);
        gate_enter(pass);
    }
    return STATUS_OK;
}

static Status restore_row(Tree *table, const UndoRecord *record, Error *err)
{
    uint8_t key_space[ROW_KEY_BYTES];
    Bytes key = row_key(key_space, record->row);
    for (;;) {
        Cursor cursor;
        TRY(btree_seek(&table->btree, key, LATCH_EXCLUSIVE, &cursor, err));
        ASSERT(cursor.is_found);
        Version undone = version_decode(cursor_value(&cursor));
        Version previous = undone;
        VersionSpace space;
        version_apply_undo(&previous, record->body, &space);
        size_t size = STAMP_BYTES + previous.payload.length;
        if (cursor_has_room(&cursor, key, size)) {
            if (record->kind == UNDO_DELETE_ROW)
                table->entry_count++;
            else
                version_free_overflow(table->btree.store, &table->btree, undone);
            version_put(&cursor, key, previous);
            cursor_release(&cursor);
            return STATUS_OK;
        }
        TRY(cursor_make_room(&cursor, key, size, err));
    }
}

static Status restore_entry(Engine *engine, Tree *index, const UndoRecord *record, Error *err)
{
    Reader body = reader_make(record->body);
    Bytes value = reader_counted(&body);
    Bytes key = body.rest;
    Cursor cursor;
    TRY(btree_seek_room(&index->btree, key, value.length, &cursor, err));
    index->entry_count += record->kind == UNDO_ADD_ENTRY ? -1 : 1;

    /* The purge may have passed a removed entry while our stamp hid it, and will not come back. */
    Entry previous = value.length > 0 ? entry_decode(key, value) : (Entry){.is_removed = true};
    if (cursor.is_found && previous.is_removed &&
        timeline_is_settled(&engine->timeline, previous.writer)) {
        cursor_remove(&cursor, key);
        return STATUS_OK;
    }
    if (value.length > 0)
        bytes_copy_to(cursor_put(&cursor, key, value.length), value);
    cursor_release(&cursor);
    return STATUS_OK;
}

static Status apply(Engine *engine, GatePass *pass, const UndoRecord *record, Error *err)
{
    Tree *tree = forest_find(&engine->forest, record->tree);
    if (tree == NULL)
        return STATUS_OK;
    switch (record->kind) {
    case UNDO_INSERT_ROWS:
        return remove_rows(pass, tree, record, err);
    case UNDO_UPDATE_ROW:
    case UNDO_DELETE_ROW:
        return restore_row(tree, record, err);
    case UNDO_ADD_ENTRY:
    case UNDO_REMOVE_ENTRY:
        return restore_entry(engine, tree, record, err);
    case UNDO_CREATE_TREE:
        forest_fell(&engine->forest, tree);
        return STATUS_OK;
    case UNDO_DROP_TREE:
        return STATUS_OK;
    }
    UNREACHABLE();
}

static Status revert_last(Engine *engine, GatePass *pass, UndoLog *log, Error *err)
{
    UndoCopy copy;
    UndoRecord record;
    TRY(undo_last(log, &copy, &record, err));
    TRY(apply(engine, pass, &record, err));
    return undo_pop(log, err);
}

Status revert_to(Engine *engine, GatePass *pass, UndoLog *log, UndoPosition position, Error *err)
{
    while (log->end > position) {
        gate_enter(pass);
        Status status = revert_last(engine, pass, log, err);
        gate_leave(pass);
        TRY(status);
    }
    return STATUS_OK;
}
