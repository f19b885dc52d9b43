/* exec/plan/leading_columns.h: tells storage that a row's first columns are all that will be read.
 */
#pragma once

#include "catalog/relation.h"
#include "mvcc/table.h"

typedef struct LeadingColumns {
    RowNeed need;
    const Relation *table;
    int count;
    Value *values; /* Where they are decoded to, also by a trial. */
} LeadingColumns;

static inline Status leading_columns_decode(const LeadingColumns *columns, Bytes row, Error *err)
{
    return row_decode(columns->table->fields, columns->count, row, columns->values, err);
}

static inline bool leading_columns_are_in(const RowNeed *need, Bytes start)
{
    Error ignored;
    return leading_columns_decode((const LeadingColumns *)need, start, &ignored) == STATUS_OK;
}

static inline LeadingColumns leading_columns_make(const Relation *table, int count, Value *values)
{
    return (LeadingColumns){{leading_columns_are_in}, table, count, values};
}
