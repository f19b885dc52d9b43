/* An index is built beside writers in three steps:
 *
 *  1. It is committed empty and invalid. From then on writers keep it up, and queries ignore it.
 *  2. The writers that began before that are waited for.
 *  3. The rows that may lack entries get them, a batch to a transaction. Each row is share-locked
 *     meanwhile, so its entry is that of its newest version and no writer can leave it stale.
 */
#include "exec/ddl/concurrent.h"

#include "exec/ddl/choose_name.h"
#include "exec/ddl/index.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/run/index_key.h"
#include "exec/run/violation.h"

enum {
    BATCH_ROWS = 4096
};

typedef struct Filler {
    Workspace workspace;
    const Relation *table;
    IndexKeyer keyer;
    TableScan *scan;
    Buffer *newest;
    RowId next;
    RowId limit;
} Filler;

static Status add_entry(Filler *filler, RowId id, Bytes row, Error *err)
{
    Context *context = filler->workspace.context;
    const Index *index = filler->keyer.index;
    Bytes key;
    TRY(row_decode(filler->table->fields, filler->table->column_count, row,
                   filler->workspace.registers, err));
    TRY(index_keyer_compute_entry(&filler->keyer, &key, err));
    if (key.length == 0)
        return STATUS_OK;
    TRY(index_remove(context->transaction, index->tree, key, id, err)); /* A writer's, if any. */
    if (!index_keyer_is_unique(&filler->keyer))
        return index_insert(context->transaction, index->tree, key, id, err);
    RowId holder;
    TRY(index_insert_unique(context->transaction, index->tree, key, id, &holder, err));
    if (holder == 0)
        return STATUS_OK;
    return violation_in_new_index(context, filler->table, index, index_keyer_values(&filler->keyer),
                                  err);
}

/* Waits for a row only while it holds no other, so that it cannot deadlock with a writer. */
static Status fill_batch(Filler *filler, const Snapshot *snapshot, Error *err)
{
    table_scan_start(filler->scan, snapshot, filler->table->tree, filler->next);
    for (int locked = 0; locked < BATCH_ROWS && filler->next < filler->limit;) {
        const StoredRow *rows;
        int count;
        TRY(workspace_check_interrupt(&filler->workspace, err));
        TRY(table_scan_next(filler->scan, &rows, &count, err));
        if (count == 0)
            filler->next = filler->limit;
        for (int i = 0; i < count; i++, locked++) {
            RowClaim claim = {snapshot,   filler->table->tree, rows[i].id, LOCK_FOR_SHARE,
                              locked > 0, filler->newest,      ROW_DONE};
            TRY(table_lock_row(&claim, err));
            if (claim.outcome == ROW_BUSY)
                return STATUS_OK;
            if (claim.outcome != ROW_GONE)
                TRY(add_entry(
                    filler, rows[i].id,
                    claim.outcome == ROW_NEWER ? buffer_bytes(filler->newest) : rows[i].data, err));
            filler->next = rows[i].id + 1;
        }
    }
    return STATUS_OK;
}

static Status fill_all(Filler *filler, const Index *index, Error *err)
{
    Workspace *workspace = &filler->workspace;
    TRY(index_keyer_prepare(&filler->keyer, workspace, filler->table, index, workspace->registers,
                            err));
    filler->newest = workspace_new_buffer(workspace);
    filler->limit = tree_facts(workspace_engine(workspace), filler->table->tree).row_id_limit;
    while (filler->next < filler->limit) {
        Snapshot *snapshot = snapshot_take_latest(workspace->context->transaction);
        Status status = fill_batch(filler, snapshot, err);
        snapshot_release(snapshot);
        TRY(status);
        TRY(context_restart_transaction(workspace->context, err));
    }
    return STATUS_OK;
}

static Status fill(Ddl *ddl, const Object *object, Error *err)
{
    Filler filler = {0};
    const Index *index;
    TRY(index_describe(ddl, object, &filler.table, &index, err));
    workspace_open(&filler.workspace, ddl->context, filler.table->column_count);
    filler.scan = table_scan_create();
    Confinement confinement = context_restrict(ddl->context, filler.table->owner);
    Status status = fill_all(&filler, index, err);
    context_unrestrict(ddl->context, confinement);
    table_scan_destroy(filler.scan);
    workspace_close(&filler.workspace);
    return status;
}

static Status build(Ddl *ddl, Object *index, LockTag table, Error *err)
{
    index->relation.index.is_valid = false;
    TRY(relation_insert(ddl, index, err));
    TRY(context_restart_transaction(ddl->context, err));
    TRY(lock_wait_for_holders(transaction_locker(ddl->context->transaction), table, LOCK_SHARE,
                              err));
    TRY(fill(ddl, index, err));

    /* Older snapshots may see versions of rows that never got an entry. */
    tree_renew(ddl->context->transaction, index->relation.tree);
    TRY(ddl_edit(ddl, index->oid, &index, err));
    index->relation.index.is_valid = true;
    return store_update(ddl->store, index, err);
}

Status index_create_concurrently(Ddl *ddl, Object *index, Error *err)
{
    /* Held for the session, since it must keep other DDL out from one transaction to the next. */
    Locker *locker = transaction_locker(ddl->context->transaction);
    LockTag table = relation_lock_tag(ddl->store->database, index->parent);
    TRY(lock_acquire(locker, table, LOCK_SHARE_UPDATE_EXCLUSIVE, LOCK_SCOPE_SESSION, err));
    Status status = build(ddl, index, table, err);
    if (status == STATUS_OK)
        status = store_lock(ddl->store, index, LOCK_SHARE_UPDATE_EXCLUSIVE, err);
    lock_release_session(locker, table, LOCK_SHARE_UPDATE_EXCLUSIVE);
    return status;
}

static Status swap_in(Ddl *ddl, Oid oid, Oid twin_oid, Error *err)
{
    Object *index;
    Object *twin;
    TRY(index_wait_for_users(ddl, oid, err));
    TRY(store_read_locked(ddl->store, oid, LOCK_ACCESS_EXCLUSIVE, ddl->arena, &index, err));
    TRY(ddl_edit(ddl, oid, &index, err));
    TRY(ddl_edit(ddl, twin_oid, &twin, err));
    TreeId old = index->relation.tree;
    index->relation.tree = twin->relation.tree;
    index->relation.index.is_valid = true;
    twin->relation.tree = old;
    TRY(store_update(ddl->store, index, err));
    TRY(store_update(ddl->store, twin, err));
    return store_delete(ddl->store, twin_oid, err);
}

Status index_rebuild_concurrently(Ddl *ddl, Oid oid, Error *err)
{
    Object *twin;
    TRY(ddl_read(ddl, oid, &twin, err));
    TRY(store_new_oid(ddl->store, &twin->oid, err));
    TRY(name_choose(ddl, twin->schema, twin->name, NULL, "ccnew", AVOID_RELATIONS, &twin->name,
                    err));
    TRY(index_set_dependencies(ddl, twin, OID_NONE, err));
    IndexDefinition *definition = &twin->relation.index;
    definition->is_primary = definition->is_deferrable = false;
    definition->is_unique &= !definition->is_valid; /* A valid one goes on seeing to that. */
    TRY(index_create_concurrently(ddl, twin, err));
    TRY(swap_in(ddl, oid, twin->oid, err));
    return context_restart_transaction(ddl->context, err);
}

Status index_wait_for_users(Ddl *ddl, Oid oid, Error *err)
{
    Object *index;
    TRY(ddl_read(ddl, oid, &index, err));
    return lock_wait_for_holders(transaction_locker(ddl->context->transaction),
                                 relation_lock_tag(ddl->store->database, index->parent),
                                 LOCK_ACCESS_EXCLUSIVE, err);
}
