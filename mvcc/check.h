/* mvcc/check.h: looking for damage in the trees of an engine on which no transaction runs. */
#pragma once

#include "mvcc/engine.h"

typedef struct TreeCheck {
    uint64_t pages;
    uint64_t lost_pages; /* Neither free nor in a tree. They waste space, and do no other harm. */
    uint64_t faults;
} TreeCheck;

/* Reads every page of every tree, and checks its checksum, its level, the order of its keys, and
 * that nothing else leads to it. Logs each fault. */
TreeCheck engine_check_trees(Engine *engine);
