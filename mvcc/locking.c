#include "mvcc/locking.h"

#include "mvcc/state.h"

/* Past any of these, a read locks its table. */
enum {
    ROWS_PER_READ_MAX = 4096,
    RANGES_MAX = 1024,
    HOLDS_MAX = 16384,
};

void locking_begin(Transaction *transaction)
{
    ASSERT(transaction->isolation == ISOLATION_SERIALIZABLE && !transaction->has_view);
    transaction->is_locking = true;
    locker_take_age(transaction->locker);
    serial_begin(transaction->serializer);

    /* Only the checks of constraints that were rolled back to a savepoint are judged by this. */
    Snapshot *start = snapshot_take_latest(transaction);
    serial_set_snapshot(transaction->serializer, start->view.timestamp);
    snapshot_release(start);
}

bool transaction_is_locking(const Transaction *transaction)
{
    return transaction->is_locking;
}

void locking_end(Transaction *transaction)
{
    range_set_release(&transaction->engine->ranges, &transaction->ranges);
    buffer_release(&transaction->locked_tables);
    transaction->is_locking = false;
}

static Status lock_one(const LockingRead *read, RowId id, RowOutcome *outcome, Error *err)
{
    RowClaim claim = {read->snapshot, read->table, id, .mode = read->mode};
    TRY(table_lock_row(&claim, err));
    *outcome = claim.outcome;
    return STATUS_OK;
}

Status locking_protect_row(Transaction *transaction, TreeId table, RowId id, Error *err)
{
    Snapshot *snapshot = snapshot_take_latest(transaction);
    RowOutcome outcome;
    Status status = lock_one(&(LockingRead){snapshot, .table = table, .mode = LOCK_FOR_SHARE}, id,
                             &outcome, err);
    snapshot_release(snapshot);
    return status;
}

static bool has_table(const Transaction *transaction, TreeId table)
{
    const TreeId *tables = (const TreeId *)transaction->locked_tables.data;
    for (size_t i = 0; i < transaction->locked_tables.length / sizeof table; i++)
        if (tables[i] == table)
            return true;
    return false;
}

static Status lock_table(const LockingRead *read, Error *err)
{
    Transaction *transaction = read->snapshot->transaction;
    TRY(lock_acquire(transaction->locker, read->relation, LOCK_SHARE, LOCK_SCOPE_TRANSACTION, err));
    buffer_append(&transaction->locked_tables, bytes_make(&read->table, sizeof read->table));
    return STATUS_OK;
}

/* What a pass over the entries of a range came to. */
typedef struct Pass {
    int row_count;
    bool has_settled_row; /* One that is in the range, and was not changed after the snapshot. */
} Pass;

/* The scan also yields the entries of open transactions, whose rows are thus waited for. */
static Status lock_entries(const LockingRead *read, Pass *pass, Error *err)
{
    Transaction *transaction = read->snapshot->transaction;
    if (transaction->locking_scan == NULL)
        transaction->locking_scan = index_scan_create();
    index_scan_start(transaction->locking_scan, read->snapshot, read->index, read->range, false);
    *pass = (Pass){0};
    for (int count = 1; count > 0 && pass->row_count <= ROWS_PER_READ_MAX;) {
        const IndexEntry *entries;
        TRY(index_scan_next(transaction->locking_scan, &entries, &count, err));
        for (int i = 0; i < count; i++) {
            RowOutcome outcome;
            TRY(lock_one(read, entries[i].id, &outcome, err));
            pass->has_settled_row |= entries[i].is_certain && outcome == ROW_DONE;
        }
        pass->row_count += count;
    }
    return STATUS_OK;
}

/* While a row has a unique key no other can get it, so the row's lock is enough. A second pass
 * finds the row that the first had to wait for. */
static Status lock_unique_key(const LockingRead *read, bool *is_locked, Error *err)
{
    Pass pass;
    TRY(lock_entries(read, &pass, err));
    if (!pass.has_settled_row && pass.row_count > 0) {
        snapshot_advance(read->snapshot);
        TRY(lock_entries(read, &pass, err));
    }
    *is_locked = pass.has_settled_row;
    return STATUS_OK;
}

static Status lock_range(const LockingRead *read, Error *err)
{
    Transaction *transaction = read->snapshot->transaction;
    RangeLock *lock = range_lock(&transaction->engine->ranges, &transaction->ranges,
                                 transaction->locker, read->index, read->range);
    Pass pass;
    TRY(lock_entries(read, &pass, err));
    if (pass.row_count > ROWS_PER_READ_MAX)
        return lock_table(read, err);
    range_note_rows_locked(lock);
    return STATUS_OK;
}

/* Two updates that scan a table would deadlock over its lock, as both hold it in ROW EXCLUSIVE
 * mode. Over its rows, they queue. */
static Status lock_all_rows(const LockingRead *read, Error *err)
{
    Transaction *transaction = read->snapshot->transaction;
    Engine *engine = transaction->engine;
    if (tree_facts(engine, read->table).row_id_limit > ROWS_PER_READ_MAX)
        return lock_table(read, err);
    RangeLock *lock = range_lock(&engine->ranges, &transaction->ranges, transaction->locker,
                                 read->table, read->range);

    /* An insert is either counted here or finds that lock. */
    RowId limit = tree_facts(engine, read->table).row_id_limit;
    for (RowId id = 1; id < limit; id++) {
        RowOutcome outcome;
        TRY(lock_one(read, id, &outcome, err));
    }
    range_note_rows_locked(lock);
    return STATUS_OK;
}

static Status lock_read(const LockingRead *read, Error *err)
{
    Transaction *transaction = read->snapshot->transaction;
    TreeId tree = read->index != TREE_NONE ? read->index : read->table;
    if (has_table(transaction, read->table) ||
        range_set_has(&transaction->ranges, tree, read->range))
        return STATUS_OK;
    if (locker_hold_count(transaction->locker) >= HOLDS_MAX)
        return lock_table(read, err);
    bool is_locked = false;
    if (read->is_unique)
        TRY(lock_unique_key(read, &is_locked, err));
    if (is_locked)
        return STATUS_OK;
    if (transaction->ranges.locks.count >= RANGES_MAX)
        return lock_table(read, err);

    return read->index != TREE_NONE ? lock_range(read, err) : lock_all_rows(read, err);
}

Status locking_protect(const LockingRead *read, Error *err)
{
    TRY(lock_read(read, err));
    snapshot_advance(read->snapshot);
    return STATUS_OK;
}
