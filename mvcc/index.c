/* Adding and removing index entries, and checking that a key is unique. */
#include "base/hash.h"
#include "mvcc/entry.h"
#include "mvcc/settled.h"
#include "mvcc/state.h"

/* The open transaction whose outcome an operation depends on, if there is one. */
typedef struct Obstacle {
    bool exists;
    LockWatch watch;
} Obstacle;

static Status open_index(Transaction *transaction, TreeId id, Bytes key, Tree **index, Error *err)
{
    if (key.length > INDEX_KEY_BYTES_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                           "index row size %zu exceeds maximum %d", key.length,
                           INDEX_KEY_BYTES_MAX);
    return forest_require(&transaction->engine->forest, id, TREE_INDEX, index, err);
}

/* Stores `entry` at the cursor, unless it is already in that state or there is an obstacle. */
static Status stamp_entry(Transaction *transaction, Tree *index, Cursor *cursor, Entry entry,
                          const StoredEntry *stored, Obstacle *obstacle, bool *changed, Error *err)
{
    Bytes old_value = {0};
    Entry old = {.is_removed = true};
    if (cursor->is_found) {
        old_value = cursor_value(cursor);
        old = entry_decode(stored->key, old_value);
        obstacle->exists = transaction_watch(transaction, old.writer, &obstacle->watch);
    }
    if (obstacle->exists || old.is_removed == entry.is_removed)
        return STATUS_OK;

    Buffer *body = &transaction->scratch;
    body->length = 0;
    buffer_append_counted(body, old_value);
    buffer_append(body, stored->key);
    UndoRecord record = {.kind = entry.is_removed ? UNDO_REMOVE_ENTRY : UNDO_ADD_ENTRY,
                         .tree = index->id,
                         .body = buffer_bytes(body)};
    UndoAddress address;
    TRY(undo_append(&transaction->undo, &record, &address, err));
    bytes_copy_to(cursor_put(cursor, stored->key, stored->value.length), stored->value);
    tree_count_change(transaction, index, entry.is_removed ? -1 : 1);
    *changed = true;
    return STATUS_OK;
}

static Status try_change(Transaction *transaction, Tree *index, Entry entry, Obstacle *obstacle,
                         bool *changed, Error *err)
{
    entry.writer = transaction_writer(transaction);
    StoredEntry stored;
    entry_encode(entry, &stored);
    Cursor cursor;
    gate_enter(&transaction->pass);
    Status status = btree_seek_room(&index->btree, stored.key, stored.value.length, &cursor, err);
    if (status == STATUS_OK) {
        status = stamp_entry(transaction, index, &cursor, entry, &stored, obstacle, changed, err);
        cursor_release(&cursor);
    }
    gate_leave(&transaction->pass);
    return status;
}

/* Looks at one leaf's entries for `key`; true if they may go on in the next. */
static bool search_leaf(Transaction *transaction, const Cursor *cursor, Bytes key, RowId except,
                        RowId *holder, Obstacle *obstacle)
{
    for (int i = cursor->index; i < node_count(cursor->leaf->bytes); i++) {
        Entry entry = entry_at(cursor->leaf->bytes, i);
        if (!bytes_equal(entry.key, key))
            return false;
        if (entry.id == except)
            continue;
        obstacle->exists = transaction_watch(transaction, entry.writer, &obstacle->watch);
        if (!obstacle->exists && !entry.is_removed)
            *holder = entry.id;
        if (obstacle->exists || *holder != 0)
            return false;
    }
    return true;
}

static Status try_find_holder(Transaction *transaction, Tree *index, Bytes key, RowId except,
                              RowId *holder, Obstacle *obstacle, Error *err)
{
    *holder = 0;
    Fence fences[2];
    Bytes from = key;
    for (int turn = 0;; turn = !turn) {
        Cursor cursor;
        TRY(btree_seek_forward(&index->btree, from, &cursor, &fences[turn], err));
        bool goes_on = search_leaf(transaction, &cursor, key, except, holder, obstacle);
        cursor_release(&cursor);
        if (!goes_on || !fences[turn].exists)
            return STATUS_OK;
        from = bytes_make(fences[turn].key, fences[turn].length);
        if (!bytes_has_prefix(from, key))
            return STATUS_OK;
    }
}

/* One key's entries may span leaves, so no leaf's latch can keep two inserts of it apart. */
static Status try_insert_unique(Transaction *transaction, Tree *index, Entry entry, RowId *holder,
                                Obstacle *obstacle, bool *changed, Error *err)
{
    uint64_t hash = hash_combine(index->id, hash_bytes(entry.key));
    Latch *latch = &transaction->engine->key_latches[hash % KEY_LATCH_COUNT].latch;
    latch_acquire(latch, 0, LATCH_EXCLUSIVE);
    Status status = try_find_holder(transaction, index, entry.key, entry.id, holder, obstacle, err);
    if (status == STATUS_OK && *holder == 0 && !obstacle->exists)
        status = try_change(transaction, index, entry, obstacle, changed, err);
    latch_release(latch);
    return status;
}

/* With `holder`, the change is an insert that must be unique. */
static Status change(Transaction *transaction, TreeId id, Entry entry, RowId *holder, Error *err)
{
    Tree *index;
    TRY(open_index(transaction, id, entry.key, &index, err));
    bool changed = false;
    for (;;) {
        Obstacle obstacle = {0};
        if (holder != NULL)
            TRY(try_insert_unique(transaction, index, entry, holder, &obstacle, &changed, err));
        else
            TRY(try_change(transaction, index, entry, &obstacle, &changed, err));
        if (!obstacle.exists)
            break;
        TRY(lock_wait_for_transaction(transaction->locker, obstacle.watch, err));
    }
    if (!changed)
        return STATUS_OK;
    RedoKind kind = entry.is_removed ? REDO_REMOVE_ENTRY : REDO_ADD_ENTRY;
    return transaction_log(transaction, (RedoChange){kind, id, entry.id, entry.key}, err);
}

static Status insert(Transaction *transaction, TreeId index, Entry entry, RowId *holder, Error *err)
{
    RangeTable *ranges = &transaction->engine->ranges;
    TRY(range_await(ranges, transaction->locker, index, entry.key, err));
    TRY(change(transaction, index, entry, holder, err));
    return range_await(ranges, transaction->locker, index, entry.key, err);
}

Status index_insert(Transaction *transaction, TreeId index, Bytes key, RowId id, Error *err)
{
    return insert(transaction, index, (Entry){.key = key, .id = id}, NULL, err);
}

Status index_insert_unique(Transaction *transaction, TreeId index, Bytes key, RowId id,
                           RowId *holder, Error *err)
{
    return insert(transaction, index, (Entry){.key = key, .id = id}, holder, err);
}

Status index_remove(Transaction *transaction, TreeId index, Bytes key, RowId id, Error *err)
{
    if (key.length > INDEX_KEY_BYTES_MAX)
        return STATUS_OK;
    return change(transaction, index, (Entry){.key = key, .id = id, .is_removed = true}, NULL, err);
}

Status index_find_holder(Transaction *transaction, TreeId index, Bytes key, RowId except,
                         RowId *holder, Error *err)
{
    Tree *tree;
    TRY(forest_require(&transaction->engine->forest, index, TREE_INDEX, &tree, err));
    for (;;) {
        Obstacle obstacle = {0};
        TRY(try_find_holder(transaction, tree, key, except, holder, &obstacle, err));
        if (!obstacle.exists)
            return STATUS_OK;
        TRY(lock_wait_for_transaction(transaction->locker, obstacle.watch, err));
    }
}

Status index_append(Transaction *transaction, TreeId index, Bytes key, RowId id, Error *err)
{
    Tree *tree;
    TRY(open_index(transaction, index, key, &tree, err));
    ASSERT(transaction->id != 0 && tree->creator == transaction->id);
    gate_enter(&transaction->pass);
    Status status = settled_add_entry(tree, key, id, err);
    gate_leave(&transaction->pass);
    TRY(status);
    return transaction_log(transaction, (RedoChange){REDO_ADD_ENTRY, index, id, key}, err);
}
