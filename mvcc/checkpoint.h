/* mvcc/checkpoint.h: saving the engine as of one instant.
 *
 * The summary, saved with the pages, is varints: the log position of the instant; the position
 * where the redo of the transactions then open begins; the next transaction id; the forest; and
 * each undo log that has pages, to the end.
 */
#pragma once

#include "mvcc/engine.h"
#include "wal/wal.h"

/* The stretch of the log that a checkpoint covers in part. */
typedef struct LogSpan {
    Lsn position;
    Lsn redo_start;
} LogSpan;

/* Reads the first two fields. A new file's summary is empty, and its span is at zero. */
LogSpan checkpoint_read_span(Reader *summary);

/* The last one comes when no transaction can follow it. */
Status checkpoint_run(Engine *engine, bool is_last, Error *err);
