#include "mvcc/recovery.h"

#include <inttypes.h>

#include "base/log.h"
#include "mvcc/checkpoint.h"
#include "mvcc/purge.h"
#include "mvcc/replay.h"
#include "mvcc/revert.h"
#include "mvcc/state.h"

/* Leaves only what was committed at the checkpoint's instant, with no history. All rollbacks come
 * first, because the purge takes every stamp that it meets for a committed one. */
static Status settle_undo(Engine *engine, Reader *summary, Arena *arena, Error *err)
{
    LIST(UndoLog *) logs = {0};
    while (summary->rest.length > 0) {
        LIST_APPEND(arena, &logs, ARENA_NEW(arena, UndoLog));
        undo_restore(LIST_LAST(&logs), &engine->store, summary);
    }
    if (summary->overrun)
        return error_raise(err, SQLSTATE_DATA_CORRUPTED, "invalid checkpoint in file \"%s\"",
                           engine->directory.pages->path);
    for (int i = 0; i < logs.count; i++)
        TRY(revert_to(engine, &engine->purge_pass, logs.items[i], logs.items[i]->committed.end,
                      err));
    for (int i = 0; i < logs.count; i++)
        TRY(purge_and_free(engine, logs.items[i], err));
    return STATUS_OK;
}

Status recovery_run(Engine *engine, Bytes summary, Error *err)
{
    Reader reader = reader_make(summary);
    LogSpan span = checkpoint_read_span(&reader);
    if (summary.length > 0) {
        timeline_skip_to(&engine->timeline, reader_varint(&reader));
        forest_restore(&engine->forest, &reader);
    }
    engine->checkpoint_position = span.position;
    TRY(directory_open_log(&engine->directory, span.redo_start, span.position, err));
    Lsn end = wal_end(engine->directory.wal);
    if (end > span.redo_start)
        log_message(SEVERITY_LOG, "recovering from %" PRIu64 " bytes of log",
                    end - span.redo_start);

    Arena arena = {0};
    Status status = settle_undo(engine, &reader, &arena, err);
    arena_release(&arena);
    TRY(status);
    return end > span.redo_start ? replay_log(engine, span.redo_start, span.position, err)
                                 : STATUS_OK;
}
