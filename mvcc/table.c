/* Inserting, locking, updating and deleting rows. */
#include "base/memory.h"
#include "mvcc/delta.h"
#include "mvcc/state.h"

static Status append_row(Transaction *transaction, Tree *table, Bytes row, RowId *id, Error *err)
{
    Cursor cursor;
    uint8_t key_space[ROW_KEY_BYTES];
    Bytes key;
    for (;;) {
        TRY(btree_seek_end(&table->btree, &cursor, err));
        *id = atomic_load_explicit(&table->next_row_id, memory_order_relaxed);
        key = row_key(key_space, *id);
        if (cursor_has_room(&cursor, key, version_size_for(row.length)))
            break;
        TRY(cursor_make_room(&cursor, key, version_size_for(row.length), err));
    }

    Version version = {.writer = transaction->id, .flags = VERSION_FIRST | VERSION_EXCLUSIVE};
    uint8_t stub[OVERFLOW_STUB_BYTES];
    Status status = version_set_row(&version, table, row, stub, err);
    if (status == STATUS_OK) {
        status = undo_append_insert(&transaction->undo, table->id, *id, &version.undo, err);
        if (status == STATUS_OK) {
            version_put(&cursor, key, version);
            atomic_store(&table->next_row_id, *id + 1);
            tree_count_change(transaction, table, 1);
        } else {
            version_free_overflow(table->btree.store, &table->btree, version);
        }
    }
    cursor_release(&cursor);
    return status;
}

Status table_insert(Transaction *transaction, TreeId table, Bytes row, RowId *id, Error *err)
{
    Tree *tree;
    TRY(memory_check_size(row.length, err));
    TRY(forest_require(&transaction->engine->forest, table, TREE_TABLE, &tree, err));
    RangeTable *ranges = &transaction->engine->ranges;
    TRY(range_await(ranges, transaction->locker, table, (Bytes){0}, err));
    transaction_writer(transaction);
    gate_enter(&transaction->pass);
    Status status = append_row(transaction, tree, row, id, err);
    gate_leave(&transaction->pass);
    TRY(status);
    TRY(transaction_log(transaction, (RedoChange){REDO_INSERT_ROW, table, *id, row}, err));
    return range_await(ranges, transaction->locker, table, (Bytes){0}, err);
}

typedef enum Intent {
    INTENT_LOCK,
    INTENT_UPDATE,
    INTENT_DELETE,
} Intent;

/* One try at a claim, made under the leaf's latch. */
typedef struct Attempt {
    RowClaim *claim;
    Transaction *transaction;
    Tree *table;
    Intent intent;
    LockMode mode;
    Bytes row; /* Of an update. */
    Bytes key;
    Cursor cursor;

    RowOutcome outcome; /* ROW_BUSY if it must wait. */
    bool has_writer;
    RowWriter writer;
} Attempt;

static LockMode mode_of(const Version *version)
{
    return version->flags & VERSION_EXCLUSIVE ? LOCK_FOR_UPDATE : LOCK_FOR_NO_KEY_UPDATE;
}

static LockTag tag_of(const RowClaim *claim)
{
    return lock_tag_of_row(claim->table, claim->id);
}

/* Whether the snapshot misses a committed change that conflicts with the claim, going back from
 * `version`. */
static Status misses_conflict(const Attempt *attempt, Version version, bool *misses, Error *err)
{
    VersionSpace space;
    for (;;) {
        bool sees;
        TRY(snapshot_sees(attempt->claim->snapshot, &version, &sees, err));
        *misses = !sees && lock_modes_conflict(attempt->mode, mode_of(&version));
        if (sees || *misses)
            return STATUS_OK;
        TRY(version_step_back(attempt->table->btree.store, &version, &space, err));
    }
}

/* The outcome of a claim that a committed change has overtaken. */
static Status overtaken(Attempt *attempt, bool is_deleted, Error *err)
{
    attempt->outcome = is_deleted ? ROW_GONE : ROW_NEWER;
    if (!transaction_keeps_snapshot(attempt->transaction) || attempt->claim->snapshot->is_latest)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_SERIALIZATION_FAILURE,
                       "could not serialize access due to concurrent %s",
                       is_deleted && attempt->intent != INTENT_LOCK ? "delete" : "update");
}

static void take_lock(Attempt *attempt)
{
    Locker *locker = attempt->transaction->locker;
    bool will_stamp = attempt->intent != INTENT_LOCK && attempt->outcome == ROW_DONE;
    if (will_stamp ? !lock_row_is_free(locker, tag_of(attempt->claim), attempt->mode)
                   : !lock_try_acquire(locker, tag_of(attempt->claim), attempt->mode,
                                       LOCK_SCOPE_TRANSACTION))
        attempt->outcome = ROW_BUSY;
}

/* Finds who made the first of the transaction's changes that the snapshot misses. */
static Status judge_missed(Attempt *attempt, Version version, Error *err)
{
    const Snapshot *snapshot = attempt->claim->snapshot;
    VersionSpace space;
    attempt->outcome = ROW_OWN_CHANGE;
    while (version.writer == attempt->transaction->id && !(version.flags & VERSION_FIRST)) {
        UndoRecord record;
        UndoPosition position;
        Frame *frame;
        TRY(undo_read(attempt->table->btree.store, version.undo, &record, &position, &frame, err));
        version_apply_undo(&version, record.body, &space);
        frame_release(frame);
        if (position < snapshot->own_end)
            break;
        attempt->outcome = record.depth == snapshot->depth ? ROW_OWN_CHANGE : ROW_NESTED_CHANGE;
    }
    return STATUS_OK;
}

static Status judge_own(Attempt *attempt, Version newest, Error *err)
{
    bool sees;
    TRY(snapshot_sees(attempt->claim->snapshot, &newest, &sees, err));
    if (!sees || (newest.flags & VERSION_DELETED))
        return judge_missed(attempt, newest, err);
    if (attempt->mode > mode_of(&newest))
        take_lock(attempt);
    return STATUS_OK;
}

/* Sets the outcome, and takes an explicit lock where no stamp will stand for it. */
static Status judge(Attempt *attempt, Error *err)
{
    attempt->outcome = ROW_DONE;
    attempt->has_writer = false;
    if (!attempt->cursor.is_found)
        return overtaken(attempt, true, err);
    Version version = version_decode(cursor_value(&attempt->cursor));
    if (version.writer != 0 && version.writer == attempt->transaction->id)
        return judge_own(attempt, version, err);

    Store *store = attempt->table->btree.store;
    RowClaim *claim = attempt->claim;
    VersionSpace space;
    if (transaction_watch(attempt->transaction, version.writer, &attempt->writer.watch)) {
        attempt->writer.mode = mode_of(&version);
        attempt->has_writer = lock_modes_conflict(attempt->mode, attempt->writer.mode);
        /* What is committed lies beneath. It matters unless we will wait, and then look again. */
        bool may_fail = transaction_keeps_snapshot(attempt->transaction);
        TransactionId writer = version.writer;
        while (version.writer == writer) {
            if ((attempt->has_writer && !may_fail) || (version.flags & VERSION_FIRST)) {
                attempt->outcome = ROW_BUSY;
                return STATUS_OK;
            }
            TRY(version_step_back(store, &version, &space, err));
        }
    }

    bool is_overtaken = version.flags & VERSION_DELETED;
    if (!is_overtaken && claim->outcome != ROW_NEWER)
        TRY(misses_conflict(attempt, version, &is_overtaken, err));
    if (is_overtaken)
        TRY(overtaken(attempt, version.flags & VERSION_DELETED, err));

    if (attempt->has_writer)
        attempt->outcome = ROW_BUSY;
    else if (attempt->outcome != ROW_GONE)
        take_lock(attempt);
    if (attempt->outcome != ROW_NEWER || claim->newest == NULL)
        return STATUS_OK;
    claim->newest->length = 0;
    return version_read_row(store, version, claim->newest, err);
}

/* Saves the version in the leaf to undo, and has `version` lead back to it. */
static Status push_version(Attempt *attempt, UndoKind kind, Version *version, Error *err)
{
    Transaction *transaction = attempt->transaction;
    Version old = version_decode(cursor_value(&attempt->cursor));
    version->writer = transaction->id;
    if (attempt->mode == LOCK_FOR_UPDATE ||
        (old.writer == version->writer && (old.flags & VERSION_EXCLUSIVE)))
        version->flags |= VERSION_EXCLUSIVE;

    transaction->scratch.length = 0;
    version_encode_undo(&transaction->scratch, old, version->payload);
    UndoRecord record = {kind, attempt->claim->table, attempt->claim->id,
                         buffer_bytes(&transaction->scratch), attempt->claim->snapshot->depth};
    TRY(undo_append(&transaction->undo, &record, &version->undo, err));
    tree_count_change(transaction, attempt->table, kind == UNDO_DELETE_ROW ? -1 : 0);
    return STATUS_OK;
}

static Status write_update(Attempt *attempt, Error *err)
{
    Btree *btree = &attempt->table->btree;
    Buffer *old_row = &attempt->transaction->old_row;
    old_row->length = 0;
    TRY(version_read_row(btree->store, version_decode(cursor_value(&attempt->cursor)), old_row,
                         err));

    Version version = {0};
    uint8_t stub[OVERFLOW_STUB_BYTES];
    TRY(version_set_row(&version, attempt->table, attempt->row, stub, err));
    if (push_version(attempt, UNDO_UPDATE_ROW, &version, err) != STATUS_OK) {
        version_free_overflow(btree->store, btree, version);
        return STATUS_ERROR;
    }
    version_put(&attempt->cursor, attempt->key, version);
    return STATUS_OK;
}

static Status write_delete(Attempt *attempt, Error *err)
{
    Version version = version_decode(cursor_value(&attempt->cursor));
    version.flags = (version.flags & VERSION_OVERFLOWS) | VERSION_DELETED;
    TRY(push_version(attempt, UNDO_DELETE_ROW, &version, err));
    version_restamp(&attempt->cursor, attempt->key, version);
    return STATUS_OK;
}

static Status try_claim(Attempt *attempt, Error *err)
{
    Cursor *cursor = &attempt->cursor;
    size_t size = version_size_for(attempt->row.length);
    LatchMode mode = attempt->intent == INTENT_LOCK ? LATCH_SHARED : LATCH_EXCLUSIVE;
    for (;;) {
        TRY(btree_seek(&attempt->table->btree, attempt->key, mode, cursor, err));
        Status status = judge(attempt, err);
        bool writes = status == STATUS_OK && attempt->outcome == ROW_DONE;
        if (writes && attempt->intent == INTENT_UPDATE) {
            if (!cursor_has_room(cursor, attempt->key, size)) {
                TRY(cursor_make_room(cursor, attempt->key, size, err));
                continue;
            }
            status = write_update(attempt, err);
        } else if (writes && attempt->intent == INTENT_DELETE) {
            status = write_delete(attempt, err);
        }
        cursor_release(cursor);
        return status;
    }
}

static Status claim_row(RowClaim *claim, Intent intent, LockMode mode, Bytes row, Error *err)
{
    Transaction *transaction = claim->snapshot->transaction;
    uint8_t key_space[ROW_KEY_BYTES];
    Attempt attempt = {.claim = claim,
                       .transaction = transaction,
                       .intent = intent,
                       .mode = mode,
                       .row = row,
                       .key = row_key(key_space, claim->id)};
    TRY(forest_require(&transaction->engine->forest, claim->table, TREE_TABLE, &attempt.table,
                       err));
    if (intent != INTENT_LOCK)
        transaction_writer(transaction);
    for (bool has_waited = false;; has_waited = true) {
        gate_enter(&transaction->pass);
        Status status = try_claim(&attempt, err);
        gate_leave(&transaction->pass);
        TRY(status);
        if (has_waited && attempt.outcome == ROW_GONE)
            lock_give_up_row(transaction->locker, tag_of(claim));
        if (attempt.outcome != ROW_BUSY || claim->no_wait)
            break;
        TRY(lock_row(transaction->locker, tag_of(claim), mode,
                     attempt.has_writer ? &attempt.writer : NULL, err));
    }
    claim->outcome = attempt.outcome;
    return STATUS_OK;
}

Status table_await_writer(Transaction *transaction, TreeId table, RowId id, bool *has_waited,
                          Error *err)
{
    Tree *tree;
    Cursor cursor;
    LockWatch watch;
    uint8_t key_space[ROW_KEY_BYTES];
    TRY(forest_require(&transaction->engine->forest, table, TREE_TABLE, &tree, err));
    TRY(btree_seek(&tree->btree, row_key(key_space, id), LATCH_SHARED, &cursor, err));
    *has_waited =
        cursor.is_found &&
        transaction_watch(transaction, version_decode(cursor_value(&cursor)).writer, &watch);
    cursor_release(&cursor);
    return *has_waited ? lock_wait_for_transaction(transaction->locker, watch, err) : STATUS_OK;
}

Status table_lock_row(RowClaim *claim, Error *err)
{
    return claim_row(claim, INTENT_LOCK, claim->mode, (Bytes){0}, err);
}

Status table_update(RowClaim *claim, Bytes row, Error *err)
{
    TRY(memory_check_size(row.length, err));
    TRY(claim_row(claim, INTENT_UPDATE, MAX(claim->mode, LOCK_FOR_NO_KEY_UPDATE), row, err));
    if (claim->outcome != ROW_DONE)
        return STATUS_OK;
    Transaction *transaction = claim->snapshot->transaction;
    Buffer *delta = &transaction->scratch;
    delta->length = 0;
    delta_encode(delta, buffer_bytes(&transaction->old_row), row);
    return transaction_log(
        transaction, (RedoChange){REDO_UPDATE_ROW, claim->table, claim->id, buffer_bytes(delta)},
        err);
}

Status table_delete(RowClaim *claim, Error *err)
{
    TRY(claim_row(claim, INTENT_DELETE, LOCK_FOR_UPDATE, (Bytes){0}, err));
    if (claim->outcome != ROW_DONE)
        return STATUS_OK;
    return transaction_log(
        claim->snapshot->transaction,
        (RedoChange){.kind = REDO_DELETE_ROW, .tree = claim->table, .number = claim->id}, err);
}
