#include "mvcc/purge.h"

#include "base/log.h"
#include "mvcc/entry.h"
#include "mvcc/settled.h"
#include "mvcc/state.h"

/* The entry may since have been added again, or removed by someone whom not all see. */
static Status purge_entry(Engine *engine, Tree *index, Bytes body, Error *err)
{
    Reader reader = reader_make(body);
    reader_counted(&reader);
    Bytes key = reader.rest;
    Cursor cursor;
    TRY(btree_seek(&index->btree, key, LATCH_EXCLUSIVE, &cursor, err));
    Entry entry = cursor.is_found ? entry_decode(key, cursor_value(&cursor)) : (Entry){0};
    if (entry.is_removed && timeline_is_settled(&engine->timeline, entry.writer))
        cursor_remove(&cursor, key);
    else
        cursor_release(&cursor);
    return STATUS_OK;
}

static bool leaves_garbage(const UndoRecord *record)
{
    if (record->kind == UNDO_UPDATE_ROW)
        return version_decode(record->body).flags & VERSION_OVERFLOWS;
    return record->kind == UNDO_DELETE_ROW || record->kind == UNDO_REMOVE_ENTRY ||
           record->kind == UNDO_DROP_TREE;
}

static Status collect_garbage(Engine *engine, const UndoRecord *record, Error *err)
{
    Tree *tree = forest_find(&engine->forest, record->tree);
    if (record->kind == UNDO_UPDATE_ROW)
        version_free_overflow(&engine->store, tree == NULL ? NULL : &tree->btree,
                              version_decode(record->body));
    else if (tree != NULL && record->kind == UNDO_DELETE_ROW)
        return settled_remove_row(tree, record->row, err);
    else if (tree != NULL && record->kind == UNDO_REMOVE_ENTRY)
        return purge_entry(engine, tree, record->body, err);
    else if (tree != NULL)
        forest_fell(&engine->forest, tree);
    return STATUS_OK;
}

/* A record and its garbage go in one stay inside the gate, so that none is freed twice. */
static Status purge_page(Engine *engine, UndoLog *log, UndoPosition end, Error *err)
{
    UndoCopy copy;
    TRY(undo_copy_first(log, &copy, err));
    UndoRecord record;
    for (UndoPosition next = log->start; next < end && undo_copy_next(&copy, &next, &record);) {
        if (!leaves_garbage(&record)) {
            log->start = next;
            continue;
        }
        if (collect_garbage(engine, &record, err) != STATUS_OK) {
            if (!error_is(err, SQLSTATE_DATA_CORRUPTED))
                return STATUS_ERROR;
            log_error(err); /* One damaged page should not hold up all the rest for ever. */
        }
        log->start = next;
        gate_leave(&engine->purge_pass);
        gate_enter(&engine->purge_pass);
    }
    return STATUS_OK;
}

static Status purge_step(Engine *engine, UndoLog *log, UndoPosition end, Error *err)
{
    gate_enter(&engine->purge_pass);
    Status status = purge_page(engine, log, end, err);
    gate_leave(&engine->purge_pass);
    return status;
}

/* On a full disk it leaves the cache's reserve to those who cannot wait. */
static Status purge_to(Engine *engine, UndoLog *log, UndoPosition end, Interrupt *interrupt,
                       Error *err)
{
    while (log->start < end) {
        TRY(interrupt_check(interrupt, err));
        TRY(store_check_room(&engine->store, err));
        TRY(purge_step(engine, log, end, err));
    }
    return STATUS_OK;
}

Status purge_all(Engine *engine, Interrupt *interrupt, bool *found_work, Error *err)
{
    pthread_mutex_lock(&engine->purge_mutex);
    pthread_mutex_lock(&engine->export_mutex);
    Timestamp horizon = timeline_advance(&engine->timeline);
    pthread_mutex_unlock(&engine->export_mutex);
    Status status = STATUS_OK;
    *found_work = false;
    for (Transaction *each = engine->handles; each != NULL; each = each->next) {
        UndoLog *log = &each->undo;
        UndoPosition end = undo_ripe_end(log, horizon);
        *found_work |= log->start < log->ripening.end;
        if (purge_to(engine, log, end, interrupt, err) != STATUS_OK)
            status = STATUS_ERROR;
    }
    pthread_mutex_unlock(&engine->purge_mutex);
    return status;
}

Status engine_purge(Engine *engine, Interrupt *interrupt, Error *err)
{
    bool found_work;
    return purge_all(engine, interrupt, &found_work, err);
}

Status purge_and_free(Engine *engine, UndoLog *log, Error *err)
{
    while (log->start < log->end)
        TRY(purge_step(engine, log, log->end, err));
    return undo_free(log, err);
}
