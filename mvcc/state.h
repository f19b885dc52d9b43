/* mvcc/state.h: the engine, a transaction and a snapshot, as the files of this folder see them. */
#pragma once

#include "mvcc/directory.h"
#include "mvcc/forest.h"
#include "mvcc/lock_manager.h"
#include "mvcc/range_lock.h"
#include "mvcc/redo.h"
#include "mvcc/serial/serial.h"
#include "mvcc/version.h"

enum {
    KEY_LATCH_COUNT = 256
};

typedef struct KeyLatch {
    _Alignas(64) Latch latch;
} KeyLatch;

struct Engine {
    Store store;
    Timeline timeline;
    Forest forest;
    Directory directory;
    LockManager *locks;
    RangeTable ranges;
    SerialGraph *serial_graph;
    uint64_t log_bytes_max;

    /* Handles are reused and never freed, since their undo outlives them. */
    Transaction *_Atomic handles;
    pthread_mutex_t handle_mutex;
    Transaction *idle_handles;
    _Atomic int handle_count;
    int handles_max;

    /* Makes the order of timestamps that of the log. */
    _Alignas(64) pthread_mutex_t commit_mutex;
    Lsn synchronous_end;        /* Of the last commit that may not be seen until it is durable. */
    TransactionId reserved_ids; /* No id below this is used after a crash. */

    /* By a hash of the key: makes a unique check and its insert one step. */
    KeyLatch key_latches[KEY_LATCH_COUNT];

    /* Also held while the horizon advances, which thus cannot miss a view that changes hands. */
    pthread_mutex_t export_mutex;
    Snapshot *exports;
    uint64_t export_count;

    pthread_mutex_t purge_mutex;
    GatePass purge_pass; /* Also recovery's. */

    pthread_mutex_t checkpoint_mutex;
    _Atomic Lsn checkpoint_position;
    _Atomic bool is_log_pinned; /* By a backup, which sets it under the mutex. */

    _Atomic uint32_t is_stopping;
    pthread_t upkeep_threads[2];
    int upkeep_thread_count;
};

struct Snapshot {
    Transaction *transaction;
    View view;
    UndoPosition own_end; /* It sees its transaction's changes before this. */
    bool is_latest;
    uint8_t depth; /* One more than the snapshot's before it, modulo UNDO_DEPTHS. */
    Snapshot *next;

    uint64_t export_number; /* Zero unless it is in the engine's `exports`. */
    Snapshot *next_export;
};

struct Transaction {
    _Alignas(64) Presence presence;
    GatePass pass;
    Engine *engine;
    Locker *locker;
    Serializer *serializer;
    Interrupt *interrupt;
    Transaction *next;
    Transaction *next_idle;

    Isolation isolation;
    TransactionId id; /* Zero until it writes. */
    bool has_view;    /* Above READ COMMITTED: the first snapshot has fixed `view`. */
    bool is_torn;     /* A change was made but not logged, and must be rolled back. */
    View view;
    Snapshot *snapshots; /* Newest first. */
    Snapshot *spare_snapshots;

    bool is_locking; /* See mvcc/locking.h. */
    RangeSet ranges;
    Buffer locked_tables; /* TreeIds. */
    IndexScan *locking_scan;

    UndoLog undo;
    Redo redo;
    Lsn counters_end;    /* The log must be durable to here for the numbers it has drawn. */
    Buffer new_counters; /* TreeIds. */
    uint64_t change_tally;

    Buffer old_row; /* Scratch space for one change. */
    Buffer scratch;
};

/* Gives the transaction an id if it has none. */
static inline TransactionId transaction_writer(Transaction *transaction)
{
    if (transaction->id == 0)
        transaction->id = timeline_begin(&transaction->engine->timeline, &transaction->presence,
                                         transaction->locker);
    return transaction->id;
}

/* Logs a change that has just been made. Call it outside the gate. */
Status transaction_log(Transaction *transaction, RedoChange change, Error *err);

/* If `writer` is another transaction and still open, prepares to wait for it. Call it under the
 * latch that shows its stamp. */
bool transaction_watch(Transaction *transaction, TransactionId writer, LockWatch *watch);

/* For the engine's last moments. */
void transaction_free(Transaction *transaction);

/* Releases what locking_begin() and locking_protect() took, but for the lock manager's locks. */
void locking_end(Transaction *transaction);

/* Has the snapshot see all that is committed by now, and no more of its own changes. */
void snapshot_advance(const Snapshot *snapshot);

/* Releases all its snapshots, and the view they share. */
void snapshots_end(Transaction *transaction);

Status snapshot_sees_own(const Snapshot *snapshot, UndoAddress change, bool *sees, Error *err);

/* Whether the snapshot sees the change that made `version`, whose leaf is latched. */
static inline Status snapshot_sees(const Snapshot *snapshot, const Version *version, bool *sees,
                                   Error *err)
{
    Transaction *transaction = snapshot->transaction;
    if (version->writer >= snapshot->view.floor && version->writer == transaction->id)
        return snapshot_sees_own(snapshot, version->undo, sees, err);
    *sees = timeline_sees(&transaction->engine->timeline, snapshot->view, version->writer);
    return STATUS_OK;
}

/* Steps back from the version in a latched leaf to the one that the snapshot sees. */
Status snapshot_resolve(const Snapshot *snapshot, Version *version, VersionSpace *space,
                        bool *exists, Error *err);

/* Notes a change for tree_facts(). Call it inside the gate. */
void tree_count_change(Transaction *transaction, Tree *tree, int entries_gained);

/* Adds the states of the counters that the transaction created to its redo. */
Status counters_prepare_commit(Transaction *transaction, Error *err);
