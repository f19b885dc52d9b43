#include "exec/ddl/state.h"

#include "catalog/authority.h"
#include "exec/bind/stored.h"
#include "exec/run/pending.h"

Ddl ddl_begin(Context *context, Arena *arena)
{
    return (Ddl){.context = context, .arena = arena, .store = catalog_store(context->catalog)};
}

Context *ddl_context(Ddl *ddl)
{
    context_refresh_catalog(ddl->context);
    return ddl->context;
}

Catalog *ddl_catalog(Ddl *ddl)
{
    return ddl_context(ddl)->catalog;
}

static Status require_found(const void *found, Oid oid, Error *err)
{
    if (found == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "object %u was concurrently dropped",
                           oid);
    return STATUS_OK;
}

Status ddl_read(Ddl *ddl, Oid oid, Object **object, Error *err)
{
    TRY(store_read(ddl->store, oid, ddl->arena, object, err));
    return require_found(*object, oid, err);
}

Status ddl_relation(Ddl *ddl, Oid oid, const Relation **relation, Error *err)
{
    TRY(catalog_relation(ddl_catalog(ddl), oid, relation, err));
    return require_found(*relation, oid, err);
}

Status ddl_type(Ddl *ddl, Oid oid, const Type **type, Error *err)
{
    TRY(catalog_type(ddl_catalog(ddl), oid, type, err));
    return require_found(*type, oid, err);
}

Status ddl_new_object(Ddl *ddl, ObjectClass class, const char *name, const Object *schema,
                      Object **object, Error *err)
{
    Object *made = ARENA_NEW(ddl->arena, Object);
    made->class = class;
    made->name = name;
    made->owner = ddl->owner != OID_NONE ? ddl->owner : catalog_role(ddl_catalog(ddl));
    if (schema != NULL) {
        made->schema = schema->oid;
        made->is_temporary = schema->is_temporary;
        ddl_depend(ddl, made, DEPENDENCY_NORMAL, schema->oid, -1);
    }
    *object = made;
    return store_new_oid(ddl->store, &made->oid, err);
}

Status ddl_new_part(Ddl *ddl, ObjectClass class, const char *name, const Object *parent,
                    Object **object, Error *err)
{
    TRY(ddl_new_object(ddl, class, name, NULL, object, err));
    (*object)->schema = parent->schema;
    (*object)->parent = parent->oid;
    (*object)->owner = parent->owner;
    (*object)->is_temporary = parent->is_temporary;
    return STATUS_OK;
}

void ddl_depend(Ddl *ddl, Object *object, DependencyKind kind, Oid oid, int column)
{
    object_depend(object, ddl->arena, (Dependency){.kind = kind, .on = {oid, column + 1}});
}

Status ddl_depend_on_stored(Ddl *ddl, Object *object, Bytes stored, Oid table,
                            DependencyKind column_kind, Error *err)
{
    if (stored.length == 0)
        return STATUS_OK;
    ReferenceList references;
    TRY(stored_references(ddl_catalog(ddl), stored, ddl->arena, &references, err));
    for (int i = 0; i < references.count; i++) {
        const Reference *reference = &references.items[i];
        if (reference->kind == REFERENCE_ROW_COLUMN) {
            ddl_depend(ddl, object, column_kind, table, reference->column);
            continue;
        }
        const Object *target; /* A regclass constant may be any number. */
        TRY(catalog_object(ddl->context->catalog, reference->oid, &target, err));
        if (target != NULL && reference->kind == REFERENCE_FIELD)
            ddl_depend(ddl, object, DEPENDENCY_NORMAL, target->type.relation, reference->column);
        else if (target != NULL && target->oid != object->oid)
            ddl_depend(ddl, object, DEPENDENCY_NORMAL, reference->oid,
                       reference->kind == REFERENCE_COLUMN ? reference->column : -1);
    }
    return STATUS_OK;
}

Status ddl_columns_of(Ddl *ddl, Bytes stored, IntList *columns, Error *err)
{
    ReferenceList references;
    TRY(stored_references(ddl_catalog(ddl), stored, ddl->arena, &references, err));
    *columns = (IntList){0};
    for (int i = 0; i < references.count; i++)
        if (references.items[i].kind == REFERENCE_ROW_COLUMN)
            LIST_APPEND(ddl->arena, columns, references.items[i].column);
    return STATUS_OK;
}

Status ddl_require_unused(Ddl *ddl, const Relation *relation, const char *command, Error *err)
{
    TRY(context_require_unused(ddl->context, relation, command, err));
    if (pending_involves(ddl->context->pending_checks, relation->oid))
        return error_raise(err, SQLSTATE_OBJECT_IN_USE,
                           "cannot %s \"%s\" because it has pending trigger events", command,
                           relation->name);
    return STATUS_OK;
}

Status ddl_skip(Ddl *ddl, Error *err)
{
    bool is_duplicate = strstr(err->message, "already exists") != NULL;
    context_notice(ddl->context, SEVERITY_NOTICE,
                   is_duplicate ? err->sqlstate : SQLSTATE_SUCCESSFUL_COMPLETION, "%s, skipping",
                   err->message);
    return STATUS_OK;
}
