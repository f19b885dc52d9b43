/* has_table_privilege() and its kin. A superuser has every privilege, and nothing can be granted
 * to anyone else. The arguments are a role if there are three, an object, and the privileges. */
#include "catalog/connection.h"
#include "catalog/lookup.h"
#include "exec/func/table.h"
#include "exec/introspect/resolver.h"
#include "types/array.h"
#include "types/text.h"

static Status check_privileges(Bytes text, const char *const *known, Error *err)
{
    do {
        Bytes word = text_trim(text_take_until(&text, ','));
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

/* What an object of the kind grants before anything has been granted on it. */
SCALAR_FUNCTION(default_privileges)
{
    static const struct {
        char kind;
        const char *to_public;
        const char *to_owner;
    } kinds[] = {{'c', NULL, NULL}, {'r', NULL, "arwdDxt"}, {'s', NULL, "rwU"}, {'d', "Tc", "CTc"},
                 {'f', "X", "X"},   {'l', "U", "U"},        {'L', NULL, "rw"},  {'n', NULL, "UC"},
                 {'p', NULL, "sA"}, {'t', NULL, "C"},       {'F', NULL, "U"},   {'S', NULL, "U"},
                 {'T', "U", "U"}};
    size_t i = 0;
    while (i < COUNT_OF(kinds) && kinds[i].kind != arg_integer(call, 0))
        i++;
    if (i == COUNT_OF(kinds))
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "unrecognized object type abbreviation");
    Value owner = call->args[1];
    Bytes name;
    TRY(type_output(type_builtin(TYPE_REGROLE), owner, call->environment, call->arena, &name, err));
    ValueList items = {0};
    if (kinds[i].to_public != NULL)
        LIST_APPEND(
            call->arena, &items,
            value_from_string(arena_format(call->arena, "=%s/%s", kinds[i].to_public, name.data)));
    if (kinds[i].to_owner != NULL)
        LIST_APPEND(call->arena, &items,
                    value_from_string(arena_format(call->arena, "%s=%s/%s", name.data,
                                                   kinds[i].to_owner, name.data)));
    return array_make_list(type_builtin(TYPE_ACLITEM), items.items, items.count, call->arena,
                           result, err);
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

static const Builtin rows[] = {
    {SCALAR(3943, "acldefault", (CHAR, OID), ACLITEM_ARRAY, default_privileges),
     .volatility = STABLE},
    FORMS(1922, "has_table_privilege", TEXT, on_table),
    FORMS(2181, "has_sequence_privilege", TEXT, on_sequence),
    FORMS(2250, "has_database_privilege", TEXT, on_database),
    FORMS(2268, "has_schema_privilege", TEXT, on_schema),
    FORMS(2705, "pg_has_role", NAME, on_role),
    FORMS(3024, "has_any_column_privilege", TEXT, on_any_column),
};

const BuiltinTable privilege_builtins = {rows, COUNT_OF(rows)};
