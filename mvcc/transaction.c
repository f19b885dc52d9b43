#include "base/log.h"
#include "base/memory.h"
#include "mvcc/revert.h"
#include "mvcc/state.h"

enum {
    IDLE_BYTES_MAX = 16 * 1024,
    IDS_PER_RESERVATION = 4096,
};

static Transaction *make_handle(Engine *engine)
{
    Transaction *transaction = MEMORY_NEW_ALIGNED(Transaction);
    transaction->engine = engine;
    transaction->spare_snapshots = MEMORY_NEW(Snapshot);
    transaction->redo = (Redo){
        .wal = engine->directory.wal, .pass = &transaction->pass, .first_part = REDO_NOT_LOGGED};
    undo_init(&transaction->undo, &engine->store);
    gate_issue_pass(&engine->store.gate, &transaction->pass);
    timeline_join(&engine->timeline, &transaction->presence);
    transaction->next = engine->handles;
    engine->handles = transaction;
    return transaction;
}

Status transaction_create(Engine *engine, int32_t backend, Interrupt *interrupt,
                          Transaction **transaction, Error *err)
{
    pthread_mutex_lock(&engine->handle_mutex);
    Transaction *handle = engine->idle_handles;
    if (handle != NULL) {
        engine->idle_handles = handle->next_idle;
    } else if (engine->handle_count < engine->handles_max) {
        engine->handle_count++;
        handle = make_handle(engine);
    }
    pthread_mutex_unlock(&engine->handle_mutex);
    if (handle == NULL)
        return error_raise(err, SQLSTATE_TOO_MANY_CONNECTIONS, "sorry, too many clients already");
    handle->locker = locker_create(engine->locks, backend, interrupt);
    handle->serializer = serializer_create(engine->serial_graph, backend, handle->locker);
    handle->interrupt = interrupt;
    handle->isolation = ISOLATION_READ_COMMITTED;
    *transaction = handle;
    return STATUS_OK;
}

void transaction_destroy(Transaction *transaction)
{
    Engine *engine = transaction->engine;
    transaction_rollback(transaction);
    serializer_destroy(transaction->serializer);
    locker_destroy(transaction->locker);
    pthread_mutex_lock(&engine->handle_mutex);
    transaction->next_idle = engine->idle_handles;
    engine->idle_handles = transaction;
    pthread_mutex_unlock(&engine->handle_mutex);
}

void transaction_free(Transaction *transaction)
{
    for (Snapshot *snapshot = transaction->spare_snapshots, *next; snapshot != NULL;
         snapshot = next) {
        next = snapshot->next;
        memory_free(snapshot);
    }
    buffer_release(&transaction->redo.unlogged);
    buffer_release(&transaction->new_counters);
    buffer_release(&transaction->old_row);
    buffer_release(&transaction->scratch);
    index_scan_destroy(transaction->locking_scan);
    memory_free(transaction);
}

Engine *transaction_engine(const Transaction *transaction)
{
    return transaction->engine;
}

Locker *transaction_locker(Transaction *transaction)
{
    return transaction->locker;
}

Serializer *transaction_serializer(Transaction *transaction)
{
    return transaction->serializer;
}

Footprint *transaction_footprint(Transaction *transaction)
{
    return serial_footprint(transaction->serializer);
}

void transaction_begin(Transaction *transaction, Isolation isolation)
{
    transaction->isolation = isolation;
}

void transaction_set_isolation(Transaction *transaction, Isolation isolation)
{
    ASSERT(!transaction->has_view || isolation == transaction->isolation);
    transaction->isolation = isolation;
}

bool transaction_keeps_snapshot(const Transaction *transaction)
{
    return transaction->isolation != ISOLATION_READ_COMMITTED && !transaction->is_locking;
}

/* Recovery learns of ids from commits, but one that is shown may never commit. */
uint64_t transaction_id(Transaction *transaction)
{
    Engine *engine = transaction->engine;
    TransactionId id = transaction_writer(transaction);
    gate_enter(&transaction->pass);
    pthread_mutex_lock(&engine->commit_mutex);
    if (id >= engine->reserved_ids) {
        RedoChange change = {.kind = REDO_RESERVE_IDS, .number = id + IDS_PER_RESERVATION};
        Lsn end;
        Error err;
        if (redo_log_alone(engine->directory.wal, &change, &end, &err) == STATUS_OK) {
            wal_flush(engine->directory.wal, end);
            engine->reserved_ids = change.number;
        } else {
            log_error(&err);
        }
    }
    pthread_mutex_unlock(&engine->commit_mutex);
    gate_leave(&transaction->pass);
    return id;
}

bool transaction_has_id(const Transaction *transaction)
{
    return transaction->id != 0;
}

Status transaction_log(Transaction *transaction, RedoChange change, Error *err)
{
    Status status = redo_add(&transaction->redo, transaction->id, &change, err);
    transaction->is_torn |= status != STATUS_OK;
    TRY(status);
    return store_check_room(&transaction->engine->store, err);
}

bool transaction_watch(Transaction *transaction, TransactionId writer, LockWatch *watch)
{
    Timeline *timeline = &transaction->engine->timeline;
    if (writer == transaction->id || !timeline_is_open(timeline, writer))
        return false;
    Locker *owner = timeline_fate(timeline, writer).locker;
    if (owner == NULL)
        return false;
    *watch = lock_watch(owner, writer);
    return timeline_is_open(timeline, writer);
}

static void trim(Buffer *buffer)
{
    buffer->length = 0;
    if (buffer->capacity > IDLE_BYTES_MAX)
        buffer_release(buffer);
}

/* For a transaction that is visibly committed, or has no changes left. */
static void finish(Transaction *transaction, bool is_committed)
{
    if (transaction->id != 0) {
        if (!is_committed)
            timeline_abandon(&transaction->engine->timeline, &transaction->presence);
        transaction->id = 0;
        redo_reset(&transaction->redo);
        trim(&transaction->new_counters);
        trim(&transaction->old_row);
        trim(&transaction->scratch);
    }
    transaction->counters_end = 0;
    snapshots_end(transaction);
    serial_end(transaction->serializer);
    if (transaction->is_locking)
        locking_end(transaction);
    lock_release_transaction(transaction->locker);
}

/* The commit point. Inside the gate, so a checkpoint finds the transaction committed exactly if
 * its record lies before the checkpoint's position. */
static Status log_commit(Transaction *transaction, bool is_synchronous, Timestamp *timestamp,
                         Lsn *must_be_durable, Error *err)
{
    Engine *engine = transaction->engine;
    Lsn end;
    gate_enter(&transaction->pass);
    pthread_mutex_lock(&engine->commit_mutex);
    Status status = redo_commit(&transaction->redo, transaction->id, &end, err);
    if (status == STATUS_OK) {
        *timestamp = timeline_commit(&engine->timeline, &transaction->presence);
        serial_set_commit(transaction->serializer, *timestamp);
        if (is_synchronous)
            engine->synchronous_end = end;
        /* Revealing a commit reveals those before it, so an asynchronous one waits for them. */
        *must_be_durable = engine->synchronous_end;
    }
    pthread_mutex_unlock(&engine->commit_mutex);
    if (status == STATUS_OK)
        undo_commit(&transaction->undo, *timestamp);
    gate_leave(&transaction->pass);
    return status;
}

static Status commit_changes(Transaction *transaction, bool is_synchronous, Error *err)
{
    if (transaction->is_torn)
        return error_raise(err, SQLSTATE_IN_FAILED_SQL_TRANSACTION,
                           "cannot commit after a change could not be logged");
    TRY(counters_prepare_commit(transaction, err));

    Engine *engine = transaction->engine;
    Timestamp timestamp = 0;
    Lsn must_be_durable = 0;
    TRY(log_commit(transaction, is_synchronous, &timestamp, &must_be_durable, err));
    wal_flush(engine->directory.wal, must_be_durable);
    timeline_reveal(&engine->timeline, &transaction->presence, timestamp);
    return STATUS_OK;
}

/* Waits until the commits that are in the log can be seen, so that a retry does not fail on them.
 */
static void catch_up(Transaction *transaction)
{
    Engine *engine = transaction->engine;
    pthread_mutex_lock(&engine->commit_mutex);
    Lsn must_be_durable = engine->synchronous_end;
    Timestamp timestamp = engine->timeline.last_timestamp;
    pthread_mutex_unlock(&engine->commit_mutex);
    wal_flush(engine->directory.wal, must_be_durable);
    timeline_reveal(&engine->timeline, &transaction->presence, timestamp);
}

Status transaction_commit(Transaction *transaction, const CommitOptions *options, Error *err)
{
    if (serial_validate(transaction->serializer, err) != STATUS_OK) {
        transaction_rollback(transaction);
        catch_up(transaction);
        return STATUS_ERROR;
    }
    Wal *wal = transaction->engine->directory.wal;
    bool has_changes = redo_length(&transaction->redo) > 0;
    if (has_changes && commit_changes(transaction, options->synchronous, err) != STATUS_OK) {
        transaction_rollback(transaction);
        return STATUS_ERROR;
    }
    if (has_changes || transaction->counters_end != 0) {
        if (options->synchronous)
            wal_flush(wal, transaction->counters_end);
        else
            wal_flush_soon(wal);
    }
    if (options->on_visible != NULL)
        options->on_visible(options->argument);
    finish(transaction, has_changes);
    return STATUS_OK;
}

static void undo_changes(Transaction *transaction, UndoPosition undo_end, uint64_t redo_end)
{
    /* Half-undone changes can be neither shown nor kept locked, but recovery can finish the job. */
    Error err;
    if (revert_to(transaction->engine, &transaction->pass, &transaction->undo, undo_end, &err) !=
        STATUS_OK)
        panic("could not roll back: %s", err.message);
    redo_cut(&transaction->redo, redo_end);
    transaction->is_torn = false;
}

void transaction_rollback(Transaction *transaction)
{
    if (transaction->id != 0)
        undo_changes(transaction, transaction->undo.committed.end, 0);
    finish(transaction, false);
}

Savepoint transaction_savepoint(Transaction *transaction)
{
    return (Savepoint){.undo_end = undo_boundary(&transaction->undo),
                       .redo_end = redo_length(&transaction->redo),
                       .footprint_end = serial_mark(transaction->serializer),
                       .locks = lock_mark(transaction->locker)};
}

void transaction_rollback_to(Transaction *transaction, Savepoint savepoint)
{
    undo_changes(transaction, savepoint.undo_end, savepoint.redo_end);
    for (Snapshot *each = transaction->snapshots; each != NULL; each = each->next)
        each->own_end = MIN(each->own_end, savepoint.undo_end);
    serial_roll_back_to(transaction->serializer, savepoint.footprint_end);
    lock_release_to(transaction->locker,
                    transaction->is_locking ? lock_mark(transaction->locker) : savepoint.locks);
}
