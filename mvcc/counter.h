/* mvcc/counter.h: numbers handed out outside transactions, for sequences and object ids.
 *
 * A counter is a tree of kind TREE_COUNTER. A rollback does not take a number back. A crash may
 * skip numbers, but never repeats one that a committed transaction drew.
 */
#pragma once

#include "mvcc/transaction.h"

typedef struct CounterState {
    int64_t value;
    bool is_used; /* If not, `value` itself is the next to be drawn. */
} CounterState;

typedef struct CounterRule {
    int64_t step; /* Not zero. */
    int64_t minimum;
    int64_t maximum;
    bool cycles;
} CounterRule;

/* `*exhausted` is set, and nothing is drawn, if the next value would pass the rule's limit. */
Status counter_next(Transaction *transaction, TreeId counter, const CounterRule *rule,
                    int64_t *value, bool *exhausted, Error *err);

Status counter_set(Transaction *transaction, TreeId counter, CounterState state, Error *err);
Status counter_get(Transaction *transaction, TreeId counter, CounterState *state, Error *err);
