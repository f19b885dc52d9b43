/* mvcc/transaction.h: transactions, their snapshots, and the trees they create and drop.
 *
 * A Transaction is a handle that one thread uses for one transaction after another. Beginning and
 * ending a transaction that writes nothing calls neither malloc nor the kernel.
 */
#pragma once

#include "mvcc/engine.h"
#include "mvcc/lock.h"

typedef struct Transaction Transaction;
typedef struct Serializer Serializer;
typedef struct Footprint Footprint;

/* What one reader sees: the transactions committed when it was taken, and its own transaction's
 * changes up to that moment. So a statement does not see what it changes. */
typedef struct Snapshot Snapshot;

typedef enum Isolation {
    ISOLATION_READ_COMMITTED,
    ISOLATION_REPEATABLE_READ,
    ISOLATION_SERIALIZABLE,
} Isolation;

/* `backend` names the owner in lock views and errors. Waits end when `interrupt` says so. Fails
 * with 53300 past EngineOptions.transactions_max. */
Status transaction_create(Engine *engine, int32_t backend, Interrupt *interrupt,
                          Transaction **transaction, Error *err);

/* Rolls back if need be, and releases session locks too. */
void transaction_destroy(Transaction *transaction);

Engine *transaction_engine(const Transaction *transaction);
Locker *transaction_locker(Transaction *transaction);
Serializer *transaction_serializer(Transaction *transaction);

/* NULL unless its reads and writes are being recorded for validation. */
Footprint *transaction_footprint(Transaction *transaction);

/* Gives the transaction an id if it has none. No other ever has the same, even after a crash. */
uint64_t transaction_id(Transaction *transaction);
bool transaction_has_id(const Transaction *transaction);

void transaction_begin(Transaction *transaction, Isolation isolation);

/* Allowed until the first snapshot_take(). */
void transaction_set_isolation(Transaction *transaction, Isolation isolation);

/* Whether all its statements see the same commits, so that it cannot write over a later one. */
bool transaction_keeps_snapshot(const Transaction *transaction);

/* For a serializable transaction that will not write, before its first snapshot_take(): waits for
 * a snapshot that can be part of no cycle, so that the transaction cannot fail to serialize. */
Status transaction_defer(Transaction *transaction, Error *err);

typedef struct CommitOptions {
    bool synchronous; /* Wait until the commit is durable. */

    /* If set, runs once the changes are visible and before any lock is released. */
    void (*on_visible)(void *argument);
    void *argument;
} CommitOptions;

/* Ends the transaction, with its snapshots and locks. On failure it has been rolled back. */
Status transaction_commit(Transaction *transaction, const CommitOptions *options, Error *err);
void transaction_rollback(Transaction *transaction);

/* A plain value: there is nothing to release. */
typedef struct Savepoint {
    uint64_t undo_end;
    uint64_t redo_end;
    uint64_t footprint_end;
    LockMark locks;
} Savepoint;

Savepoint transaction_savepoint(Transaction *transaction);

/* Undoes the changes since `savepoint`, which stays valid. Releases the locks taken since, unless
 * the transaction is locking. */
void transaction_rollback_to(Transaction *transaction, Savepoint savepoint);

/* For one statement. See transaction_keeps_snapshot(). */
Snapshot *snapshot_take(Transaction *transaction);

/* Sees everything committed by now, at any isolation level, and does not count as the first
 * snapshot. For the catalog, index builds and integrity checks. Writes through it behave as at
 * READ COMMITTED. */
Snapshot *snapshot_take_latest(Transaction *transaction);

/* Sees the same commits as `snapshot`, and all that its transaction has changed by now. */
Snapshot *snapshot_take_after(const Snapshot *snapshot);

/* Offers the commits that it sees to other transactions, under a number, until it is released. */
uint64_t snapshot_export(Snapshot *snapshot);

/* At REPEATABLE READ, before the first snapshot_take(). False if the number is not on offer. */
bool transaction_import_snapshot(Transaction *transaction, uint64_t number);

/* The end of the transaction releases any that are left. */
void snapshot_release(Snapshot *snapshot);

bool snapshot_is_latest(const Snapshot *snapshot);

typedef enum TreeKind {
    TREE_TABLE = 0,
    TREE_INDEX = 1,
    TREE_COUNTER = 2,
} TreeKind;

/* Creating and dropping are undone by a rollback. The caller's table locks must keep every other
 * transaction out of a tree that it drops. */
Status tree_create(Transaction *transaction, TreeKind kind, TreeId *tree, Error *err);
Status tree_drop(Transaction *transaction, TreeId tree, Error *err);

/* For the trees from which the catalog finds all others. */
Status tree_create_reserved(Transaction *transaction, TreeKind kind, TreeId tree, Error *err);
bool tree_exists(Engine *engine, TreeId tree);

/* Whether `transaction` created it, and after `savepoint` unless that is NULL. */
bool tree_is_new(Transaction *transaction, TreeId tree, const Savepoint *savepoint);

/* Whether `snapshot` sees the transaction that created `tree`. An index lacks the entries that
 * older snapshots would need, so they must not read through it. */
bool tree_is_visible(const Snapshot *snapshot, TreeId tree);

/* Says that `index`, which the transaction created, is filled with what `snapshot` sees of `table`.
 * Its own snapshots that miss some of those commits then do not see the index either. */
void tree_note_source(const Snapshot *snapshot, TreeId index, TreeId table);

/* Has tree_is_visible() take `transaction` for the tree's creator from now on, until a restart.
 * The transaction must also change something, or it has no commit to be seen by. */
void tree_renew(Transaction *transaction, TreeId tree);

/* Estimates, cheap enough to ask for every statement. */
typedef struct TreeFacts {
    uint64_t entry_count;
    uint64_t change_count; /* Since the server started. */
    uint64_t page_bytes;
    uint64_t row_id_limit; /* Of a table: every row id is below it. */
} TreeFacts;

TreeFacts tree_facts(Engine *engine, TreeId tree);
