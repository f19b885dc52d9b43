/* SELECT ... FOR UPDATE and its weaker kin. */
#include "exec/run/operator.h"
#include "exec/run/recheck.h"
#include "mvcc/table.h"

typedef struct LockRows {
    Operator base;
    Rechecker rechecker;
    Buffer **newest; /* One for each table. */
} LockRows;

static Status prepare(Operator *self, Error *err)
{
    LockRows *lock = (LockRows *)self;
    TableRowsList tables = self->node->lock.tables;
    lock->newest = ARENA_ARRAY(&self->workspace->arena, Buffer *, tables.count);
    for (int i = 0; i < tables.count; i++)
        lock->newest[i] = workspace_new_buffer(self->workspace);
    return rechecker_prepare(&lock->rechecker, self->workspace, tables, &self->node->lock.recheck,
                             err);
}

static Status start(Operator *self, Error *err)
{
    ((LockRows *)self)->rechecker.is_saved = false;
    return operator_start(self->input, err);
}

static Status lock_table_row(LockRows *lock, int table, bool *is_locked, Error *err)
{
    Workspace *workspace = lock->base.workspace;
    TableRows rows = lock->base.node->lock.tables.items[table];
    const Source *source = rows.source;
    Value id = workspace->registers[rows.row_id];
    if (id.is_null)
        return STATUS_OK;
    RowClaim claim = {.snapshot = workspace->snapshot,
                      .table = source->relation->tree,
                      .id = (RowId)id.integer,
                      .mode = source->row_lock,
                      .no_wait = source->wait_policy != WAIT_BLOCK,
                      .newest = lock->newest[table]};
    TRY(table_lock_row(&claim, err));
    if (claim.outcome == ROW_BUSY && source->wait_policy == WAIT_NOWAIT)
        return error_raise(err, SQLSTATE_LOCK_NOT_AVAILABLE,
                           "could not obtain lock on row in relation \"%s\"",
                           source->relation->name);
    if (claim.outcome == ROW_NEWER)
        return rechecker_load(&lock->rechecker, source, buffer_bytes(claim.newest), err);
    *is_locked = claim.outcome == ROW_DONE;
    return STATUS_OK;
}

static Status next(Operator *self, bool *found, Error *err)
{
    LockRows *lock = (LockRows *)self;
    for (bool is_kept = false; !is_kept;) {
        rechecker_restore(&lock->rechecker);
        TRY(operator_next(self->input, found, err));
        if (!*found)
            break;
        is_kept = true;
        for (int i = 0; i < self->node->lock.tables.count && is_kept; i++)
            TRY(lock_table_row(lock, i, &is_kept, err));
        if (is_kept && lock->rechecker.is_saved)
            TRY(rechecker_test(&lock->rechecker, &is_kept, err));
    }
    return STATUS_OK;
}

const OperatorKind lock_rows_operator = {sizeof(LockRows), prepare, start, .next = next};
