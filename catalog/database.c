#include "catalog/database.h"

#include <stdlib.h>

#include "base/hash_map.h"
#include "catalog/authority.h"
#include "catalog/cascade.h"

Status database_insert(Transaction *transaction, Oid database, Object *object, Error *err)
{
    ObjectStore store = {.transaction = transaction, .database = database};
    Status status = store_insert_unguarded(&store, object, err);
    store_release(&store);
    return status;
}

/* Rows get new ids in a copy. Both ascend, so a run of consecutive old ids is kept as one entry. */
typedef struct RowRun {
    RowId old_first;
    RowId new_first;
    uint64_t count;
} RowRun;

typedef LIST(RowRun) RowRuns;

typedef struct Copy {
    Transaction *transaction;
    Interrupt *interrupt;
    Snapshot *snapshot;
    TableScan *table_scan;
    IndexScan *index_scan;
    Arena arena;
    HashMap runs; /* By the table's OID. */
} Copy;

static void note_row(Arena *arena, RowRuns *runs, RowId old, RowId new)
{
    if (runs->count > 0) {
        RowRun *last = &LIST_LAST(runs);
        if (old == last->old_first + last->count && new == last->new_first + last->count) {
            last->count++;
            return;
        }
    }
    LIST_APPEND(arena, runs, (RowRun){old, new, 1});
}

static Status copy_rows(Copy *copy, const Object *table, TreeId target, Error *err)
{
    RowRuns *runs = ARENA_NEW(&copy->arena, RowRuns);
    hash_map_put(&copy->runs, bytes_make(&table->oid, sizeof(Oid)), runs);
    table_scan_start(copy->table_scan, copy->snapshot, table->relation.tree, 0);
    for (;;) {
        const StoredRow *rows;
        int count;
        TRY(interrupt_check(copy->interrupt, err));
        TRY(table_scan_next(copy->table_scan, &rows, &count, err));
        if (count == 0)
            return STATUS_OK;
        for (int i = 0; i < count; i++) {
            RowId id;
            TRY(table_insert(copy->transaction, target, rows[i].data, &id, err));
            note_row(&copy->arena, runs, rows[i].id, id);
        }
    }
}

static int compare_with_run(const void *key, const void *item)
{
    RowId id = *(const RowId *)key;
    const RowRun *run = item;
    return id < run->old_first ? -1 : id >= run->old_first + run->count;
}

static Status copy_entries(Copy *copy, const Object *index, TreeId target, Error *err)
{
    const RowRuns *runs = hash_map_get(&copy->runs, bytes_make(&index->parent, sizeof(Oid)));
    index_scan_start(copy->index_scan, copy->snapshot, index->relation.tree, (KeyRange){0}, false);
    for (;;) {
        const IndexEntry *entries;
        int count;
        TRY(interrupt_check(copy->interrupt, err));
        TRY(index_scan_next(copy->index_scan, &entries, &count, err));
        if (count == 0)
            return STATUS_OK;
        for (int i = 0; i < count; i++) {
            /* The snapshot sees every writer there has been, which leaves no entry in doubt. */
            const RowRun *run = NULL;
            if (entries[i].is_certain && runs->count > 0)
                run = bsearch(&entries[i].id, runs->items, runs->count, sizeof *run,
                              compare_with_run);
            if (run == NULL)
                return error_raise(err, SQLSTATE_INDEX_CORRUPTED,
                                   "index \"%s\" has an entry for no row", index->name);
            TRY(index_append(copy->transaction, target, entries[i].key,
                             run->new_first + (entries[i].id - run->old_first), err));
        }
    }
}

static Status copy_tree(Copy *copy, Object *relation, Error *err)
{
    TreeKind kind = relation_tree_kind(relation->relation.kind);
    TreeId tree;
    TRY(tree_create(copy->transaction, kind, &tree, err));
    if (kind == TREE_TABLE) {
        TRY(copy_rows(copy, relation, tree, err));
    } else if (kind == TREE_INDEX) {
        TRY(copy_entries(copy, relation, tree, err));
    } else {
        CounterState state;
        TRY(counter_get(copy->transaction, relation->relation.tree, &state, err));
        TRY(counter_set(copy->transaction, tree, state, err));
    }
    relation->relation.tree = tree;
    return STATUS_OK;
}

static Status copy_objects(Copy *copy, ObjectStore *source, Oid target, Error *err)
{
    ObjectList objects;
    TRY(store_list_all(source, &copy->arena, &objects, err));
    for (int wants_parts = 0; wants_parts <= 1; wants_parts++) { /* Tables before their indexes. */
        for (int i = 0; i < objects.count; i++) {
            Object *object = objects.items[i];
            if ((object->parent != OID_NONE) != wants_parts)
                continue;
            if (object->class == OBJECT_RELATION && object->relation.tree != TREE_NONE)
                TRY(copy_tree(copy, object, err));
            TRY(database_insert(copy->transaction, target, object, err));
        }
    }
    return STATUS_OK;
}

Status database_copy(Transaction *transaction, Interrupt *interrupt, Oid source, Oid target,
                     Error *err)
{

    ObjectStore store = {.transaction = transaction, .database = source};
    Copy copy = {transaction, interrupt, snapshot_take_latest(transaction), table_scan_create(),
                 .index_scan = index_scan_create()};
    copy.runs = hash_map_in(&copy.arena);
    Status status = copy_objects(&copy, &store, target, err);
    index_scan_destroy(copy.index_scan);
    table_scan_destroy(copy.table_scan);
    snapshot_release(copy.snapshot);
    arena_release(&copy.arena);
    store_release(&store);
    TRY(status);
    return database_drop_temporary(transaction, target, err);
}

Status database_empty(Transaction *transaction, Oid database, Error *err)
{
    ObjectStore store = {.transaction = transaction, .database = database};
    Arena arena = {0};
    ObjectList objects;
    Status status = store_list_all(&store, &arena, &objects, err);
    for (int i = 0; status == STATUS_OK && i < objects.count; i++)
        status = store_delete(&store, objects.items[i]->oid, err);
    arena_release(&arena);
    store_release(&store);
    return status;
}

Status database_drop_temporary(Transaction *transaction, Oid database, Error *err)
{
    ObjectStore store = {.transaction = transaction, .database = database};
    Arena arena = {0};
    ObjectList schemas;
    Status status = store_list(&store, OBJECT_SCHEMA, &arena, &schemas, err);
    for (int i = 0; status == STATUS_OK && i < schemas.count; i++)
        if (schemas.items[i]->is_temporary)
            status = cascade_drop_quietly(&store, (Address){schemas.items[i]->oid, 0}, err);
    arena_release(&arena);
    store_release(&store);
    return status;
}
