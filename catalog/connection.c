#include "catalog/connection.h"

#include "base/log.h"
#include "base/memory.h"
#include "catalog/cascade.h"
#include "catalog/state.h"

static Status find_role(CatalogConnection *connection, const char *name, Object **found, Error *err)
{
    TRY(store_find(&connection->store, OBJECT_ROLE, OID_NONE, name, &connection->arena, found,
                   err));
    const Object *role = *found;
    if (role == NULL)
        return error_raise(err, SQLSTATE_INVALID_AUTHORIZATION_SPECIFICATION,
                           "role \"%s\" does not exist", name);
    if (!role->role.can_log_in)
        return error_raise(err, SQLSTATE_INVALID_AUTHORIZATION_SPECIFICATION,
                           "role \"%s\" is not permitted to log in", name);
    connection->login.role = connection->session_role = connection->role = role->oid;
    connection->login.role_limit = role->role.connection_limit;
    connection->login.role_name = role->name;
    connection->login.is_superuser = role->role.is_superuser;
    return STATUS_OK;
}

static Status enter_database(CatalogConnection *connection, const char *name, Error *err)
{
    ObjectStore *store = &connection->store;
    Object *database;
    TRY(store_find(store, OBJECT_DATABASE, OID_NONE, name, &connection->arena, &database, err));
    if (database != NULL) {
        TRY(store_lock(store, database, LOCK_ROW_EXCLUSIVE, err));
        TRY(store_read(store, database->oid, &connection->arena, &database, err));
    }
    if (database == NULL || !string_equal(database->name, name))
        return error_raise(err, SQLSTATE_INVALID_CATALOG_NAME, "database \"%s\" does not exist",
                           name);
    if (database->database.refuses_connections)
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "database \"%s\" is not currently accepting connections", name);
    connection->login.database = store->database = database->oid;
    connection->login.database_name = database->name;
    connection->login.settings = database->options;
    connection->login.database_limit = database->database.connection_limit;
    connection->shared_version = &connection->cluster->versions[database->oid % VERSION_SLOTS];
    return STATUS_OK;
}

static void add_role_settings(CatalogConnection *connection, const Object *role, Oid database)
{
    for (int i = 0; i < role->role.settings.count; i++) {
        RoleSettings settings = role->role.settings.items[i];
        for (int j = 0; settings.database == database && j < settings.assignments.count; j++)
            LIST_APPEND(&connection->arena, &connection->login.settings,
                        settings.assignments.items[j]);
    }
}

Status catalog_connect(Cluster *cluster, Transaction *transaction, int32_t backend,
                       const char *role, const char *database, CatalogConnection **connection,
                       Error *err)
{
    CatalogConnection *opened = MEMORY_NEW(CatalogConnection);
    opened->cluster = cluster;
    opened->login.backend = backend;
    opened->store.transaction = transaction;
    opened->search_path = memory_copy_string("\"$user\", public");
    opened->temporary_schema_name = arena_format(&opened->arena, "pg_temp_%d", backend);
    Object *user;
    if (find_role(opened, role, &user, err) != STATUS_OK ||
        enter_database(opened, database, err) != STATUS_OK) {
        catalog_disconnect(opened);
        return STATUS_ERROR;
    }
    add_role_settings(opened, user, OID_NONE);
    add_role_settings(opened, user, opened->login.database);
    *connection = opened;
    return STATUS_OK;
}

static Status drop_temporary_schema(CatalogConnection *connection, Arena *arena, Error *err)
{
    Object *schema;
    TRY(store_find(&connection->store, OBJECT_SCHEMA, OID_NONE, connection->temporary_schema_name,
                   arena, &schema, err));
    if (schema == NULL)
        return STATUS_OK;
    return cascade_drop_quietly(&connection->store, (Address){schema->oid, 0}, err);
}

/* What a failure leaves is dropped at the next start. */
static void clean_up(CatalogConnection *connection)
{
    Transaction *transaction = connection->store.transaction;
    Error err;
    transaction_begin(transaction, ISOLATION_READ_COMMITTED);
    Status status = drop_temporary_schema(connection, &connection->arena, &err);
    CommitOptions options = {.on_visible = catalog_on_commit, .argument = connection};
    if (status == STATUS_OK)
        status = transaction_commit(transaction, &options, &err);
    else
        transaction_rollback(transaction);
    if (status != STATUS_OK) {
        err.severity = SEVERITY_LOG;
        log_error(&err);
    }
}

void catalog_disconnect(CatalogConnection *connection)
{
    if (connection->may_have_temporary_schema)
        clean_up(connection);
    generations_release(connection);
    catalog_forget_sequences(connection);
    store_release(&connection->store);
    memory_free(connection->search_path);
    arena_release(&connection->arena);
    memory_free(connection);
}

const Login *catalog_login(const CatalogConnection *connection)
{
    return &connection->login;
}

Status catalog_make_temporary_schema(Catalog *catalog, Arena *arena, Object **schema, Error *err)
{
    CatalogConnection *connection = catalog->connection;
    ObjectStore *store = &connection->store;
    const char *name = connection->temporary_schema_name;
    if (!connection->may_have_temporary_schema) /* An earlier session may have failed to. */
        TRY(drop_temporary_schema(connection, arena, err));
    connection->may_have_temporary_schema = true;
    TRY(store_find(store, OBJECT_SCHEMA, OID_NONE, name, arena, schema, err));
    if (*schema != NULL)
        return STATUS_OK;
    *schema = ARENA_NEW(arena, Object);
    **schema =
        (Object){OBJECT_SCHEMA, .name = name, .owner = OID_BOOTSTRAP_ROLE, .is_temporary = true};
    TRY(store_new_oid(store, &(*schema)->oid, err));
    return store_insert(store, *schema, err);
}

void catalog_note_commit_action(Catalog *catalog)
{
    catalog->connection->may_have_commit_actions = true;
}

bool catalog_may_have_commit_actions(const Catalog *catalog)
{
    return catalog->connection->may_have_commit_actions;
}

void catalog_note_new_label(Catalog *catalog, EnumLabel label)
{
    CatalogConnection *connection = catalog->connection;
    LIST_APPEND(&connection->arena, &connection->new_labels, label.oid);

    AddedLabel *added = MEMORY_NEW(AddedLabel);
    added->label = label;
    added->label.name = memory_copy_string(label.name);
    while (!atomic_compare_exchange_weak(&connection->cluster->added_labels, &added->next, added))
        continue;
}

void catalog_on_commit(void *connection)
{
    CatalogConnection *committed = connection;
    if (committed->store.reach == REACH_DATABASE)
        atomic_fetch_add(committed->shared_version, 1);
    for (int i = 0; committed->store.reach == REACH_CLUSTER && i < VERSION_SLOTS; i++)
        atomic_fetch_add(&committed->cluster->versions[i], 1);
    committed->store.reach = REACH_NONE;
    committed->new_labels.count = 0;
}

void catalog_on_rollback(CatalogConnection *connection)
{
    catalog_on_rollback_to_savepoint(connection);
    connection->store.reach = REACH_NONE;
    connection->new_labels.count = 0;
}

void catalog_on_rollback_to_savepoint(CatalogConnection *connection)
{
    if (connection->store.reach != REACH_NONE)
        connection->store.version++;
}

SequenceMemory *catalog_sequence_memory(CatalogConnection *connection)
{
    return &connection->sequences;
}

void catalog_forget_sequences(CatalogConnection *connection)
{
    hash_map_release(&connection->sequences.values);
    arena_release(&connection->sequences.arena);
    connection->sequences.last_drawn = OID_NONE;
}
