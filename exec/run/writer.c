#include "exec/run/writer.h"

#include "base/memory.h"
#include "exec/run/predicate.h"
#include "exec/run/queue.h"
#include "exec/run/violation.h"
#include "mvcc/index.h"
#include "mvcc/locking.h"

bool index_is_referable(const Index *index)
{
    for (int i = 0; i < index->key_count; i++)
        if (index->keys[i].column < 0)
            return false;
    return index->is_unique && index->predicate.length == 0;
}

static Status prepare_index(TableWriter *writer, IndexWriter *made, const Index *index, Error *err)
{
    const Relation *table = writer->table;
    for (int i = 0; index->is_deferrable && i < table->constraints.count; i++) {
        const Constraint *constraint = table->constraints.items[i];
        if (constraint->index == index->oid && constraint->kind != CONSTRAINT_FOREIGN_KEY)
            made->deferrable = constraint;
    }
    if (writer->old_row != NULL)
        TRY(index_keyer_prepare(&made->old_key, writer->workspace, table, index, writer->old_row,
                                err));
    return index_keyer_prepare(&made->new_key, writer->workspace, table, index, writer->new_row,
                               err);
}

/* They are checked in order of creation, which decides the error that a row gets. */
static void list_foreign_keys(TableWriter *writer)
{
    ConstraintList *list = &writer->foreign_keys;
    for (int i = 0; i < writer->table->constraints.count; i++) {
        const Constraint *constraint = writer->table->constraints.items[i];
        if (constraint->kind != CONSTRAINT_FOREIGN_KEY)
            continue;
        LIST_APPEND(&writer->workspace->arena, list, constraint);
        for (int j = list->count - 1; j > 0 && list->items[j - 1]->oid > constraint->oid; j--) {
            list->items[j] = list->items[j - 1];
            list->items[j - 1] = constraint;
        }
    }
}

Status writer_create(Workspace *workspace, const Relation *table, const Value *old_row,
                     TableWriter **made, Error *err)
{
    TableWriter *writer = *made = ARENA_NEW(&workspace->arena, TableWriter);
    *writer = (TableWriter){.workspace = workspace, .table = table, .old_row = old_row};
    writer->new_row = ARENA_ARRAY(&workspace->arena, Value, table->column_count);
    for (int i = 0; i < table->column_count; i++)
        writer->new_row[i] = value_null();
    writer->encoded = workspace_new_buffer(workspace);
    writer->old_encoded = workspace_new_buffer(workspace);
    writer->indexes = ARENA_ARRAY(&workspace->arena, IndexWriter, table->indexes.count);
    for (int i = 0; i < table->indexes.count; i++)
        TRY(prepare_index(writer, &writer->indexes[i], table->indexes.items[i], err));
    list_foreign_keys(writer);
    TRY(triggers_create(workspace, table, old_row, writer->new_row, &writer->triggers, err));
    return row_rules_prepare(&writer->rules, workspace, table, writer->new_row, false, err);
}

Status writer_complete_row(TableWriter *writer, Error *err)
{
    Context *context = writer->workspace->context;
    Breach breach;
    TRY(row_rules_apply(&writer->rules, &breach, err));
    if (breach.null_column >= 0)
        return violation_of_not_null(context, writer->table, breach.null_column, writer->new_row,
                                     err);
    if (breach.check != NULL)
        return violation_of_check(context, writer->table, breach.check, writer->new_row, err);
    return STATUS_OK;
}

static Status encode_row(TableWriter *writer, Bytes *row, Error *err)
{
    writer->encoded->length = 0;
    row_encode(writer->table->fields, writer->table->column_count, writer->new_row,
               writer->encoded);
    *row = buffer_bytes(writer->encoded);
    return row->length <= ALLOCATION_BYTES_MAX ? STATUS_OK : memory_check_size(row->length, err);
}

/* By representation: 1.0 becoming 1.00 is a change. */
static bool columns_change(const TableWriter *writer, IntList columns)
{
    for (int i = 0; i < columns.count; i++) {
        Value old = writer->old_row[columns.items[i]];
        Value new = writer->new_row[columns.items[i]];
        if (old.is_null != new.is_null || old.length != new.length)
            return true;
        if (old.is_null || old.integer == new.integer)
            continue;
        if (writer->table->fields[columns.items[i]].is_word ||
            !bytes_equal(value_bytes(old), value_bytes(new)))
            return true;
    }
    return false;
}

/* Whoever is changing the row that has a key may yet delete it, so is waited for. `*awaited` starts
 * at zero. While `*looks_again`, the holder must be sought anew. */
static Status await_holder(const TableWriter *writer, RowId holder, RowId *awaited,
                           bool *looks_again, Error *err)
{
    Transaction *transaction = writer->workspace->context->transaction;
    *looks_again = holder != 0 && holder != *awaited;
    *awaited = holder;
    if (!*looks_again)
        return STATUS_OK;
    if (transaction_is_locking(transaction))
        return locking_protect_row(transaction, writer->table->tree, holder, err);
    return table_await_writer(transaction, writer->table->tree, holder, looks_again, err);
}

static Status add_entry(TableWriter *writer, IndexWriter *target, Bytes key, RowId id,
                        bool *conflicts, Error *err)
{
    Context *context = writer->workspace->context;
    IndexKeyer *keyer = &target->new_key;
    TreeId tree = keyer->index->tree;
    if (key.length == 0)
        return STATUS_OK;
    if (!index_keyer_is_unique(keyer))
        return index_insert(context->transaction, tree, key, id, err);
    if (target->deferrable != NULL) {
        TRY(index_insert(context->transaction, tree, key, id, err));
        predicate_note_unique_check(writer, keyer->index, key, 0);
        return queue_unique_check(context, target->deferrable, id, key, index_keyer_values(keyer),
                                  err);
    }
    RowId holder;
    RowId awaited = 0;
    for (bool looks_again = true; looks_again;) {
        TRY(index_insert_unique(context->transaction, tree, key, id, &holder, err));
        TRY(await_holder(writer, holder, &awaited, &looks_again, err));
    }
    predicate_note_unique_check(writer, keyer->index, key, holder);
    if (holder == 0)
        return STATUS_OK;
    if (conflicts != NULL && target->is_arbiter) {
        *conflicts = true;
        return STATUS_OK;
    }
    TRY(predicate_check_violation(writer, keyer->index, key, holder, err));
    return violation_of_unique(context, writer->table, keyer->index, index_keyer_values(keyer),
                               err);
}

static Status remove_entry(TableWriter *writer, const IndexKeyer *keyer, Bytes key, RowId id,
                           Error *err)
{
    if (key.length == 0)
        return STATUS_OK;
    return index_remove(writer->workspace->context->transaction, keyer->index->tree, key, id, err);
}

static Status queue_foreign_keys(TableWriter *writer, TriggerEvent event, RowId id, Error *err)
{
    Context *context = writer->workspace->context;
    bool is_update = event == EVENT_UPDATE;
    for (int i = 0; event != EVENT_INSERT && i < writer->table->referenced_by.count; i++) {
        const Constraint *link = writer->table->referenced_by.items[i];
        if (!is_update || columns_change(writer, link->referenced_columns))
            TRY(queue_parent_action(context, link, writer->old_row,
                                    is_update ? writer->new_row : NULL, err));
    }
    for (int i = 0; event != EVENT_DELETE && i < writer->foreign_keys.count; i++) {
        const Constraint *link = writer->foreign_keys.items[i];
        if (!is_update || columns_change(writer, link->columns))
            TRY(queue_child_check(context, link, id, writer->new_row, err));
    }
    return STATUS_OK;
}

static Status queue_consequences(TableWriter *writer, TriggerEvent event, RowId id, Error *err)
{
    if (!writer->table->ignores_foreign_keys && !writer->workspace->context->is_replica)
        TRY(queue_foreign_keys(writer, event, id, err));
    return writer->triggers != NULL ? triggers_after_row(writer->triggers, event, err) : STATUS_OK;
}

Status writer_insert(TableWriter *writer, bool *conflicts, Error *err)
{
    Bytes row;
    RowId id;
    *conflicts = false;
    TRY(encode_row(writer, &row, err));
    TRY(table_insert(writer->workspace->context->transaction, writer->table->tree, row, &id, err));
    TRY(predicate_note_change(writer, id, false, &row, err));
    for (int i = 0; i < writer->table->indexes.count && !*conflicts; i++) {
        Bytes key;
        TRY(index_keyer_compute_entry(&writer->indexes[i].new_key, &key, err));
        TRY(add_entry(writer, &writer->indexes[i], key, id, conflicts, err));
    }
    return *conflicts ? STATUS_OK : queue_consequences(writer, EVENT_INSERT, id, err);
}

/* A writer that goes on to update the holder waits for it then, in the row's queue. */
static Status find_holder(const TableWriter *writer, TreeId index, Bytes key, RowId *holder,
                          Error *err)
{
    Transaction *transaction = writer->workspace->context->transaction;
    RowId awaited = 0;
    for (bool looks_again = true; looks_again;) {
        TRY(index_find_holder(transaction, index, key, 0, holder, err));
        if (writer->old_row != NULL)
            break;
        TRY(await_holder(writer, *holder, &awaited, &looks_again, err));
    }
    return STATUS_OK;
}

Status writer_find_conflict(TableWriter *writer, RowId *holder, Error *err)
{
    *holder = 0;
    for (int i = 0; i < writer->table->indexes.count && *holder == 0; i++) {
        IndexKeyer *keyer = &writer->indexes[i].new_key;
        Bytes key = {0};
        if (writer->indexes[i].is_arbiter)
            TRY(index_keyer_compute_entry(keyer, &key, err));
        if (key.length > 0 && index_keyer_is_unique(keyer))
            TRY(find_holder(writer, keyer->index->tree, key, holder, err));
        if (*holder != 0)
            predicate_note_conflict(writer, keyer->index, key);
    }
    return STATUS_OK;
}

static Status move_entry(TableWriter *writer, IndexWriter *target, RowId id, Error *err)
{
    Bytes old_key;
    Bytes new_key;
    TRY(index_keyer_compute(&target->old_key, &old_key, err));
    TRY(index_keyer_compute_entry(&target->new_key, &new_key, err));
    if (bytes_equal(old_key, new_key))
        return STATUS_OK;
    TRY(remove_entry(writer, &target->old_key, old_key, id, err));
    return add_entry(writer, target, new_key, id, NULL, err);
}

Status writer_update(TableWriter *writer, RowClaim *claim, Error *err)
{
    IndexWriter *end = writer->indexes + writer->table->indexes.count;
    claim->table = writer->table->tree;
    claim->mode = LOCK_FOR_NO_KEY_UPDATE;
    for (IndexWriter *target = writer->indexes; target < end; target++) {
        target->is_changing = columns_change(writer, target->new_key.columns);
        if (target->is_changing && index_is_referable(target->new_key.index))
            claim->mode = LOCK_FOR_UPDATE;
    }
    Bytes row;
    TRY(encode_row(writer, &row, err));
    TRY(table_update(claim, row, err));
    if (claim->outcome != ROW_DONE)
        return STATUS_OK;
    TRY(predicate_note_change(writer, claim->id, true, &row, err));
    for (IndexWriter *target = writer->indexes; target < end; target++)
        if (target->is_changing)
            TRY(move_entry(writer, target, claim->id, err));
    return queue_consequences(writer, EVENT_UPDATE, claim->id, err);
}

Status writer_delete(TableWriter *writer, RowClaim *claim, Error *err)
{
    claim->table = writer->table->tree;
    claim->mode = LOCK_FOR_UPDATE;
    TRY(table_delete(claim, err));
    if (claim->outcome != ROW_DONE)
        return STATUS_OK;
    TRY(predicate_note_change(writer, claim->id, true, NULL, err));
    for (int i = 0; i < writer->table->indexes.count; i++) {
        IndexKeyer *keyer = &writer->indexes[i].old_key;
        Bytes key;
        TRY(index_keyer_compute(keyer, &key, err));
        TRY(remove_entry(writer, keyer, key, claim->id, err));
    }
    return queue_consequences(writer, EVENT_DELETE, claim->id, err);
}
