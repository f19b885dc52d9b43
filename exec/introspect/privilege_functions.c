/* has_table_privilege() and its kin. A superuser has every privilege, and nothing can be granted
 * to anyone else. The arguments are a role if there are three, an object, and the privileges. */
#include "catalog/connection.h"
#include "catalog/lookup.h"
#include "exec/func/table.h"
#include "exec/introspect/resolver.h"
#include "types/text.h"

static Status check_privileges(Bytes text, const char *const *known, Error *err)
{
    do {
        const uint8_t *comma = text.length > 0 ? memchr(text.data, ',', text.length) : NULL;
        Bytes word =
            text_trim(text_take(&text, comma == NULL ? text.length : (size_t)(comma - text.data)));
        bool is_known = false;
        for (const char *const *name = known; *name != NULL && !is_known; name++) {
            Bytes rest = word;
            is_known = text_accept_word(&rest, *name) &&
                       (rest.length == 0 || text_is_word(rest, " with grant option") ||
                        text_is_word(rest, " with admin option"));
        }
        if (!is_known)
            return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                               "unrecognized privilege type: \"%.*s\"", BYTES_FORMAT(word));
    } while (text_accept(&text, ','));
    return STATUS_OK;
}

static Status has_privilege(const Call *call, ObjectClass class, const char *const *known,
                            Value *result, Error *err)
{
    Catalog *catalog = call->context->catalog;
    Oid role = catalog_login(catalog_connection(catalog))->role;
    Oid object;
    if (call->count == 3)
        TRY(resolver_plain_argument(call, 0, OBJECT_ROLE, &role, err));
    TRY(class == OBJECT_RELATION
            ? resolver_argument(call, call->count - 2, TYPE_REGCLASS, &object, err)
            : resolver_plain_argument(call, call->count - 2, class, &object, err));
    TRY(check_privileges(arg_bytes(call, call->count - 1), known, err));

    const char *name;
    const Object *holder;
    TRY(catalog_name_of(catalog, class, object, &name, NULL, err));
    TRY(catalog_object(catalog, role, &holder, err));
    bool has = holder != NULL && holder->class == OBJECT_ROLE && holder->role.is_superuser;
    return give(result, name == NULL ? value_null() : value_bool(has));
}

#define PRIVILEGE_FUNCTION(name, class, ...)                                                       \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        return has_privilege(call, (class), (const char *const[]){__VA_ARGS__, NULL}, result,      \
                             err);                                                                 \
    }

PRIVILEGE_FUNCTION(on_table, OBJECT_RELATION, "select", "insert", "update", "delete", "truncate",
                   "references", "trigger")
PRIVILEGE_FUNCTION(on_any_column, OBJECT_RELATION, "select", "insert", "update", "references")
PRIVILEGE_FUNCTION(on_sequence, OBJECT_RELATION, "usage", "select", "update")
PRIVILEGE_FUNCTION(on_schema, OBJECT_SCHEMA, "create", "usage")
PRIVILEGE_FUNCTION(on_database, OBJECT_DATABASE, "create", "connect", "temporary", "temp")
PRIVILEGE_FUNCTION(on_role, OBJECT_ROLE, "member", "usage")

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

static const Builtin rows[] = {
    FORMS(1922, "has_table_privilege", TEXT, on_table),
    FORMS(2181, "has_sequence_privilege", TEXT, on_sequence),
    FORMS(2250, "has_database_privilege", TEXT, on_database),
    FORMS(2268, "has_schema_privilege", TEXT, on_schema),
    FORMS(2705, "pg_has_role", NAME, on_role),
    FORMS(3024, "has_any_column_privilege", TEXT, on_any_column),
};

const BuiltinTable privilege_builtins = {rows, COUNT_OF(rows)};
