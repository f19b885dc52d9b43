#include "catalog/database.h"

#include <stdlib.h>

#include "base/hash_map.h"
#include "catalog/authority.h"
#include "catalog/cascade.h"

static const struct {
    Oid oid;
    const char *name;
} predefined_roles[] = {
    {ROLE_DATABASE_OWNER, "pg_database_owner"},
    {ROLE_READ_ALL_DATA, "pg_read_all_data"},
    {ROLE_WRITE_ALL_DATA, "pg_write_all_data"},
    {ROLE_MONITOR, "pg_monitor"},
    {ROLE_READ_ALL_SETTINGS, "pg_read_all_settings"},
    {ROLE_READ_ALL_STATS, "pg_read_all_stats"},
    {ROLE_STAT_SCAN_TABLES, "pg_stat_scan_tables"},
    {ROLE_SIGNAL_BACKEND, "pg_signal_backend"},
    {ROLE_CHECKPOINT, "pg_checkpoint"},
};

static Membership monitor_memberships[] = {
    {ROLE_READ_ALL_SETTINGS, OID_BOOTSTRAP_ROLE, false},
    {ROLE_READ_ALL_STATS, OID_BOOTSTRAP_ROLE, false},
    {ROLE_STAT_SCAN_TABLES, OID_BOOTSTRAP_ROLE, false},
};

static AclItem public_schema_grants[] = {
    {ROLE_DATABASE_OWNER, ROLE_DATABASE_OWNER, PRIVILEGE_USAGE | PRIVILEGE_CREATE},
    {ROLE_PUBLIC, ROLE_DATABASE_OWNER, PRIVILEGE_USAGE},
};

static AclItem template_grants[] = {
    {ROLE_PUBLIC, OID_BOOTSTRAP_ROLE, PRIVILEGE_CONNECT},
    {OID_BOOTSTRAP_ROLE, OID_BOOTSTRAP_ROLE,
     PRIVILEGE_CREATE | PRIVILEGE_TEMPORARY | PRIVILEGE_CONNECT},
};

static const struct {
    Oid oid;
    const char *name;
    const char *comment;
    Oid owner;
} first_schemas[] = {
    {OID_PG_CATALOG, "pg_catalog", "system catalog schema", OID_BOOTSTRAP_ROLE},
    {OID_PUBLIC_SCHEMA, "public", "standard public schema", ROLE_DATABASE_OWNER},
    {OID_INFORMATION_SCHEMA, "information_schema", NULL, OID_BOOTSTRAP_ROLE},
};

static const struct {
    Oid oid;
    const char *name;
    const char *comment;
    DatabaseDefinition definition;
} first_databases[] = {
    {OID_TEMPLATE1, "template1", "default template for new databases", {true, false, -1}},
    {OID_TEMPLATE0, "template0", "unmodifiable empty database", {true, true, -1}},
    {OID_POSTGRES_DATABASE,
     "postgres",
     "default administrative connection database",
     {false, false, -1}},
};

static Status insert_into(Transaction *transaction, Oid database, Object *object, Error *err)
{
    ObjectStore store = {.transaction = transaction, .database = database};
    Status status = store_insert_unguarded(&store, object, err);
    store_release(&store);
    return status;
}

static Status insert_first_roles(Transaction *transaction, Error *err)
{
    Object first = {OBJECT_ROLE, OID_BOOTSTRAP_ROLE, "postgres",
                    .role = {.is_superuser = true,
                             .can_log_in = true,
                             .inherits = true,
                             .creates_roles = true,
                             .creates_databases = true,
                             .replicates = true,
                             .bypasses_row_security = true,
                             .connection_limit = -1}};
    TRY(insert_into(transaction, OID_NONE, &first, err));
    for (size_t i = 0; i < COUNT_OF(predefined_roles); i++) {
        Object role = {OBJECT_ROLE, predefined_roles[i].oid, predefined_roles[i].name,
                       .role = {.inherits = true, .connection_limit = -1}};
        role.role.memberships.items = monitor_memberships;
        role.role.memberships.count = role.oid == ROLE_MONITOR ? COUNT_OF(monitor_memberships) : 0;
        TRY(insert_into(transaction, OID_NONE, &role, err));
    }
    return STATUS_OK;
}

Status database_bootstrap(Transaction *transaction, Error *err)
{
    TRY(store_initialise(transaction, err));
    TRY(insert_first_roles(transaction, err));
    for (size_t i = 0; i < COUNT_OF(first_databases); i++) {
        Object database = {OBJECT_DATABASE,
                           first_databases[i].oid,
                           first_databases[i].name,
                           .owner = OID_BOOTSTRAP_ROLE,
                           .comment = first_databases[i].comment,
                           .database = first_databases[i].definition};
        if (database.database.is_template)
            database.acl = (Acl){true, {template_grants, COUNT_OF(template_grants), 0}};
        TRY(insert_into(transaction, OID_NONE, &database, err));
        for (size_t j = 0; j < COUNT_OF(first_schemas); j++) {
            Object schema = {OBJECT_SCHEMA, first_schemas[j].oid, first_schemas[j].name,
                             .owner = first_schemas[j].owner, .comment = first_schemas[j].comment};
            if (schema.oid == OID_PUBLIC_SCHEMA)
                schema.acl = (Acl){true, {public_schema_grants, COUNT_OF(public_schema_grants), 0}};
            TRY(insert_into(transaction, database.oid, &schema, err));
        }
    }
    return STATUS_OK;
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
            TRY(insert_into(copy->transaction, target, object, err));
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
