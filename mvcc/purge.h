/* mvcc/purge.h: dropping what no snapshot needs: undo, deleted rows and entries, dropped trees. */
#pragma once

#include "mvcc/undo.h"

/* One pass over every handle's undo. `*found_work` says whether any was waiting. */
Status purge_all(Engine *engine, Interrupt *interrupt, bool *found_work, Error *err);

/* Purges all of a log that has no open transaction, while no snapshot exists, and frees it. */
Status purge_and_free(Engine *engine, UndoLog *log, Error *err);
