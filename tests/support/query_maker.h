/* tests/support/query_maker.h: random queries that have exactly one right answer and cannot fail.
 *
 * They read the tables t0, t1 and t2, each with the columns
 * (id int, a int, b bigint, n numeric, s text, wide text), where `id` is unique.
 */
#pragma once

#include "base/arena.h"
#include "base/random.h"

typedef struct MadeQuery {
    const char *sql;
    bool is_ordered; /* The order of its rows is part of the answer. */
} MadeQuery;

MadeQuery query_make(Random *random, Arena *arena);
