/* mvcc/upkeep.h: the background threads, one that purges and one that checkpoints. */
#pragma once

#include "mvcc/engine.h"

/* Stop them even after a failure. */
Status upkeep_start(Engine *engine, Error *err);
void upkeep_stop(Engine *engine);
