#include "exec/run/foreign_key.h"

#include "exec/run/program.h"
#include "exec/run/queue.h"

bool foreign_key_applies(const Constraint *constraint, const Value *row)
{
    int null_count = 0;
    for (int i = 0; i < constraint->columns.count; i++)
        null_count += row[constraint->columns.items[i]].is_null;
    return null_count == 0 || (constraint->match_full && null_count < constraint->columns.count);
}

Status foreign_key_verify(Context *context, const ForeignKey *link, const Snapshot *snapshot,
                          const Value *row, bool locks, Error *err)
{
    IntList columns = link->constraint->columns;
    if (!foreign_key_applies(link->constraint, row))
        return STATUS_OK;
    Value key[KEY_COLUMNS_MAX];
    ASSERT(columns.count <= KEY_COLUMNS_MAX);
    for (int i = 0; i < columns.count; i++)
        key[i] = row[columns.items[i]];
    bool found = false;
    if (!values_have_null(key, columns.count))
        TRY(reference_query_run(context, link,
                                locks ? REFERENCE_LOCK_PARENT : REFERENCE_FIND_PARENT, snapshot,
                                key, &found, err));
    return found ? STATUS_OK : violation_by_child(context, link, key, err);
}

static Status verify_stored(Context *context, const ForeignKey *link, const Snapshot *snapshot,
                            RowId id, Error *err)
{
    ReferenceQueries *buffers = queue_reference_queries(context);
    const Relation *child = link->child;
    bool exists;
    TRY(table_fetch(snapshot, child->tree, id, &buffers->fetched, &exists, err));
    if (!exists)
        return STATUS_OK;
    Value *row = (Value *)buffer_reserve(&buffers->decoded, child->column_count * sizeof *row);
    TRY(row_decode(child->fields, child->column_count, buffer_bytes(&buffers->fetched), row, err));
    return foreign_key_verify(context, link, snapshot, row, true, err);
}

Status foreign_key_check_child(Context *context, const Relation *child,
                               const Constraint *constraint, RowId id, Error *err)
{
    ForeignKey link = {constraint, child, NULL};
    TRY(context_lock_relation(context, constraint->referenced_relation, LOCK_ROW_SHARE,
                              &link.parent, err));
    if (link.parent == NULL)
        return STATUS_OK;
    Snapshot *snapshot = snapshot_take(context->transaction);
    Status status = verify_stored(context, &link, snapshot, id, err);
    snapshot_release(snapshot);
    return status;
}

/* Takes over `snapshot`. */
static Status run_once(Context *context, const ForeignKey *link, ReferenceQueryKind kind,
                       Snapshot *snapshot, const Value *keys, bool *found, Error *err)
{
    Status status = reference_query_run(context, link, kind, snapshot, keys, found, err);
    snapshot_release(snapshot);
    return status;
}

static Status find_child(Context *context, const ForeignKey *link, const Value *key, bool *found,
                         Error *err)
{
    return run_once(context, link, REFERENCE_LOCK_CHILD, snapshot_take_latest(context->transaction),
                    key, found, err);
}

static Status forbid_orphans(Context *context, const ForeignKey *link, const Value *key,
                             bool accepts_successor, Error *err)
{
    bool found = false;
    if (accepts_successor)
        TRY(run_once(context, link, REFERENCE_LOCK_SUCCESSOR,
                     snapshot_take_latest(context->transaction), key, &found, err));
    if (found)
        return STATUS_OK;
    TRY(find_child(context, link, key, &found, err));
    return found ? violation_by_parent(context, link, key, err) : STATUS_OK;
}

static ReferenceQueryKind query_for(ReferentialAction action, bool is_update)
{
    if (action == ACTION_CASCADE)
        return is_update ? REFERENCE_UPDATE_CHILDREN : REFERENCE_DELETE_CHILDREN;
    if (action == ACTION_SET_NULL)
        return is_update ? REFERENCE_NULL_ON_UPDATE : REFERENCE_NULL_ON_DELETE;
    return is_update ? REFERENCE_DEFAULT_ON_UPDATE : REFERENCE_DEFAULT_ON_DELETE;
}

/* As when 1.0 becomes 1.00: the children then keep a key that equals the old one. */
static bool key_stays_equal(const ForeignKey *link, const Value *keys)
{
    IntList columns = link->constraint->referenced_columns;
    for (int i = 0; i < columns.count; i++) {
        Value new = keys[columns.count + i];
        if (new.is_null ||
            value_compare(link->parent->columns[columns.items[i]].type, keys[i], new) != 0)
            return false;
    }
    return true;
}

Status foreign_key_follow_parent(Context *context, const Relation *child,
                                 const Constraint *constraint, const Value *keys, bool is_update,
                                 Error *err)
{
    ReferentialAction action = is_update ? constraint->on_update : constraint->on_delete;
    bool only_checks = action == ACTION_NO_ACTION || action == ACTION_RESTRICT;
    ForeignKey link = {constraint, NULL, NULL};
    TRY(context_lock_relation(context, child->oid,
                              only_checks ? LOCK_ROW_SHARE : LOCK_ROW_EXCLUSIVE, &link.child, err));
    TRY(catalog_relation(context->catalog, constraint->referenced_relation, &link.parent, err));
    if (link.child == NULL || link.parent == NULL)
        return STATUS_OK;
    if (only_checks)
        return forbid_orphans(context, &link, keys, action == ACTION_NO_ACTION, err);

    bool found;
    TRY(run_once(context, &link, query_for(action, is_update), snapshot_take(context->transaction),
                 keys, &found, err));
    /* The default may be the very key that is gone. */
    if (action == ACTION_SET_DEFAULT)
        return forbid_orphans(context, &link, keys, true, err);
    if (!transaction_keeps_snapshot(context->transaction) ||
        (is_update && key_stays_equal(&link, keys)))
        return STATUS_OK;

    /* A child that is left was committed after the transaction's snapshot. */
    TRY(find_child(context, &link, keys, &found, err));
    return found ? error_raise(err, SQLSTATE_SERIALIZATION_FAILURE,
                               "could not serialize access due to concurrent update")
                 : STATUS_OK;
}
