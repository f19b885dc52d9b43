/* mvcc/settled.h: changes that no snapshot can tell from the past, and that so need no undo.
 *
 * They are for recovery, rollback, the purge and index builds. The caller is inside the gate.
 */
#pragma once

#include "mvcc/forest.h"

Status settled_insert_row(Tree *table, RowId id, Bytes row, Error *err);

/* Fails with XX001 if the row is missing or the delta does not fit it. */
Status settled_update_row(Tree *table, RowId id, Bytes delta, Error *err);

/* Does nothing if the row is missing. */
Status settled_remove_row(Tree *table, RowId id, Error *err);

Status settled_add_entry(Tree *index, Bytes key, RowId id, Error *err);
Status settled_remove_entry(Tree *index, Bytes key, RowId id, Error *err);
