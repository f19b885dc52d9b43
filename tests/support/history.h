/* tests/support/history.h: judges a history of committed transactions, from what clients saw.
 *
 * It shares nothing with the server's validation. Each key passes through versions 0 (absent), 1, 2
 * and so on, and each write makes the next. A read of a predicate may only narrow down which
 * version of a key it met, so an observation is a span of versions.
 */
#pragma once

#include <limits.h>

#include "base/list.h"

enum {
    ANY_LATER_VERSION = INT_MAX
};

typedef struct Observation {
    int transaction;
    int key;
    int low;
    int high;
    int writer;    /* Of that version, as the row itself said; or -1. */
    bool is_write; /* The transaction made version `low`. */
} Observation;

typedef LIST(Observation) History;

typedef struct Verdict {
    int lost_updates; /* Versions that were made twice. */
    int dirty_reads;  /* Of versions that no committed transaction made. */
    int entangled;    /* Transactions that are in a cycle of dependencies, or follow one. */
} Verdict;

Verdict history_judge(History history);
