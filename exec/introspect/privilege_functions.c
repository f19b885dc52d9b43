/* has_table_privilege() and its kin.
 *
 * Their arguments are a role, which may be left out; an object; and privileges, of
 * which it is enough to have one.
 */
#include "catalog/connection.h"
#include "catalog/lookup.h"
#include "exec/func/table.h"
#include "exec/introspect/acl_text.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/resolver.h"
#include "exec/routine/routine.h"
#include "types/array.h"
#include "types/text.h"

/* That of the first argument, if there are more than `others`. */
static Status asker(const Call *call, int others, const Authority **authority, Error *err)
{
    context_refresh_catalog(call->context);
    Oid role = catalog_role(call->context->catalog);
    if (call->count > others && !call->arg_types[0]->is_word &&
        bytes_equal(arg_bytes(call, 0), bytes_from_string("public")))
        role = ROLE_PUBLIC;
    else if (call->count > others)
        TRY(resolver_plain_argument(call, 0, OBJECT_ROLE, &role, err));
    return catalog_authority(call->context->catalog, role, authority, err);
}

static Status answer(const Call *call, AclKind kind, Privileges held, Value *result, Error *err)
{
    Privileges wanted;
    TRY(privileges_parse(arg_bytes(call, call->count - 1), acl_kind_privileges(kind), call->arena,
                         &wanted, err));
    return give(result, value_bool((held & wanted) != 0));
}

static Status relation_argument(const Call *call, int index, const Relation **relation, Error *err)
{
    Oid oid;
    TRY(resolver_argument(call, index, TYPE_REGCLASS, &oid, err));
    return catalog_relation(call->context->catalog, oid, relation, err);
}

static Status on_relation(const Call *call, AclKind kind, Value *result, Error *err)
{
    const Authority *authority;
    const Relation *relation;
    TRY(asker(call, 2, &authority, err));
    TRY(relation_argument(call, call->count - 2, &relation, err));
    if (relation == NULL)
        return give(result, value_null());
    if (kind == ACL_SEQUENCE && relation->kind != RELATION_SEQUENCE)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is not a sequence",
                           relation->name);
    Securable securable = securable_relation(relation);
    return answer(call, kind,
                  kind == ACL_COLUMN ? authority_any_column_privileges(authority, relation)
                                     : authority_privileges(authority, &securable),
                  result, err);
}

SCALAR_FUNCTION(on_table)
{
    return on_relation(call, ACL_TABLE, result, err);
}

SCALAR_FUNCTION(on_sequence)
{
    return on_relation(call, ACL_SEQUENCE, result, err);
}

SCALAR_FUNCTION(on_any_column)
{
    return on_relation(call, ACL_COLUMN, result, err);
}

SCALAR_FUNCTION(on_column)
{
    const Authority *authority;
    const Relation *relation;
    int which = call->count - 2;
    bool is_numbered = call->arg_types[which]->is_word;
    TRY(asker(call, 3, &authority, err));
    TRY(relation_argument(call, which - 1, &relation, err));
    if (relation == NULL)
        return give(result, value_null());

    const char *name = is_numbered ? NULL : arena_string(call->arena, arg_bytes(call, which));
    int column =
        is_numbered ? (int)arg_integer(call, which) - 1 : relation_column_named(relation, name);
    if (column < 0 && !is_numbered)
        return error_raise(err, SQLSTATE_UNDEFINED_COLUMN,
                           "column \"%s\" of relation \"%s\" does not exist", name, relation->name);
    if (column < 0 || column >= relation->column_count || relation->columns[column].is_dropped)
        return give(result, value_null());
    return answer(call, ACL_COLUMN, authority_column_privileges(authority, relation, column),
                  result, err);
}

static Status on_built_in(const Call *call, AclKind kind, Value *result, Error *err)
{
    const Authority *authority;
    TRY(asker(call, 2, &authority, err));
    return answer(call, kind,
                  authority_privileges(authority, &(Securable){kind, .owner = OID_BOOTSTRAP_ROLE}),
                  result, err);
}

/* `naming` is the reg* type that reads the object's name, if one does. */
static Status on_object(const Call *call, ObjectClass class, Oid naming, Value *result, Error *err)
{
    const Authority *authority;
    const Object *object;
    Oid oid;
    TRY(asker(call, 2, &authority, err));
    TRY(naming != OID_NONE ? resolver_argument(call, call->count - 2, naming, &oid, err)
                           : resolver_plain_argument(call, call->count - 2, class, &oid, err));
    Catalog *catalog = call->context->catalog;
    TRY(catalog_object(catalog, oid, &object, err));
    if (object != NULL && object_is_type(object, TYPE_KIND_ARRAY))
        TRY(catalog_object(catalog, object->type.base, &object, err));
    if (object != NULL && object->class == class) {
        Securable securable = securable_object(object);
        return answer(call, securable.kind, authority_privileges(authority, &securable), result,
                      err);
    }
    const Builtin *function = NULL;
    const Type *type = NULL;
    if (class == OBJECT_ROUTINE)
        TRY(function_find(catalog, oid, &function, err));
    if (class == OBJECT_TYPE)
        TRY(catalog_type(catalog, oid, &type, err));
    if (function == NULL && type == NULL)
        return give(result, value_null());
    return on_built_in(call, type != NULL ? ACL_TYPE : ACL_ROUTINE, result, err);
}

SCALAR_FUNCTION(on_schema)
{
    return on_object(call, OBJECT_SCHEMA, OID_NONE, result, err);
}

SCALAR_FUNCTION(on_database)
{
    return on_object(call, OBJECT_DATABASE, OID_NONE, result, err);
}

SCALAR_FUNCTION(on_function)
{
    return on_object(call, OBJECT_ROUTINE, TYPE_REGPROCEDURE, result, err);
}

SCALAR_FUNCTION(on_type)
{
    return on_object(call, OBJECT_TYPE, TYPE_REGTYPE, result, err);
}

static Status require_name(const Call *call, const char *noun, const char *one, const char *other,
                           Error *err)
{
    if (call->arg_types[call->count - 2]->is_word)
        return STATUS_OK;
    const char *name = arena_string(call->arena, arg_bytes(call, call->count - 2));
    if (string_equal(name, one) || string_equal(name, other))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "%s \"%s\" does not exist", noun, name);
}

SCALAR_FUNCTION(on_language)
{
    TRY(require_name(call, "language", "sql", "plpgsql", err));
    return on_built_in(call, ACL_LANGUAGE, result, err);
}

SCALAR_FUNCTION(on_tablespace)
{
    TRY(require_name(call, "tablespace", "pg_default", "pg_global", err));
    return on_built_in(call, ACL_TABLESPACE, result, err);
}

SCALAR_FUNCTION(on_role)
{
    const Authority *authority;
    Oid role;
    TRY(asker(call, 2, &authority, err));
    TRY(resolver_plain_argument(call, call->count - 2, OBJECT_ROLE, &role, err));
    Bytes text = arg_bytes(call, call->count - 1);
    bool has = false;
    do {
        Bytes word = text_trim(text_take_until(&text, ','));
        Bytes rest = word;
        bool is_member = text_accept_word(&rest, "member");
        bool is_known = is_member || text_accept_word(&rest, "usage");
        bool is_admin =
            text_is_word(rest, " with admin option") || text_is_word(rest, " with grant option");
        if (!is_known || (rest.length > 0 && !is_admin))
            return privilege_unrecognized(word, err);
        has |= is_admin ? authority->attributes.is_superuser ||
                              oids_contain(authority->administered, role)
                        : (is_member ? authority_can_become : authority_acts_as)(authority, role);
    } while (text_accept(&text, ','));
    return give(result, value_bool(has));
}

SCALAR_FUNCTION(row_security_active)
{
    const Authority *authority;
    const Relation *relation;
    TRY(asker(call, 1, &authority, err));
    TRY(relation_argument(call, 0, &relation, err));
    return give(result,
                value_bool(relation != NULL && authority_is_under_policies(authority, relation)));
}

/* The six forms have consecutive OIDs. */
#define FORM(oid, name, args, function)                                                            \
    {                                                                                              \
        SCALAR(oid, name, args, BOOL, function), .volatility = STABLE                              \
    }
#define FORMS(oid, name, NAMED, function)                                                          \
    FORM((oid), name, (NAME, NAMED, TEXT), function),                                              \
        FORM((oid) + 1, name, (NAME, OID, TEXT), function),                                        \
        FORM((oid) + 2, name, (OID, NAMED, TEXT), function),                                       \
        FORM((oid) + 3, name, (OID, OID, TEXT), function),                                         \
        FORM((oid) + 4, name, (NAMED, TEXT), function),                                            \
        FORM((oid) + 5, name, (OID, TEXT), function)
#define COLUMN_FORMS(oid, ...)                                                                     \
    FORM((oid), "has_column_privilege", (__VA_ARGS__, TEXT, TEXT), on_column),                     \
        FORM((oid) + 1, "has_column_privilege", (__VA_ARGS__, INT2, TEXT), on_column)

static const Builtin rows[] = {
    FORM(3298, "row_security_active", (OID), row_security_active),
    FORM(3299, "row_security_active", (TEXT), row_security_active),
    FORMS(1922, "has_table_privilege", TEXT, on_table),
    FORMS(2181, "has_sequence_privilege", TEXT, on_sequence),
    FORMS(2250, "has_database_privilege", TEXT, on_database),
    FORMS(2256, "has_function_privilege", TEXT, on_function),
    FORMS(2262, "has_language_privilege", TEXT, on_language),
    FORMS(2268, "has_schema_privilege", TEXT, on_schema),
    FORMS(2390, "has_tablespace_privilege", TEXT, on_tablespace),
    FORMS(2705, "pg_has_role", NAME, on_role),
    FORMS(3024, "has_any_column_privilege", TEXT, on_any_column),
    FORMS(3138, "has_type_privilege", TEXT, on_type),
    COLUMN_FORMS(3012, NAME, TEXT),
    COLUMN_FORMS(3014, NAME, OID),
    COLUMN_FORMS(3016, OID, TEXT),
    COLUMN_FORMS(3018, OID, OID),
    COLUMN_FORMS(3020, TEXT),
    COLUMN_FORMS(3022, OID),
};

const BuiltinTable privilege_builtins = {rows, COUNT_OF(rows)};
