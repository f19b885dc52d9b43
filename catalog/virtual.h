/* catalog/virtual.h: tables whose rows are computed when they are read. */
#pragma once

#include "catalog/catalog.h"

typedef struct VirtualScan {
    Catalog *catalog;
    void *context; /* The reader's Context, for the tables that exec defines. */
    Arena *arena;  /* Lasts until the producer returns. */

    /* If `key_column` is not -1, the reader will drop every row where that column does not equal
     * `key`, so the producer need not make those. */
    int key_column;
    Value key;

    /* Copies the row, which has a value for each column. */
    Status (*emit)(struct VirtualScan *scan, const Value *row, Error *err);
} VirtualScan;

typedef struct VirtualColumn {
    const char *name;
    Oid type;
} VirtualColumn;

struct VirtualTable {
    Oid oid;
    Oid schema;
    const char *name;
    const VirtualColumn *columns;
    int column_count;
    uint64_t key_columns; /* A bit for each column that the producer can look up by. */
    Status (*produce)(VirtualScan *scan, Error *err);
    bool is_secret; /* Only superusers may read it, and otherwise everyone. */
};
