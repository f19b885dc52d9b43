/* exec/run/row_sorter.h: sorts the rows that pass through some registers. */
#pragma once

#include "exec/run/keys.h"
#include "exec/run/sorter.h"

typedef struct RowSorter {
    Workspace *workspace;
    Keys keys;
    Registers columns;
    Sorter *sorter; /* Made when first needed, since most are only for spilling. */
    Buffer *key;
    Buffer *payload;
    bool is_open;   /* Begun, and not yet cleared. */
    Bytes last_key; /* Of the row just read. */
} RowSorter;

/* It is cleared when a run ends. */
RowSorter *row_sorter_create(Workspace *workspace, Keys keys, Registers columns);
void row_sorter_clear(RowSorter *sorter);

/* As sorter_begin(). Adding a row does this by itself, without a bound. */
void row_sorter_begin(RowSorter *sorter, uint64_t bound);
Status row_sorter_add(RowSorter *sorter, Error *err);

/* The same, under a key of the caller's. */
Status row_sorter_add_at(RowSorter *sorter, Bytes key, Error *err);
Status row_sorter_finish(RowSorter *sorter, Error *err);

/* Puts the next row back in the registers. */
Status row_sorter_next(RowSorter *sorter, bool *found, Error *err);
