#include "exec/ddl/names.h"

#include "exec/bind/name.h"
#include "exec/ddl/access.h"
#include "exec/ddl/choose_name.h"
#include "types/text.h"

static Status raise_no_schema(const char *name, Error *err)
{
    return error_raise(err, SQLSTATE_INVALID_SCHEMA_NAME, "schema \"%s\" does not exist", name);
}

bool error_is_missing(const Error *err)
{
    return error_is(err, SQLSTATE_UNDEFINED_TABLE) || error_is(err, SQLSTATE_UNDEFINED_OBJECT) ||
           error_is(err, SQLSTATE_INVALID_SCHEMA_NAME) ||
           error_is(err, SQLSTATE_INVALID_CATALOG_NAME);
}

/* The wait for the lock may outlast a rename or a drop, and then the search starts over. */
Status ddl_open_relation(Context *context, const AstName *name, LockMode mode,
                         const Relation **relation, Error *err)
{
    *relation = NULL;
    for (;;) {
        Oid oid;
        TRY(name_find_relation(context, name, &oid, err));
        if (*relation != NULL && (*relation)->oid == oid)
            return catalog_require_own(context->catalog, *relation, err);
        TRY(interrupt_check(context->interrupt, err));
        TRY(context_lock_relation(context, oid, mode, relation, err));
    }
}

static Status require_rights(Ddl *ddl, const Relation *relation, Privileges needed, Error *err)
{
    if (relation->kind == RELATION_VIRTUAL)
        return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                           "permission denied: \"%s\" is a system catalog", relation->name);
    if (needed != 0)
        return catalog_require_columns(ddl_catalog(ddl), relation, (IntList){0}, needed, err);
    Object identity = {OBJECT_RELATION,          relation->oid,
                       relation->name,           relation->schema,
                       .owner = relation->owner, .relation.kind = relation->kind};
    return ddl_require_owner(ddl, &identity, err);
}

/* The first check keeps those without the right from even waiting for the lock. */
Status name_open_permitted_relation(Ddl *ddl, const AstName *name, LockMode mode, Privileges needed,
                                    const Relation **relation, Error *err)
{
    TRY(ddl_open_relation(ddl->context, name, LOCK_NONE, relation, err));
    TRY(require_rights(ddl, *relation, needed, err));
    TRY(ddl_open_relation(ddl->context, name, mode, relation, err));
    return require_rights(ddl, *relation, needed, err);
}

Status name_open_own_relation(Ddl *ddl, const AstName *name, LockMode mode,
                              const Relation **relation, Error *err)
{
    return name_open_permitted_relation(ddl, name, mode, 0, relation, err);
}

Status name_open_type(Ddl *ddl, const AstName *name, LockMode mode, Object **type, Error *err)
{
    *type = NULL;
    for (;;) {
        Oid oid;
        TRY(name_search(ddl->context, OBJECT_TYPE, name, &oid, err));
        if (oid == OID_NONE)
            return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "type \"%s\" does not exist",
                               name_text(ddl->arena, name));
        if (oid < OID_FIRST_USER || oid >= OID_VIRTUAL_ROW_TYPES)
            return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                               "permission denied: \"%s\" is a system type", name->name);
        const Object *found;
        TRY(catalog_object(ddl->context->catalog, oid, &found, err));
        if (found != NULL)
            TRY(ddl_require_owner(ddl, found, err));
        if (*type != NULL && (*type)->oid == oid)
            return STATUS_OK;
        TRY(interrupt_check(ddl->context->interrupt, err));
        TRY(store_read_locked(ddl->store, oid, mode, ddl->arena, type, err));
    }
}

static Status open_global(Ddl *ddl, ObjectClass class, const char *name, LockMode mode,
                          bool must_own, Object **object, Error *err)
{
    do {
        TRY(store_find(ddl->store, class, OID_NONE, name, ddl->arena, object, err));
        if (*object == NULL && class == OBJECT_SCHEMA)
            return raise_no_schema(name, err);
        if (*object == NULL)
            return error_raise(err, SQLSTATE_INVALID_CATALOG_NAME, "database \"%s\" does not exist",
                               name);
        if (must_own)
            TRY(ddl_require_owner(ddl, *object, err));
        TRY(store_lock(ddl->store, *object, mode, err));
        TRY(store_read(ddl->store, (*object)->oid, ddl->arena, object, err));
    } while (*object == NULL || !string_equal((*object)->name, name));
    return must_own ? ddl_require_owner(ddl, *object, err) : STATUS_OK;
}

Status name_open_global(Ddl *ddl, ObjectClass class, const char *name, LockMode mode,
                        Object **object, Error *err)
{
    return open_global(ddl, class, name, mode, false, object, err);
}

Status name_open_own_global(Ddl *ddl, ObjectClass class, const char *name, LockMode mode,
                            Object **object, Error *err)
{
    return open_global(ddl, class, name, mode, true, object, err);
}

static Status find_creation_schema(Ddl *ddl, const AstName *name, bool is_temporary,
                                   Object **schema, Error *err)
{
    const SearchPath *path;
    TRY(catalog_search_path(ddl_catalog(ddl), &path, err));
    if (name->schema == NULL ? is_temporary || path->creates_temporary
                             : string_equal(name->schema, "pg_temp"))
        return catalog_make_temporary_schema(ddl->context->catalog, ddl->arena, schema, err);
    if (name->schema != NULL) {
        TRY(name_open_global(ddl, OBJECT_SCHEMA, name->schema, LOCK_ACCESS_SHARE, schema, err));
        if ((*schema)->is_temporary && (*schema)->oid != path->temporary)
            return error_raise(err, SQLSTATE_INVALID_TABLE_DEFINITION,
                               "cannot create relations in temporary schemas of other sessions");
        return STATUS_OK;
    }
    *schema = NULL;
    for (int i = 0; i < path->named.count && *schema == NULL; i++)
        TRY(store_read_locked(ddl->store, path->named.items[i], LOCK_ACCESS_SHARE, ddl->arena,
                              schema, err));
    if (*schema == NULL)
        return error_raise_at(err, name->position, SQLSTATE_INVALID_SCHEMA_NAME,
                              "no schema has been selected to create in");
    return STATUS_OK;
}

static Status require_creation(Ddl *ddl, const Object *schema, Error *err)
{
    Catalog *catalog = ddl_catalog(ddl);
    if (!schema->is_temporary)
        return catalog_require_on(catalog, schema->oid, PRIVILEGE_CREATE, err);
    TRY(context_require_unrestricted(ddl->context, "create temporary table", err));
    if (catalog_require_on(catalog, ddl->store->database, PRIVILEGE_TEMPORARY, err) == STATUS_OK)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                       "permission denied to create temporary tables in database \"%s\"",
                       catalog_database_name(catalog));
}

Status name_creation_schema(Ddl *ddl, const AstName *name, AstPersistence persistence,
                            Object **schema, Error *err)
{
    TRY(name_check_database(ddl->context, OBJECT_RELATION, name, err));
    TRY(find_creation_schema(ddl, name, persistence == AST_TEMPORARY, schema, err));
    if (persistence == AST_TEMPORARY && !(*schema)->is_temporary)
        return error_raise_at(err, name->position, SQLSTATE_INVALID_TABLE_DEFINITION,
                              "cannot create temporary relation in non-temporary schema");
    if (persistence == AST_UNLOGGED && (*schema)->is_temporary)
        return error_raise_at(err, name->position, SQLSTATE_INVALID_TABLE_DEFINITION,
                              "only temporary relations may be created in temporary schemas");
    if (require_creation(ddl, *schema, err) != STATUS_OK) {
        err->position = name->position;
        return STATUS_ERROR;
    }
    if (schema_is_system((*schema)->oid)) {
        error_set(err, SQLSTATE_INSUFFICIENT_PRIVILEGE, "permission denied to create \"%s.%s\"",
                  (*schema)->name, name->name);
        return with_detail(err, "System catalog modifications are currently disallowed.");
    }
    return STATUS_OK;
}

Status name_find_role(Ddl *ddl, const AstRole *role, Object **object, Error *err)
{
    Catalog *catalog = ddl_catalog(ddl);
    if (role->name == NULL)
        TRY(ddl_read(ddl,
                     role->is_session_user ? catalog_session_role(catalog_connection(catalog))
                                           : catalog_role(catalog),
                     object, err));
    else
        TRY(store_find(ddl->store, OBJECT_ROLE, OID_NONE, role->name, ddl->arena, object, err));
    const char *name = *object != NULL ? (*object)->name : role->name;
    if (*object != NULL)
        TRY(store_read_locked(ddl->store, (*object)->oid, LOCK_ACCESS_SHARE, ddl->arena, object,
                              err));
    if (*object == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "role \"%s\" does not exist", name);
    return STATUS_OK;
}

Status name_require_free(Ddl *ddl, ObjectClass class, Oid schema, const char *name, Error *err)
{
    bool is_taken;
    TRY(store_name_is_taken(ddl->store, class, schema, name, &is_taken, err));
    if (!is_taken)
        return STATUS_OK;
    Object *holder;
    TRY(store_find(ddl->store, class, schema, name, ddl->arena, &holder, err));
    if (holder == NULL || !object_is_type(holder, TYPE_KIND_ARRAY)) {
        error_name_is_taken(err, class, name);
        return STATUS_ERROR;
    }
    TRY(ddl_edit(ddl, holder->oid, &holder, err));
    TRY(name_choose_for_array(ddl, schema, name, &holder->name, err));
    return store_update(ddl->store, holder, err);
}

Status name_new_relation(Ddl *ddl, const AstName *name, AstPersistence persistence,
                         bool if_not_exists, Object **schema, Error *err)
{
    TRY(name_creation_schema(ddl, name, persistence, schema, err));
    if (name_require_free(ddl, OBJECT_RELATION, (*schema)->oid, name->name, err) == STATUS_OK)
        return STATUS_OK;
    *schema = NULL;
    return if_not_exists && error_is(err, SQLSTATE_DUPLICATE_TABLE) ? ddl_skip(ddl, err)
                                                                    : STATUS_ERROR;
}

Status with_unsupported_kind(Error *err, RelationKind kind)
{
    return with_detail(err, "This operation is not supported for %s%s.", relation_noun(kind),
                       kind == RELATION_INDEX ? "es" : "s");
}

RelationKind relation_kind_said(AstObjectKind said)
{
    static const RelationKind kinds[] = {
        [AST_OBJECT_TABLE] = RELATION_TABLE,
        [AST_OBJECT_INDEX] = RELATION_INDEX,
        [AST_OBJECT_SEQUENCE] = RELATION_SEQUENCE,
        [AST_OBJECT_VIEW] = RELATION_VIEW,
        [AST_OBJECT_MATERIALIZED_VIEW] = RELATION_MATERIALIZED_VIEW,
        [AST_OBJECT_TYPE] = RELATION_COMPOSITE_TYPE,
    };
    return kinds[said];
}

Status name_require_kind(const Relation *relation, AstObjectKind said, Error *err)
{
    RelationKind kind = relation_kind_said(said);
    if (relation->kind == kind)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is not %s %s", relation->name,
                       said == AST_OBJECT_INDEX ? "an" : "a", relation_noun(kind));
}
