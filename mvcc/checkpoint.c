#include "mvcc/checkpoint.h"

#include "mvcc/state.h"

LogSpan checkpoint_read_span(Reader *summary)
{
    LogSpan span = {0};
    if (summary->rest.length > 0) {
        span.position = reader_varint(summary);
        span.redo_start = reader_varint(summary);
    }
    return span;
}

static LogSpan pick_instant(Engine *engine, bool is_last, Buffer *summary)
{
    gate_close(&engine->store.gate);
    LogSpan span;
    span.position = span.redo_start = wal_end(engine->directory.wal);
    for (const Transaction *each = engine->handles; each != NULL; each = each->next) {
        Lsn first_part = atomic_load(&each->redo.first_part);
        span.redo_start = MIN(span.redo_start, first_part);
    }
    TransactionId next_id = timeline_next_id(&engine->timeline);
    buffer_append_varint(summary, span.position);
    buffer_append_varint(summary, span.redo_start);
    buffer_append_varint(summary, is_last ? next_id : MAX(next_id, engine->reserved_ids));
    forest_save(&engine->forest, is_last, summary);
    for (const Transaction *each = engine->handles; each != NULL; each = each->next) {
        if (each->undo.last_page != PAGE_NONE)
            undo_save(&each->undo, summary);
    }
    store_begin_checkpoint(&engine->store);
    gate_open(&engine->store.gate);
    return span;
}

Status checkpoint_run(Engine *engine, bool is_last, Error *err)
{
    Wal *wal = engine->directory.wal;
    pthread_mutex_lock(&engine->checkpoint_mutex);
    Buffer summary = {0};
    LogSpan span = pick_instant(engine, is_last, &summary);

    /* The log must reach the position, or what is appended after a crash would seem to be saved. */
    wal_flush(wal, span.position);
    Status status = store_finish_checkpoint(&engine->store, buffer_bytes(&summary), err);
    if (status == STATUS_OK) {
        engine->checkpoint_position = span.position;
        if (!engine->is_log_pinned)
            status = wal_discard_before(wal, span.redo_start, err);
    }
    buffer_release(&summary);
    pthread_mutex_unlock(&engine->checkpoint_mutex);
    return status;
}

Status engine_checkpoint(Engine *engine, Error *err)
{
    return checkpoint_run(engine, false, err);
}
