/* The objects of all databases are rows of one table, and one index finds them. Every key starts
 * with a database's OID (zero for the cluster's own objects) and a letter:
 *
 *     o  OID                                   unique
 *     n  class, schema, name, 0, qualifier     unique; the qualifier tells namesakes apart
 *     c  class, OID
 *     p  parent, OID
 *     d  what it depends on, class, OID
 *
 * Numbers are big-endian. All keys are computed from the row, so the two cannot disagree.
 */
#include "catalog/object_store.h"

#include "catalog/catalog.h"
#include "mvcc/serial/footprint.h"

enum {
    TREE_OBJECTS = 1,
    TREE_OBJECT_KEYS = 2,
    TREE_OIDS = 3,
};

typedef enum KeySpace {
    KEY_OID = 'o',
    KEY_NAME = 'n',
    KEY_CLASS = 'c',
    KEY_PARENT = 'p',
    KEY_DEPENDENCY = 'd',
} KeySpace;

enum {
    KEY_SPACE_OFFSET = sizeof(Oid)
};

typedef LIST(Bytes) KeyList;

static Oid home_of(const ObjectStore *store, ObjectClass class)
{
    return object_class_is_shared(class) ? OID_NONE : store->database;
}

static Buffer key_start(Arena *arena, Oid database, KeySpace space)
{
    Buffer key = buffer_in(arena);
    buffer_append_be32(&key, database);
    buffer_append_byte(&key, space);
    return key;
}

static Buffer key_of_oid(Arena *arena, Oid database, KeySpace space, Oid oid)
{
    Buffer key = key_start(arena, database, space);
    buffer_append_be32(&key, oid);
    return key;
}

static Buffer key_of_class(const ObjectStore *store, Arena *arena, KeySpace space,
                           ObjectClass class)
{
    Buffer key = key_start(arena, home_of(store, class), space);
    buffer_append_byte(&key, class);
    return key;
}

static Buffer key_of_name(const ObjectStore *store, Arena *arena, ObjectClass class, Oid schema,
                          const char *name)
{
    Buffer key = key_of_class(store, arena, KEY_NAME, class);
    buffer_append_be32(&key, schema);
    buffer_append(&key, bytes_make(name, strlen(name) + 1));
    return key;
}

static Bytes key_ending_in(Buffer key, Oid oid)
{
    buffer_append_be32(&key, oid);
    return buffer_bytes(&key);
}

static bool keys_contain(KeyList keys, Bytes key)
{
    for (int i = 0; i < keys.count; i++)
        if (bytes_equal(keys.items[i], key))
            return true;
    return false;
}

/* What tells it from others of its class, schema and name; zero if there can be none. */
static Oid qualifier_of(const Object *object)
{
    bool is_named_within_parent = object->class == OBJECT_CONSTRAINT ||
                                  object->class == OBJECT_TRIGGER || object->class == OBJECT_POLICY;
    return is_named_within_parent            ? object->parent
           : object->class == OBJECT_ROUTINE ? object->oid
                                             : OID_NONE;
}

static KeyList keys_of(const ObjectStore *store, const Object *object, Arena *arena)
{
    KeyList keys = {0};
    if (object == NULL)
        return keys;
    Oid home = home_of(store, object->class);
    LIST_APPEND(arena, &keys, key_ending_in(key_start(arena, home, KEY_OID), object->oid));
    LIST_APPEND(arena, &keys,
                key_ending_in(key_of_class(store, arena, KEY_CLASS, object->class), object->oid));
    if (object->name != NULL) {
        Buffer key = key_of_name(store, arena, object->class, object->schema, object->name);

        LIST_APPEND(arena, &keys, key_ending_in(key, qualifier_of(object)));
    }
    if (object->parent != OID_NONE)
        LIST_APPEND(
            arena, &keys,
            key_ending_in(key_of_oid(arena, home, KEY_PARENT, object->parent), object->oid));
    for (int i = 0; i < object->dependencies.count; i++) {
        Buffer start =
            key_of_oid(arena, home, KEY_DEPENDENCY, object->dependencies.items[i].on.oid);
        buffer_append_byte(&start, object->class);
        Bytes key = key_ending_in(start, object->oid);
        if (!keys_contain(keys, key))
            LIST_APPEND(arena, &keys, key);
    }
    return keys;
}

void store_release(ObjectStore *store)
{
    if (store->scan != NULL)
        index_scan_destroy(store->scan);
    store->scan = NULL;
}

bool store_is_initialised(Engine *engine)
{
    return tree_exists(engine, TREE_OBJECTS);
}

Status store_initialise(Transaction *transaction, Error *err)
{
    TRY(tree_create_reserved(transaction, TREE_TABLE, TREE_OBJECTS, err));
    TRY(tree_create_reserved(transaction, TREE_INDEX, TREE_OBJECT_KEYS, err));
    TRY(tree_create_reserved(transaction, TREE_COUNTER, TREE_OIDS, err));
    return counter_set(transaction, TREE_OIDS, (CounterState){.value = OID_FIRST_USER}, err);
}

void store_begin_view(ObjectStore *store)
{
    if (store->view_depth++ == 0)
        store->view = snapshot_take_latest(store->transaction);
}

void store_end_view(ObjectStore *store)
{
    if (--store->view_depth == 0)
        snapshot_release(store->view);
}

static Status collect_entry(ObjectStore *store, const IndexEntry *entry, Buffer *row, Arena *arena,
                            ObjectList *objects, Error *err)
{
    bool found;
    TRY(table_fetch(store->view, TREE_OBJECTS, entry->id, row, &found, err));
    if (!found)
        return STATUS_OK;
    Object *object;
    TRY(object_decode(buffer_bytes(row), arena, &object, err));
    object->row = entry->id;
    ArenaMark mark = arena_mark(arena);
    bool has_key = entry->is_certain || keys_contain(keys_of(store, object, arena), entry->key);
    arena_rewind(arena, mark);
    if (has_key)
        LIST_APPEND(arena, objects, object);
    return STATUS_OK;
}

static Status collect_entries(ObjectStore *store, Buffer *row, Arena *arena, ObjectList *objects,
                              Error *err)
{
    for (;;) {
        const IndexEntry *entries;
        int count;
        TRY(index_scan_next(store->scan, &entries, &count, err));
        if (count == 0)
            return STATUS_OK;
        for (int i = 0; i < count; i++)
            TRY(collect_entry(store, &entries[i], row, arena, objects, err));
    }
}

/* The objects that have a key which starts with `prefix`. */
static Status collect(ObjectStore *store, Buffer prefix, Arena *arena, ObjectList *objects,
                      Error *err)
{
    *objects = (ObjectList){0};
    if (store->scan == NULL)
        store->scan = index_scan_create();
    store_begin_view(store);
    KeyRange range = {.low = buffer_bytes(&prefix), .high = buffer_bytes(&prefix)};
    index_scan_start(store->scan, store->view, TREE_OBJECT_KEYS, range, false);
    Buffer row = {0};
    Status status = collect_entries(store, &row, arena, objects, err);
    buffer_release(&row);
    store_end_view(store);
    return status;
}

static Status collect_one(ObjectStore *store, Buffer prefix, Arena *arena, Object **object,
                          Error *err)
{
    ObjectList objects;
    TRY(collect(store, prefix, arena, &objects, err));
    *object = objects.count > 0 ? objects.items[0] : NULL;
    return STATUS_OK;
}

Status store_read(ObjectStore *store, Oid oid, Arena *arena, Object **object, Error *err)
{
    TRY(collect_one(store, key_of_oid(arena, store->database, KEY_OID, oid), arena, object, err));
    if (*object != NULL)
        return STATUS_OK;
    return collect_one(store, key_of_oid(arena, OID_NONE, KEY_OID, oid), arena, object, err);
}

Status store_find(ObjectStore *store, ObjectClass class, Oid schema, const char *name, Arena *arena,
                  Object **object, Error *err)
{
    return collect_one(store, key_of_name(store, arena, class, schema, name), arena, object, err);
}

Status store_find_all(ObjectStore *store, ObjectClass class, Oid schema, const char *name,
                      Arena *arena, ObjectList *objects, Error *err)
{
    return collect(store, key_of_name(store, arena, class, schema, name), arena, objects, err);
}

Status store_list(ObjectStore *store, ObjectClass class, Arena *arena, ObjectList *objects,
                  Error *err)
{
    return collect(store, key_of_class(store, arena, KEY_CLASS, class), arena, objects, err);
}

Status store_list_all(ObjectStore *store, Arena *arena, ObjectList *objects, Error *err)
{
    return collect(store, key_start(arena, store->database, KEY_OID), arena, objects, err);
}

Status store_children(ObjectStore *store, Oid parent, Arena *arena, ObjectList *objects, Error *err)
{
    return collect(store, key_of_oid(arena, store->database, KEY_PARENT, parent), arena, objects,
                   err);
}

Status store_dependents(ObjectStore *store, Oid oid, ObjectClass class, Arena *arena,
                        ObjectList *objects, Error *err)
{
    Buffer prefix = key_of_oid(arena, store->database, KEY_DEPENDENCY, oid);
    if (class != 0)
        buffer_append_byte(&prefix, class);
    return collect(store, prefix, arena, objects, err);
}

Status store_column_sequence(ObjectStore *store, Oid table, int column, Arena *arena,
                             Object **sequence, Error *err)
{
    ObjectList dependents;
    TRY(store_dependents(store, table, OBJECT_RELATION, arena, &dependents, err));
    *sequence = NULL;
    for (int i = 0; i < dependents.count; i++) {
        const Dependency *ownership = sequence_ownership(dependents.items[i]);
        if (ownership != NULL && ownership->on.column_number == column + 1 &&
            (*sequence == NULL || ownership->kind == DEPENDENCY_INTERNAL))
            *sequence = dependents.items[i];
    }
    return STATUS_OK;
}

static Status keys_disagree(Error *err)
{
    return error_raise(err, SQLSTATE_INDEX_CORRUPTED,
                       "the index of the catalog does not match the catalog");
}

static Status count_wanted_keys(ObjectStore *store, TableScan *scan, Arena *arena, uint64_t *total,
                                Error *err)
{
    table_scan_start(scan, store->view, TREE_OBJECTS, 0);
    for (int count = -1; count != 0; arena_reset(arena)) {
        const StoredRow *rows;
        TRY(table_scan_next(scan, &rows, &count, err));
        for (int i = 0; i < count; i++) {
            Object *object;
            TRY(object_decode(rows[i].data, arena, &object, err));
            *total += (uint64_t)keys_of(store, object, arena).count;
        }
    }
    return STATUS_OK;
}

/* Fails on a key that does not belong to the object it leads to. */
static Status count_stored_keys(ObjectStore *store, IndexScan *scan, Arena *arena, uint64_t *total,
                                Error *err)
{
    index_scan_start(scan, store->view, TREE_OBJECT_KEYS, (KeyRange){0}, false);
    for (int count = -1; count != 0; arena_reset(arena)) {
        const IndexEntry *entries;
        TRY(index_scan_next(scan, &entries, &count, err));
        Buffer row = buffer_in(arena);
        ObjectList owners = {0};
        for (int i = 0; i < count; i++) {
            ObjectStore home = {.view = store->view, .database = load_be32(entries[i].key.data)};
            IndexEntry doubted = {entries[i].key, entries[i].id, .is_certain = false};
            TRY(collect_entry(&home, &doubted, &row, arena, &owners, err));
        }
        if (owners.count != count)
            return keys_disagree(err);
        *total += (uint64_t)count;
    }
    return STATUS_OK;
}

Status store_check_keys(ObjectStore *store, Error *err)
{
    Arena arena = {0};
    TableScan *rows = table_scan_create();
    IndexScan *keys = index_scan_create();
    uint64_t wanted = 0;
    uint64_t stored = 0;
    store_begin_view(store);
    Status status = count_wanted_keys(store, rows, &arena, &wanted, err);
    if (status == STATUS_OK)
        status = count_stored_keys(store, keys, &arena, &stored, err);
    store_end_view(store);
    index_scan_destroy(keys);
    table_scan_destroy(rows);
    arena_release(&arena);
    return status == STATUS_OK && stored != wanted ? keys_disagree(err) : status;
}

Status store_new_oid(ObjectStore *store, Oid *oid, Error *err)
{
    static const CounterRule rule = {1, OID_FIRST_USER, OID_VIRTUAL_ROW_TYPES - 1, .cycles = true};
    Arena scratch = {0};
    Object *holder = NULL;
    Status status;
    do {
        int64_t value = 0;
        bool exhausted;
        status = counter_next(store->transaction, TREE_OIDS, &rule, &value, &exhausted, err);
        *oid = (Oid)value;
        arena_reset(&scratch);
        if (status == STATUS_OK)
            status = store_read(store, *oid, &scratch, &holder, err);
    } while (status == STATUS_OK && holder != NULL);
    arena_release(&scratch);
    return status;
}

Status store_name_is_taken(ObjectStore *store, ObjectClass class, Oid schema, const char *name,
                           bool *is_taken, Error *err)
{
    Arena scratch = {0};
    Bytes key = key_ending_in(key_of_name(store, &scratch, class, schema, name), OID_NONE);
    RowId holder = 0;
    Status status = index_find_holder(store->transaction, TREE_OBJECT_KEYS, key, 0, &holder, err);
    arena_release(&scratch);
    *is_taken = holder != 0;
    return status;
}

Status store_lock(ObjectStore *store, const Object *object, LockMode mode, Error *err)
{
    bool is_of_domain = object->class == OBJECT_CONSTRAINT && object->constraint.relation == 0;
    bool is_relation =
        object->parent != OID_NONE ? !is_of_domain : object->class == OBJECT_RELATION;
    LockTag tag = {is_relation ? LOCK_ON_RELATION : LOCK_ON_OBJECT, home_of(store, object->class),
                   object->parent != OID_NONE ? object->parent : object->oid};
    return lock_acquire(transaction_locker(store->transaction), tag, mode, LOCK_SCOPE_TRANSACTION,
                        err);
}

Status store_read_locked(ObjectStore *store, Oid oid, LockMode mode, Arena *arena, Object **object,
                         Error *err)
{
    ArenaMark mark = arena_mark(arena);
    TRY(store_read(store, oid, arena, object, err));
    if (*object == NULL)
        return STATUS_OK;
    TRY(store_lock(store, *object, mode, err));
    arena_rewind(arena, mark);
    return store_read(store, oid, arena, object, err);
}

static Status raise_gone(Oid oid, Error *err)
{
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "object %u was concurrently dropped", oid);
}

typedef enum RowAction {
    ROW_LOCK,
    ROW_UPDATE,
    ROW_DELETE,
} RowAction;

/* Sets `*outcome`, which for a row that is already locked can only be ROW_DONE. */
static Status claim_row(ObjectStore *store, RowId id, RowAction action, Bytes row,
                        RowOutcome *outcome, Error *err)
{
    ASSERT(store->view_depth == 0);
    Buffer newest = {0};
    store_begin_view(store);
    RowClaim claim = {store->view, TREE_OBJECTS, id, LOCK_FOR_UPDATE, .newest = &newest};
    Status status = action == ROW_LOCK     ? table_lock_row(&claim, err)
                    : action == ROW_UPDATE ? table_update(&claim, row, err)
                                           : table_delete(&claim, err);
    store_end_view(store);
    buffer_release(&newest);
    *outcome = claim.outcome;
    return status;
}

Status store_edit(ObjectStore *store, Oid oid, Arena *arena, Object **object, Error *err)
{
    TRY(store_read(store, oid, arena, object, err));
    if (*object != NULL) {
        RowOutcome outcome;
        TRY(claim_row(store, (*object)->row, ROW_LOCK, (Bytes){0}, &outcome, err));
        TRY(store_read(store, oid, arena, object, err));
    }
    return *object == NULL ? raise_gone(oid, err) : STATUS_OK;
}

void error_name_is_taken(Error *err, ObjectClass class, const char *name)
{
    const char *sqlstate = class == OBJECT_DATABASE   ? SQLSTATE_DUPLICATE_DATABASE
                           : class == OBJECT_SCHEMA   ? SQLSTATE_DUPLICATE_SCHEMA
                           : class == OBJECT_RELATION ? SQLSTATE_DUPLICATE_TABLE
                                                      : SQLSTATE_DUPLICATE_OBJECT;
    error_set(err, sqlstate, "%s \"%s\" already exists", object_class_noun(class), name);
}

static Status add_key(ObjectStore *store, const Object *object, Bytes key, Error *err)
{
    KeySpace space = key.data[KEY_SPACE_OFFSET];
    if (space != KEY_NAME)
        return index_insert(store->transaction, TREE_OBJECT_KEYS, key, object->row, err);
    RowId holder;
    TRY(index_insert_unique(store->transaction, TREE_OBJECT_KEYS, key, object->row, &holder, err));
    if (holder == 0)
        return STATUS_OK;
    error_name_is_taken(err, object->class, object->name);
    return STATUS_ERROR;
}

/* Either version may be NULL. */
static Status change_keys(ObjectStore *store, const Object *old, const Object *new, Arena *arena,
                          Error *err)
{
    const Object *object = new != NULL ? new : old;
    /* A temporary type may be that of a lasting table's column. */
    bool is_own_type =
        object->class == OBJECT_TYPE && object_dependency(object, DEPENDENCY_INTERNAL) == NULL;
    ChangeReach reach = object->is_temporary && !is_own_type ? REACH_SESSION : REACH_DATABASE;
    store->reach = MAX(store->reach, object_class_is_shared(object->class) ? REACH_CLUSTER : reach);
    store->version++;

    KeyList before = keys_of(store, old, arena);
    KeyList after = keys_of(store, new, arena);
    for (int i = 0; i < before.count; i++)
        if (!keys_contain(after, before.items[i]))
            TRY(index_remove(store->transaction, TREE_OBJECT_KEYS, before.items[i], object->row,
                             err));
    for (int i = 0; i < after.count; i++)
        if (!keys_contain(before, after.items[i]))
            TRY(add_key(store, object, after.items[i], err));
    return STATUS_OK;
}

static bool depends_on(const Object *object, int count, Oid oid)
{
    for (int i = 0; i < count; i++)
        if (object->dependencies.items[i].on.oid == oid)
            return true;
    return false;
}

static Status guard_role(ObjectStore *store, Oid oid, Arena *arena, Error *err)
{
    if (oid < OID_FIRST_USER)
        return STATUS_OK;
    Object *role;
    TRY(store_read_locked(store, oid, LOCK_ACCESS_SHARE, arena, &role, err));
    return role == NULL ? raise_gone(oid, err) : STATUS_OK;
}

/* Keeps what `new` has come to depend on from being dropped before this transaction ends. */
static Status guard_dependencies(ObjectStore *store, const Object *old, const Object *new,
                                 Arena *arena, Error *err)
{
    if (old == NULL || old->owner != new->owner)
        TRY(guard_role(store, new->owner, arena, err));
    for (int i = 0; old == NULL && i < new->acl.entries.count; i++)
        TRY(guard_role(store, new->acl.entries.items[i].grantee, arena, err));
    for (int i = 0; i < new->dependencies.count; i++) {
        Oid oid = new->dependencies.items[i].on.oid;
        if (oid == new->oid || depends_on(new, i, oid) ||
            (old != NULL && depends_on(old, old->dependencies.count, oid)))
            continue;
        Object *target;
        TRY(store_read_locked(store, oid, LOCK_ACCESS_SHARE, arena, &target, err));
        if (target == NULL)
            return raise_gone(oid, err);
    }
    return STATUS_OK;
}

static Bytes encoded(const Object *object, Arena *arena)
{
    Buffer row = buffer_in(arena);
    object_encode(object, &row);
    return buffer_bytes(&row);
}

static Status insert_object(ObjectStore *store, Object *object, bool is_guarded, Error *err)
{
    Arena scratch = {0};
    Status status = is_guarded ? guard_dependencies(store, NULL, object, &scratch, err) : STATUS_OK;
    if (status == STATUS_OK)
        status = table_insert(store->transaction, TREE_OBJECTS, encoded(object, &scratch),
                              &object->row, err);
    if (status == STATUS_OK)
        status = change_keys(store, NULL, object, &scratch, err);
    arena_release(&scratch);
    return status;
}

Status store_insert(ObjectStore *store, Object *object, Error *err)
{
    return insert_object(store, object, true, err);
}

Status store_insert_unguarded(ObjectStore *store, Object *object, Error *err)
{
    return insert_object(store, object, false, err);
}

/* To a serializable transaction that has read the rows, this is a change to all of them. */
static Status drop_storage(ObjectStore *store, const Object *relation, Error *err)
{
    Footprint *footprint = transaction_footprint(store->transaction);
    if (footprint != NULL && !relation->is_temporary &&
        relation_tree_kind(relation->relation.kind) == TREE_TABLE)
        footprint_add_truncation(
            footprint, (SerialTable){.id = relation_serial_id(store->database, relation->oid)});
    return tree_drop(store->transaction, relation->relation.tree, err);
}

static Status replace_object(ObjectStore *store, Oid oid, const Object *new, Arena *arena,
                             Error *err)
{
    Object *old;
    TRY(store_edit(store, oid, arena, &old, err));
    RowOutcome outcome;
    if (new != NULL) {
        TRY(guard_dependencies(store, old, new, arena, err));
        TRY(claim_row(store, old->row, ROW_UPDATE, encoded(new, arena), &outcome, err));
    } else {
        TRY(claim_row(store, old->row, ROW_DELETE, (Bytes){0}, &outcome, err));
    }
    ASSERT(outcome == ROW_DONE);
    TRY(change_keys(store, old, new, arena, err));
    if (new == NULL && old->class == OBJECT_RELATION && old->relation.tree != TREE_NONE)
        return drop_storage(store, old, err);
    return STATUS_OK;
}

static Status replace(ObjectStore *store, Oid oid, const Object *new, Error *err)
{
    Arena scratch = {0};
    Status status = replace_object(store, oid, new, &scratch, err);
    arena_release(&scratch);
    return status;
}

Status store_update(ObjectStore *store, const Object *object, Error *err)
{
    return replace(store, object->oid, object, err);
}

Status store_delete(ObjectStore *store, Oid oid, Error *err)
{
    return replace(store, oid, NULL, err);
}
