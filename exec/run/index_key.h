/* exec/run/index_key.h: computes the key that an index has for a row. */
#pragma once

#include "exec/run/compile.h"
#include "exec/run/keys.h"

typedef struct IndexKeyer {
    const Index *index;
    Program program; /* Passes if the index holds the row at all. */
    Keys keys;       /* Where the key's values are, once it has been computed. */
    Value *values;
    Buffer *encoded;
    IntList columns; /* All that the key and the predicate read. */
} IndexKeyer;

/* It reads the row at `row`, which has a value for each of the table's columns. */
Status index_keyer_prepare(IndexKeyer *keyer, Workspace *workspace, const Relation *table,
                           const Index *index, const Value *row, Error *err);

/* `*key` lasts until the next call, and is empty if the row is outside a partial index. */
Status index_keyer_compute(IndexKeyer *keyer, Bytes *key, Error *err);

/* The same for a key that is to be stored. Fails with 54000 if it is too long. */
Status index_keyer_compute_entry(IndexKeyer *keyer, Bytes *key, Error *err);

/* Those of the key that was just computed, side by side. */
const Value *index_keyer_values(IndexKeyer *keyer);

/* Whether no other row may have the key that was just computed. */
static inline bool index_keyer_is_unique(const IndexKeyer *keyer)
{
    return keyer->index->is_unique &&
           (keyer->index->nulls_not_distinct || !keys_have_null(keyer->keys));
}

/* Which of the index's keys is the column, if index_key_decode() can get that far; or else -1. */
int index_decodable_key(const Index *index, int column);

/* Puts the columns among the first `count` keys of an entry in their places in `row`. */
void index_key_decode(const Index *index, int count, Bytes key, Value *row);

/* Decodes an expression about a row of `table`, whose column N is ColumnId N. */
Status row_expr_load(Workspace *workspace, const Relation *table, Bytes stored, Expr **expr,
                     Error *err);
