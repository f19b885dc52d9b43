/* catalog/database.h: the contents of whole databases.
 *
 * OIDs are unique within a database only, so a copy keeps them and with them its stored
 * expressions. The caller keeps every session out of the databases it names.
 */
#pragma once

#include "catalog/object_store.h"

/* Stores an object as it is. The database is zero for a role or a database. */
Status database_insert(Transaction *transaction, Oid database, Object *object, Error *err);

/* Fills `target`, which is empty, with the objects and rows of `source`. */
Status database_copy(Transaction *transaction, Interrupt *interrupt, Oid source, Oid target,
                     Error *err);

Status database_empty(Transaction *transaction, Oid database, Error *err);

/* Drops the temporary schemas of all sessions. */
Status database_drop_temporary(Transaction *transaction, Oid database, Error *err);
