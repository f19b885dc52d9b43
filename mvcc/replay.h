/* mvcc/replay.h: applying the committed transactions of the log, in the order of their commits. */
#pragma once

#include "mvcc/engine.h"
#include "wal/wal.h"

/* Applies those that commit after `position`; their parts lie after `start`. Nothing else may use
 * the engine meanwhile. */
Status replay_log(Engine *engine, Lsn start, Lsn position, Error *err);
