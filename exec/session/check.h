/* exec/session/check.h: looking for damage in a data directory, for `sengi check`. */
#pragma once

#include "exec/session/instance.h"

typedef struct CheckTotals {
    uint64_t pages;
    uint64_t lost_pages;
    uint64_t indexes;
    uint64_t faults;
} CheckTotals;

/* Checks every tree, and then every index against its table, and logs each fault. The instance is
 * open and has no sessions. */
CheckTotals instance_check(Instance *instance);
