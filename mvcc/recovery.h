/* mvcc/recovery.h: from the last checkpoint and the log to exactly the committed transactions. */
#pragma once

#include "mvcc/engine.h"

/* `summary` is the checkpoint's (mvcc/checkpoint.h); a new directory's is empty. It overwrites
 * nothing that the checkpoint or the log holds, so a crash in the middle only starts it over. */
Status recovery_run(Engine *engine, Bytes summary, Error *err);
