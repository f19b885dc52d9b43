/* mvcc/revert.h: rolling back, for a transaction or for recovery. */
#pragma once

#include "mvcc/undo.h"

/* Applies the log's records from its end back to `position`, and drops them. A checkpoint may come
 * between any two steps, and recovery then goes on from there. */
Status revert_to(Engine *engine, GatePass *pass, UndoLog *log, UndoPosition position, Error *err);
