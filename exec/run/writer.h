/* exec/run/writer.h: changes a table's rows, keeping its indexes and constraints. */
#pragma once

#include "exec/run/index_key.h"
#include "exec/run/row_rules.h"
#include "exec/run/triggers.h"
#include "mvcc/table.h"

typedef struct IndexWriter {
    IndexKeyer new_key;
    IndexKeyer old_key;
    const Constraint *deferrable; /* The constraint that checks its uniqueness later, if any. */
    bool is_arbiter;              /* For ON CONFLICT. The writer's user sets it. */
    bool is_changing;
} IndexWriter;

typedef struct TableWriter {
    Workspace *workspace;
    const Relation *table;
    Value *new_row;       /* For the user to fill. */
    const Value *old_row; /* The version that an update or a delete replaces. */
    RowRules rules;
    Triggers *triggers; /* The writer fires those after a row, and its user the rest. */
    IndexWriter *indexes;
    ConstraintList foreign_keys;
    Buffer *encoded;
    Buffer *old_encoded; /* For validation. */
} TableWriter;

/* Without `old_row` it can only insert. */
Status writer_create(Workspace *workspace, const Relation *table, const Value *old_row,
                     TableWriter **made, Error *err);

/* Fills in the generated columns of the new row, and checks it. Comes before it is written. */
Status writer_complete_row(TableWriter *writer, Error *err);

/* If an arbiter already has the new row's key, sets `*conflicts` and leaves the row half written,
 * to be rolled back. */
Status writer_insert(TableWriter *writer, bool *conflicts, Error *err);

/* The row that has the new row's key in an arbiter, or zero. Waits for rows that may yet. */
Status writer_find_conflict(TableWriter *writer, RowId *holder, Error *err);

/* These two fill in the claim's table and mode, and do nothing unless it is ROW_DONE. */
Status writer_update(TableWriter *writer, RowClaim *claim, Error *err);
Status writer_delete(TableWriter *writer, RowClaim *claim, Error *err);

/* Whether a foreign key could point at the index, so that changing its key takes FOR UPDATE. */
bool index_is_referable(const Index *index);
