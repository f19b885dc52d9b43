/* How a generation resolves names. */
#include "catalog/lookup.h"

#include "catalog/authority.h"
#include "catalog/state.h"
#include "types/text.h"

Bytes name_key(Arena *arena, ObjectClass class, Oid schema, const char *name)
{
    Buffer key = buffer_in(arena);
    buffer_append_byte(&key, class);
    buffer_append_le32(&key, schema);
    buffer_append_string(&key, name);
    return buffer_bytes(&key);
}

Status catalog_object(Catalog *catalog, Oid oid, const Object **object, Error *err)
{
    *object = hash_map_get(&catalog->objects, oid_key(&oid));
    if (*object != NULL)
        return STATUS_OK;
    ArenaMark mark = arena_mark(&catalog->arena);
    Object *read;
    TRY(store_read(catalog_store(catalog), oid, &catalog->arena, &read, err));
    if (read == NULL)
        arena_rewind(&catalog->arena, mark);
    else
        catalog_remember(catalog, &catalog->objects, oid, read);
    *object = read;
    return STATUS_OK;
}

Status catalog_name_of(Catalog *catalog, ObjectClass class, Oid oid, const char **name, Oid *schema,
                       Error *err)
{
    Oid unwanted;
    if (schema == NULL)
        schema = &unwanted;
    const Type *type = class == OBJECT_TYPE ? type_builtin(oid) : NULL;
    const VirtualTable *table = NULL;
    if (class == OBJECT_RELATION || class == OBJECT_TYPE)
        table = cluster_virtual_table(catalog->connection->cluster,
                                      class == OBJECT_TYPE ? oid - OID_VIRTUAL_ROW_TYPES : oid);
    if (type != NULL || table != NULL) {
        *name = type != NULL ? type->name : table->name;
        *schema = type != NULL ? type->schema : table->schema;
        return STATUS_OK;
    }
    const Object *object;
    TRY(catalog_object(catalog, oid, &object, err));
    bool exists = object != NULL && object->class == class;
    *name = exists ? object->name : NULL;
    *schema = exists ? object->schema : OID_NONE;
    return STATUS_OK;
}

static Oid lookup_unstored(Catalog *catalog, ObjectClass class, Oid schema, const char *name)
{
    const Type *type = NULL;
    if (class == OBJECT_TYPE && schema == OID_PG_CATALOG)
        type = type_builtin_named(name);
    if (type != NULL)
        return type->oid;
    ArenaMark mark = arena_mark(&catalog->arena);
    const VirtualTable *table =
        hash_map_get(&catalog->connection->cluster->virtual_by_name,
                     name_key(&catalog->arena, OBJECT_RELATION, schema, name));
    arena_rewind(&catalog->arena, mark);
    if (table == NULL)
        return OID_NONE;
    return class == OBJECT_TYPE ? OID_VIRTUAL_ROW_TYPES + table->oid : table->oid;
}

Status catalog_lookup(Catalog *catalog, ObjectClass class, Oid schema, const char *name, Oid *oid,
                      Error *err)
{
    *oid = OID_NONE;
    if (schema_is_system(schema)) {
        if (class == OBJECT_RELATION || class == OBJECT_TYPE)
            *oid = lookup_unstored(catalog, class, schema, name);
        return STATUS_OK;
    }
    if (class == OBJECT_SCHEMA && string_equal(name, "pg_temp")) {
        if (!catalog->connection->may_have_temporary_schema)
            return STATUS_OK;
        name = catalog->connection->temporary_schema_name;
    }
    if (strlen(name) > NAME_BYTES_MAX)
        return STATUS_OK;

    Arena *arena = &catalog->arena;
    ArenaMark mark = arena_mark(arena);
    Bytes key = name_key(arena, class, schema, name);
    Object *object = hash_map_get(&catalog->names, key);
    bool is_known = object != NULL;
    if (!is_known)
        TRY(store_find(catalog_store(catalog), class, schema, name, arena, &object, err));
    if (is_known || object == NULL)
        arena_rewind(arena, mark);
    else
        hash_map_put(&catalog->names, key, object);
    *oid = object == NULL ? OID_NONE : object->oid;
    return STATUS_OK;
}

Status catalog_search(Catalog *catalog, ObjectClass class, const char *schema, const char *name,
                      Oid *oid, Error *err)
{
    *oid = OID_NONE;
    if (schema != NULL) {
        Oid within;
        TRY(catalog_lookup(catalog, OBJECT_SCHEMA, OID_NONE, schema, &within, err));
        if (within == OID_NONE)
            return STATUS_OK;
        TRY(catalog_require_on(catalog, within, PRIVILEGE_USAGE, err));
        return catalog_lookup(catalog, class, within, name, oid, err);
    }
    const SearchPath *path;
    TRY(catalog_search_path(catalog, &path, err));
    for (int i = 0; i < path->searched.count && *oid == OID_NONE; i++)
        TRY(catalog_lookup(catalog, class, path->searched.items[i], name, oid, err));
    return STATUS_OK;
}

/* That there are none is remembered too, up to a point: every built-in function is asked for. */
Status catalog_routines_named(Catalog *catalog, Oid schema, const char *name, OidList *oids,
                              Error *err)
{
    enum {
        NAMES_KEPT_MAX = 1024
    };
    Arena *arena = &catalog->arena;
    ArenaMark mark = arena_mark(arena);
    Bytes key = name_key(arena, OBJECT_ROUTINE, schema, name);
    OidList *known = catalog_attached(catalog, ATTACHED_ROUTINE_NAME, key);
    ObjectList objects = {0};
    if (known == NULL && strlen(name) <= NAME_BYTES_MAX)
        TRY(store_find_all(catalog_store(catalog), OBJECT_ROUTINE, schema, name, arena, &objects,
                           err));
    *oids = known != NULL ? *known : (OidList){0};
    if (known != NULL || (objects.count == 0 &&
                          catalog->attachments[ATTACHED_ROUTINE_NAME].count >= NAMES_KEPT_MAX)) {
        arena_rewind(arena, mark);
        return STATUS_OK;
    }
    for (int i = 0; i < objects.count; i++)
        LIST_APPEND(arena, oids, objects.items[i]->oid);
    catalog_attach(catalog, ATTACHED_ROUTINE_NAME, key, arena_copy(arena, oids, sizeof *oids));
    return STATUS_OK;
}

Status catalog_is_foreign(Catalog *catalog, bool is_temporary, Oid schema, bool *is_foreign,
                          Error *err)
{
    Oid own = schema;
    if (is_temporary)
        TRY(catalog_lookup(catalog, OBJECT_SCHEMA, OID_NONE, "pg_temp", &own, err));
    *is_foreign = schema != own;
    return STATUS_OK;
}

Status catalog_require_own(Catalog *catalog, const Relation *relation, Error *err)
{
    bool is_foreign;
    TRY(catalog_is_foreign(catalog, relation->is_temporary, relation->schema, &is_foreign, err));
    if (is_foreign)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "cannot access temporary tables of other sessions");
    return STATUS_OK;
}

Status catalog_sql_name(Catalog *catalog, ObjectClass class, Oid oid, Arena *arena,
                        const char **name, Error *err)
{
    Oid schema;
    TRY(catalog_name_of(catalog, class, oid, name, &schema, err));
    if (*name == NULL)
        return STATUS_OK;
    Oid found;
    TRY(catalog_search(catalog, class, NULL, *name, &found, err));
    NameQuoter *quote = catalog->connection->cluster->quote;
    *name = quote(arena, *name);
    const char *schema_name = NULL;
    if (found != oid)
        TRY(catalog_name_of(catalog, OBJECT_SCHEMA, schema, &schema_name, NULL, err));
    if (schema_name != NULL)
        *name = arena_format(arena, "%s.%s", quote(arena, schema_name), *name);
    return STATUS_OK;
}
