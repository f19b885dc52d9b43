/* mvcc/locking.h: strict two-phase locking, the other way to be serializable.
 *
 * Before each read, the transaction locks the rows in it and keeps new ones out. Then it moves the
 * reader's snapshot up to the present. That cannot change what it has read so far, which is all
 * locked. So everything it reads is still true when it commits, and it is validated as if it had
 * run at that instant: after all earlier commits, which can close no cycle.
 *
 * Writers at every level respect these locks, and no rollback to a savepoint releases them.
 */
#pragma once

#include "mvcc/index.h"

/* For a serializable transaction, before its first snapshot_take(). */
void locking_begin(Transaction *transaction);

bool transaction_is_locking(const Transaction *transaction);

typedef struct LockingRead {
    const Snapshot *snapshot;
    LockTag relation; /* Which every writer of the table holds in ROW EXCLUSIVE mode. */
    TreeId table;
    TreeId index; /* Or TREE_NONE, for all the rows. */
    KeyRange range;
    bool is_unique; /* At most one row can be in the range. */
    LockMode mode;  /* For the rows: FOR SHARE, or stronger if they are about to be changed. */
} LockingRead;

/* Waits until no other transaction can change what `read` covers, and has its snapshot see that.
 * Locks the whole relation instead if the read is large, or the transaction has many locks. */
Status locking_protect(const LockingRead *read, Error *err);

/* Locks the newest version of a row, if there is one. */
Status locking_protect_row(Transaction *transaction, TreeId table, RowId id, Error *err);
