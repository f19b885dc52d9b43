/* mvcc/check.h: looking for damage in the trees of an engine on which no transaction runs. */
#pragma once

#include "mvcc/engine.h"

/* Reads every page of every tree, and checks its checksum, its level and the order of its keys.
 * Logs each fault, and returns how many there were. */
uint64_t engine_check_trees(Engine *engine, uint64_t *page_count);
