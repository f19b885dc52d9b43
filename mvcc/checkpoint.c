#include "mvcc/checkpoint.h"

#include "mvcc/state.h"

typedef struct Instant {
    Lsn position;
    Lsn redo_start;
} Instant;

static Instant pick_instant(Engine *engine, bool is_last, Buffer *summary)
{
    gate_close(&engine->store.gate);
    Instant instant;
    instant.position = instant.redo_start = wal_end(engine->directory.wal);
    for (const Transaction *each = engine->handles; each != NULL; each = each->next) {
        Lsn first_part = atomic_load(&each->redo.first_part);
        instant.redo_start = MIN(instant.redo_start, first_part);
    }
    TransactionId next_id = timeline_next_id(&engine->timeline);
    buffer_append_varint(summary, instant.position);
    buffer_append_varint(summary, instant.redo_start);
    buffer_append_varint(summary, is_last ? next_id : MAX(next_id, engine->reserved_ids));
    forest_save(&engine->forest, is_last, summary);
    for (const Transaction *each = engine->handles; each != NULL; each = each->next) {
        if (each->undo.last_page != PAGE_NONE)
            undo_save(&each->undo, summary);
    }
    store_begin_checkpoint(&engine->store);
    gate_open(&engine->store.gate);
    return instant;
}

Status checkpoint_run(Engine *engine, bool is_last, Error *err)
{
    Wal *wal = engine->directory.wal;
    pthread_mutex_lock(&engine->checkpoint_mutex);
    Buffer summary = {0};
    Instant instant = pick_instant(engine, is_last, &summary);

    /* The log must reach the position, or what is appended after a crash would seem to be saved. */
    wal_flush(wal, instant.position);
    Status status = store_finish_checkpoint(&engine->store, buffer_bytes(&summary), err);
    if (status == STATUS_OK) {
        engine->checkpoint_position = instant.position;
        status = wal_discard_before(wal, instant.redo_start, err);
    }
    buffer_release(&summary);
    pthread_mutex_unlock(&engine->checkpoint_mutex);
    return status;
}

Status engine_checkpoint(Engine *engine, Error *err)
{
    return checkpoint_run(engine, false, err);
}
