/* Creating and dropping trees, and facts about them. */
#include "base/hash.h"
#include "mvcc/state.h"

enum {
    CHANGES_COUNTED_EXACTLY = 4096,
    CHANGES_PER_SAMPLE = 32,
};

static Status plant(Transaction *transaction, TreeKind kind, TreeId *id, Error *err)
{
    Forest *forest = &transaction->engine->forest;
    Tree *tree;
    TRY(forest_plant(forest, *id, kind, transaction->id, transaction->undo.end, &tree, err));
    *id = tree->id;
    UndoAddress address;
    Status status = undo_append(
        &transaction->undo, &(UndoRecord){.kind = UNDO_CREATE_TREE, .tree = *id}, &address, err);
    if (status != STATUS_OK)
        forest_fell(forest, tree);
    return status;
}

static Status create(Transaction *transaction, TreeKind kind, TreeId *id, Error *err)
{
    transaction_writer(transaction);
    gate_enter(&transaction->pass);
    Status status = plant(transaction, kind, id, err);
    gate_leave(&transaction->pass);
    TRY(status);
    if (kind == TREE_COUNTER)
        buffer_append_le64(&transaction->new_counters, *id);
    return transaction_log(
        transaction, (RedoChange){.kind = REDO_CREATE_TREE, .tree = *id, .number = kind}, err);
}

Status tree_create(Transaction *transaction, TreeKind kind, TreeId *tree, Error *err)
{
    *tree = TREE_NONE;
    return create(transaction, kind, tree, err);
}

Status tree_create_reserved(Transaction *transaction, TreeKind kind, TreeId tree, Error *err)
{
    ASSERT(tree != TREE_NONE && tree <= TREE_RESERVED_MAX);
    return create(transaction, kind, &tree, err);
}

/* Only leaves a note: the purge fells the tree once the commit is visible to all. */
Status tree_drop(Transaction *transaction, TreeId tree, Error *err)
{
    transaction_writer(transaction);
    UndoAddress address;
    gate_enter(&transaction->pass);
    Status status = undo_append(&transaction->undo,
                                &(UndoRecord){.kind = UNDO_DROP_TREE, .tree = tree}, &address, err);
    gate_leave(&transaction->pass);
    TRY(status);
    return transaction_log(transaction, (RedoChange){.kind = REDO_DROP_TREE, .tree = tree}, err);
}

bool tree_exists(Engine *engine, TreeId tree)
{
    return forest_find(&engine->forest, tree) != NULL;
}

bool tree_is_new(Transaction *transaction, TreeId tree, const Savepoint *savepoint)
{
    const Tree *found = forest_find(&transaction->engine->forest, tree);
    return found != NULL && found->creator != 0 && found->creator == transaction->id &&
           (savepoint == NULL || found->created_at >= savepoint->undo_end);
}

bool tree_is_visible(const Snapshot *snapshot, TreeId tree)
{
    Transaction *transaction = snapshot->transaction;
    const Tree *found = forest_find(&transaction->engine->forest, tree);
    if (found == NULL)
        return false;
    TransactionId creator = found->creator;
    if (creator != 0 && creator == transaction->id)
        return found->created_at < snapshot->own_end &&
               found->built_from <= snapshot->view.timestamp;
    return timeline_sees(&transaction->engine->timeline, snapshot->view, creator);
}

void tree_note_source(const Snapshot *snapshot, TreeId index, TreeId table)
{
    Transaction *transaction = snapshot->transaction;
    Forest *forest = &transaction->engine->forest;
    /* A table of the transaction's own has the same rows in every view. */
    if (forest_find(forest, table)->creator != transaction->id)
        forest_find(forest, index)->built_from = snapshot->view.timestamp;
}

void tree_renew(Transaction *transaction, TreeId tree)
{
    Tree *found = forest_find(&transaction->engine->forest, tree);
    if (found != NULL && found->creator != transaction_writer(transaction)) {
        found->created_at = 0;
        found->creator = transaction->id;
    }
}

/* A busy tree's changes are sampled, so that updates share no cache line for an estimate. */
void tree_count_change(Transaction *transaction, Tree *tree, int entries_gained)
{
    if (entries_gained != 0)
        atomic_fetch_add_explicit(&tree->entry_count, entries_gained, memory_order_relaxed);
    if (atomic_load_explicit(&tree->change_count, memory_order_relaxed) < CHANGES_COUNTED_EXACTLY)
        atomic_fetch_add_explicit(&tree->change_count, 1, memory_order_relaxed);
    else if (hash_word(++transaction->change_tally) % CHANGES_PER_SAMPLE == 0)
        atomic_fetch_add_explicit(&tree->change_count, CHANGES_PER_SAMPLE, memory_order_relaxed);
}

TreeFacts tree_facts(Engine *engine, TreeId tree)
{
    const Tree *found = forest_find(&engine->forest, tree);
    if (found == NULL)
        return (TreeFacts){0};
    int64_t entry_count = found->entry_count;
    return (TreeFacts){.entry_count = (uint64_t)MAX(entry_count, 0),
                       .change_count = found->change_count,
                       .page_bytes = found->btree.page_count * PAGE_BYTES,
                       .row_id_limit = found->next_row_id};
}
