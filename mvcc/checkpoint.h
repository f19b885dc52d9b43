/* mvcc/checkpoint.h: saving the engine as of one instant.
 *
 * The summary, saved with the pages, is varints: the log position of the instant; the position
 * where the redo of the transactions then open begins; the next transaction id; the forest; and
 * each undo log that has pages, to the end.
 */
#pragma once

#include "mvcc/engine.h"

/* The last one comes when no transaction can follow it. */
Status checkpoint_run(Engine *engine, bool is_last, Error *err);
