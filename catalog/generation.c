/* The life of generations.
 *
 * One is for a role and a search path, since what a name means depends on both. A connection keeps
 * the last few, because pools and SECURITY DEFINER functions go back and forth between the same
 * ones, and so find their descriptors and plans still good.
 */
#include "base/memory.h"
#include "catalog/state.h"

static Oid current_role(const CatalogConnection *connection)
{
    return connection->borrowed_role != OID_NONE ? connection->borrowed_role : connection->role;
}

static Catalog *new_generation(CatalogConnection *connection)
{
    Catalog *catalog = MEMORY_NEW(Catalog);
    catalog->connection = connection;
    catalog->shared_version = atomic_load(connection->shared_version);
    catalog->own_version = connection->store.version;
    catalog->role = current_role(connection);
    catalog->search_path = arena_copy_string(&catalog->arena, connection->search_path);
    catalog->references = 1;
    catalog->objects = catalog->names = catalog->relations = catalog->types = catalog->domains =
        catalog->authorities = hash_map_in(&catalog->arena);
    return catalog;
}

static void evict(CatalogConnection *connection, int index)
{
    Catalog *catalog = connection->kept[index];
    memmove(&connection->kept[index], &connection->kept[index + 1],
            (size_t)(--connection->kept_count - index) * sizeof(Catalog *));
    if (connection->selected == catalog)
        connection->selected = NULL;
    catalog->is_spent = true;
    catalog_release(catalog);
}

void generations_release(CatalogConnection *connection)
{
    while (connection->kept_count > 0)
        evict(connection, 0);
}

static void select_generation(CatalogConnection *connection)
{
    connection->selected = NULL;
    for (int i = 0; i < connection->kept_count; i++) {
        Catalog *catalog = connection->kept[i];
        if (catalog->role == current_role(connection) &&
            string_equal(catalog->search_path, connection->search_path))
            connection->selected = catalog;
    }
}

Catalog *catalog_generation(CatalogConnection *connection)
{
    for (int i = connection->kept_count - 1; i >= 0; i--)
        if (catalog_is_obsolete(connection->kept[i]))
            evict(connection, i);
    if (connection->selected == NULL) {
        if (connection->kept_count == GENERATIONS_KEPT)
            evict(connection, 0);
        connection->selected = new_generation(connection);
        connection->kept[connection->kept_count++] = connection->selected;
    }
    return catalog_retain(connection->selected);
}

Catalog *catalog_retain(Catalog *catalog)
{
    catalog->references++;
    return catalog;
}

void catalog_release(Catalog *catalog)
{
    if (--catalog->references > 0)
        return;
    arena_release(&catalog->arena);
    memory_free(catalog);
}

bool catalog_is_obsolete(const Catalog *catalog)
{
    const CatalogConnection *connection = catalog->connection;
    return catalog->is_spent || catalog->own_version != connection->store.version ||
           catalog->shared_version !=
               atomic_load_explicit(connection->shared_version, memory_order_acquire);
}

bool catalog_is_current(const Catalog *catalog)
{
    return catalog->connection->selected == catalog && !catalog_is_obsolete(catalog);
}

void catalog_set_search_path(CatalogConnection *connection, const char *path)
{
    if (string_equal(connection->search_path, path))
        return;
    memory_free(connection->search_path);
    connection->search_path = memory_copy_string(path);
    select_generation(connection);
}

void catalog_set_roles(CatalogConnection *connection, Oid session_role, Oid role)
{
    connection->session_role = session_role;
    if (connection->role == role)
        return;
    connection->role = role;
    select_generation(connection);
}

Oid catalog_borrow_role(CatalogConnection *connection, Oid role)
{
    Oid before = connection->borrowed_role;
    connection->borrowed_role = role;
    select_generation(connection);
    return before;
}

bool catalog_role_is_borrowed(const CatalogConnection *connection)
{
    return connection->borrowed_role != OID_NONE;
}

Oid catalog_session_role(const CatalogConnection *connection)
{
    return connection->session_role;
}

CatalogConnection *catalog_connection(const Catalog *catalog)
{
    return catalog->connection;
}

Oid catalog_database(const Catalog *catalog)
{
    return catalog->connection->login.database;
}

const char *catalog_database_name(const Catalog *catalog)
{
    return catalog->connection->login.database_name;
}

ObjectStore *catalog_store(const Catalog *catalog)
{
    return &catalog->connection->store;
}

VirtualTableList catalog_virtual_tables(const Catalog *catalog)
{
    return catalog->connection->cluster->virtual_tables;
}

void catalog_remember(Catalog *catalog, HashMap *map, Oid oid, const void *value)
{
    hash_map_put(map, arena_copy_bytes(&catalog->arena, oid_key(&oid)), (void *)value);
}

Arena *catalog_arena(Catalog *catalog)
{
    return &catalog->arena;
}

void catalog_attach(Catalog *catalog, AttachmentKind kind, Bytes key, void *value)
{
    catalog->attachments[kind].arena = &catalog->arena;
    hash_map_put(&catalog->attachments[kind], arena_copy_bytes(&catalog->arena, key), value);
}

void *catalog_attached(const Catalog *catalog, AttachmentKind kind, Bytes key)
{
    return hash_map_get(&catalog->attachments[kind], key);
}
