/* Finds the relations, types and collations that a statement names. */
#include "catalog/lookup.h"
#include "exec/bind/coerce.h"
#include "exec/bind/lookup.h"
#include "exec/bind/name.h"
#include "exec/bind/scope.h"
#include "types/typmod.h"

Status binder_check_schema(Binder *binder, const AstName *name, Error *err)
{
    Oid schema = OID_PG_CATALOG;
    if (name->schema != NULL && !string_equal(name->schema, "pg_temp"))
        TRY(catalog_lookup(binder->context->catalog, OBJECT_SCHEMA, OID_NONE, name->schema, &schema,
                           err));
    if (schema == OID_NONE)
        return error_raise_at(err, name->position, SQLSTATE_INVALID_SCHEMA_NAME,
                              "schema \"%s\" does not exist", name->schema);
    return STATUS_OK;
}

Status binder_open_relation(void *binder, Oid oid, LockMode mode, const Relation **relation,
                            Error *err)
{
    Binder *owner = binder;
    TRY(interrupt_check(owner->context->interrupt, err));
    TRY(context_lock_relation(owner->context, oid, mode, relation, err));
    if (*relation == NULL)
        return STATUS_OK;
    owner->writes |= mode != LOCK_ACCESS_SHARE && (*relation)->kind == RELATION_TABLE &&
                     !(*relation)->is_temporary;
    for (int i = 0; i < owner->statement.locks.count; i++) {
        RelationLock lock = owner->statement.locks.items[i];
        if (lock.relation == oid && lock.mode == mode)
            return STATUS_OK;
    }
    LIST_APPEND(owner->arena, &owner->statement.locks, (RelationLock){oid, mode});
    return STATUS_OK;
}

/* A trusted statement names a schema, and needs no privilege on it. */
static Status find_relation(Binder *binder, const AstName *name, const Relation **relation,
                            Error *err)
{
    Catalog *catalog = binder->context->catalog;
    if (!binder->is_trusted)
        return catalog_find_relation(catalog, name->schema, name->name, relation, err);
    Oid oid;
    TRY(catalog_lookup(catalog, OBJECT_SCHEMA, OID_NONE, name->schema, &oid, err));
    TRY(catalog_lookup(catalog, OBJECT_RELATION, oid, name->name, &oid, err));
    TRY(catalog_relation(catalog, oid, relation, err));
    return *relation == NULL ? STATUS_OK : catalog_require_own(catalog, *relation, err);
}

Status binder_open_named(Binder *binder, const AstName *name, LockMode mode,
                         const Relation **relation, Error *err)
{
    TRY(name_check_database(binder->context, OBJECT_RELATION, name, err));
    /* While we wait for the lock, the name may come to mean another relation, or none. */
    Oid locked = OID_NONE;
    for (;;) {
        if (find_relation(binder, name, relation, err) != STATUS_OK) {
            err->position = name->position;
            return STATUS_ERROR;
        }
        if (*relation == NULL)
            return error_raise_at(err, name->position, SQLSTATE_UNDEFINED_TABLE,
                                  "relation \"%s\" does not exist", name_text(binder->arena, name));
        if ((*relation)->oid == locked)
            break;
        locked = (*relation)->oid;
        TRY(binder_open_relation(binder, locked, mode, relation, err));
    }

    RelationKind kind = (*relation)->kind;
    if (kind == RELATION_INDEX || kind == RELATION_COMPOSITE_TYPE)
        return error_raise_at(err, name->position, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is %s",
                              name->name, kind == RELATION_INDEX ? "an index" : "a composite type");
    return STATUS_OK;
}

Status bind_type_name(Context *context, const AstTypeName *syntax, Arena *arena, const Type **type,
                      int32_t *typmod, Error *err)
{
    Binder binder = {.context = context, .arena = arena};
    const AstName *name = &syntax->name;
    TRY(name_check_database(context, OBJECT_TYPE, name, err));
    TRY(catalog_find_type(context->catalog, name->schema, name->name, type, err));
    if (*type == NULL)
        TRY(binder_check_schema(&binder, name, err));
    if (*type == NULL && type_name_is_unsupported(name->name))
        return error_raise_at(err, name->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "type %s is not supported", name->name);
    bool wants_array = syntax->array_dimensions > 0;
    if (*type == NULL || (wants_array && (*type)->array_oid == OID_NONE))
        return error_raise_at(err, name->position, SQLSTATE_UNDEFINED_OBJECT,
                              "type \"%s%s\" does not exist", name_text(arena, name),
                              wants_array ? "[]" : "");
    if (wants_array)
        TRY(binder_array_type(&binder, *type, type, err));
    if (typmod_make(*type, syntax->modifiers.items, syntax->modifiers.count, typmod, err) !=
        STATUS_OK) {
        err->position = name->position;
        return STATUS_ERROR;
    }
    return STATUS_OK;
}

Status bind_check_collation(const char *name, int position, Error *err)
{
    static const char *const bytewise[] = {"default",   "C",      "POSIX",
                                           "ucs_basic", "C.utf8", "C.UTF-8"};
    for (size_t i = 0; i < COUNT_OF(bytewise); i++) {
        if (string_equal(name, bytewise[i]))
            return STATUS_OK;
    }
    bool names_a_locale = strstr(name, "-x-icu") != NULL || (strlen(name) >= 5 && name[2] == '_');
    if (names_a_locale)
        return error_raise_at(err, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "collation \"%s\" is not supported", name);
    return error_raise_at(err, position, SQLSTATE_UNDEFINED_OBJECT,
                          "collation \"%s\" for encoding \"UTF8\" does not exist", name);
}
