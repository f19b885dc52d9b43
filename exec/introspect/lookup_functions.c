/* The functions that say where a session is, and that find and measure objects. */
#include "base/encoding.h"
#include "catalog/authority.h"
#include "catalog/connection.h"
#include "exec/func/table.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/resolver.h"
#include "exec/introspect/rows.h"
#include "types/array.h"
#include "types/text.h"

SCALAR_FUNCTION(database_name)
{
    return give(result, string(catalog_database_name(call->context->catalog)));
}

static Status give_role(const Call *call, Oid role, Value *result, Error *err)
{
    const Authority *authority;
    TRY(catalog_authority(call->context->catalog, role, &authority, err));
    if (authority->name == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "invalid role OID: %u", role);
    return give(result, value_copy(call->arena, string(authority->name)));
}

SCALAR_FUNCTION(role_name)
{
    context_refresh_catalog(call->context);
    return give_role(call, catalog_role(call->context->catalog), result, err);
}

SCALAR_FUNCTION(session_role_name)
{
    return give_role(call, catalog_session_role(catalog_connection(call->context->catalog)), result,
                     err);
}

static Status path_names(const Call *call, bool with_implicit, ValueList *names, Error *err)
{
    const SearchPath *path;
    TRY(catalog_search_path(call->context->catalog, &path, err));
    OidList schemas = with_implicit ? path->searched : path->named;
    for (int i = 0; i < schemas.count; i++) {
        const char *name;
        TRY(catalog_name_of(call->context->catalog, OBJECT_SCHEMA, schemas.items[i], &name, NULL,
                            err));
        if (name != NULL)
            LIST_APPEND(call->arena, names, string(name));
    }
    return STATUS_OK;
}

SCALAR_FUNCTION(first_schema)
{
    ValueList names = {0};
    TRY(path_names(call, false, &names, err));
    return give(result, names.count > 0 ? names.items[0] : value_null());
}

SCALAR_FUNCTION(all_schemas)
{
    ValueList names = {0};
    TRY(path_names(call, arg_integer(call, 0), &names, err));
    return array_make_list(type_builtin(TYPE_NAME), names.items, names.count, call->arena, result,
                           err);
}

SCALAR_FUNCTION(temporary_schema)
{
    const SearchPath *path;
    TRY(catalog_search_path(call->context->catalog, &path, err));
    return give(result, number(path->temporary));
}

SCALAR_FUNCTION(is_others_temporary_schema)
{
    const Object *schema;
    TRY(temporary_schema(call, result, err));
    TRY(catalog_object(call->context->catalog, (Oid)arg_integer(call, 0), &schema, err));
    return give(result, value_bool(schema != NULL && schema->class == OBJECT_SCHEMA &&
                                   schema->is_temporary && schema->oid != result->integer));
}

static Status is_visible(const Call *call, ObjectClass class, Value *result, Error *err)
{
    Oid oid = (Oid)arg_integer(call, 0);
    const char *name;
    TRY(catalog_name_of(call->context->catalog, class, oid, &name, NULL, err));
    if (name == NULL)
        return give(result, value_null());
    Oid found;
    TRY(catalog_search(call->context->catalog, class, NULL, name, &found, err));
    return give(result, value_bool(found == oid));
}

SCALAR_FUNCTION(table_is_visible)
{
    return is_visible(call, OBJECT_RELATION, result, err);
}

SCALAR_FUNCTION(type_is_visible)
{
    return is_visible(call, OBJECT_TYPE, result, err);
}

/* Functions, operators, collations and their kin are all in pg_catalog, which is always searched.
 */
SCALAR_FUNCTION(built_in_is_visible)
{
    return give(result, arg_integer(call, 0) < OID_FIRST_USER ? value_bool(true) : value_null());
}

SCALAR_FUNCTION(relation_named)
{
    Oid oid;
    TRY(resolver_argument(call, 0, TYPE_REGCLASS, &oid, err));
    return give(result, number(oid));
}

SCALAR_FUNCTION(to_oid)
{
    Oid oid;
    if (resolver_argument(call, 0, call->result_type->oid, &oid, err) == STATUS_OK)
        return give(result, number(oid));
    bool is_missing =
        error_is(err, SQLSTATE_UNDEFINED_TABLE) || error_is(err, SQLSTATE_UNDEFINED_OBJECT) ||
        error_is(err, SQLSTATE_UNDEFINED_FUNCTION) || error_is(err, SQLSTATE_AMBIGUOUS_FUNCTION) ||
        error_is(err, SQLSTATE_INVALID_SCHEMA_NAME);
    return is_missing ? give(result, value_null()) : STATUS_ERROR;
}

static int64_t tree_bytes(const Call *call, TreeId tree)
{
    Engine *engine = transaction_engine(call->context->transaction);
    return tree == TREE_NONE ? 0 : (int64_t)tree_facts(engine, tree).page_bytes;
}

static Status measure(const Call *call, bool with_rows, bool with_indexes, Value *result,
                      Error *err)
{
    const Relation *relation;
    TRY(context_lock_relation(call->context, (Oid)arg_integer(call, 0), LOCK_ACCESS_SHARE,
                              &relation, err));
    if (relation == NULL)
        return give(result, value_null());
    int64_t bytes = with_rows ? tree_bytes(call, relation->tree) : 0;
    for (int i = 0; with_indexes && i < relation->indexes.count; i++)
        bytes += tree_bytes(call, relation->indexes.items[i]->tree);
    return give(result, number(bytes));
}

SCALAR_FUNCTION(table_size)
{
    return measure(call, call->count == 1 || text_is_word(arg_bytes(call, 1), "main"), false,
                   result, err);
}

SCALAR_FUNCTION(indexes_size)
{
    return measure(call, false, true, result, err);
}

SCALAR_FUNCTION(total_size)
{
    return measure(call, true, true, result, err);
}

SCALAR_FUNCTION(database_size)
{
    ObjectStore store = {.transaction = call->context->transaction};
    TRY(resolver_plain_argument(call, 0, OBJECT_DATABASE, &store.database, err));
    bool sees_all;
    TRY(catalog_acts_as(call->context->catalog, ROLE_READ_ALL_STATS, &sees_all, err));
    if (!sees_all)
        TRY(catalog_require_on(call->context->catalog, store.database, PRIVILEGE_CONNECT, err));

    ObjectList relations;
    Status status = store_list(&store, OBJECT_RELATION, call->arena, &relations, err);
    store_release(&store);
    TRY(status);
    int64_t bytes = 0;
    for (int i = 0; i < relations.count; i++)
        bytes += tree_bytes(call, relations.items[i]->relation.tree);
    return give(result, number(bytes));
}

SCALAR_FUNCTION(encoding_name)
{
    const Encoding *encoding = encoding_with_number((int)arg_integer(call, 0));
    return give(result, string(encoding != NULL ? encoding->name : ""));
}

SCALAR_FUNCTION(encoding_number)
{
    const Encoding *encoding = encoding_find(arena_string(call->arena, arg_bytes(call, 0)));
    return give(result, number(encoding != NULL ? encoding->number : -1));
}

SCALAR_FUNCTION(database_encoding)
{
    return give(result, string("UTF8"));
}

SCALAR_FUNCTION(tablespace_location)
{
    return give(result, string(""));
}

static const Builtin rows[] = {
    {SCALAR(861, "current_database", (), NAME, database_name), .volatility = STABLE},
    {SCALAR(745, "current_user", (), NAME, role_name), .volatility = STABLE},
    {SCALAR(746, "session_user", (), NAME, session_role_name), .volatility = STABLE},
    {SCALAR(710, "getpgusername", (), NAME, role_name), .volatility = STABLE},
    {SCALAR(1402, "current_schema", (), NAME, first_schema), .volatility = STABLE},
    {SCALAR(1403, "current_schemas", (BOOL), NAME_ARRAY, all_schemas), .volatility = STABLE},
    {SCALAR(2854, "pg_my_temp_schema", (), OID, temporary_schema), .volatility = STABLE},
    {SCALAR(2855, "pg_is_other_temp_schema", (OID), BOOL, is_others_temporary_schema),
     .volatility = STABLE},
    {SCALAR(2079, "pg_table_is_visible", (OID), BOOL, table_is_visible), .volatility = STABLE},
    {SCALAR(2080, "pg_type_is_visible", (OID), BOOL, type_is_visible), .volatility = STABLE},
    {SCALAR(2082, "pg_operator_is_visible", (OID), BOOL, built_in_is_visible),
     .volatility = STABLE},
    {SCALAR(3829, "pg_opfamily_is_visible", (OID), BOOL, built_in_is_visible),
     .volatility = STABLE},
    {SCALAR(2083, "pg_opclass_is_visible", (OID), BOOL, built_in_is_visible), .volatility = STABLE},
    {SCALAR(3815, "pg_collation_is_visible", (OID), BOOL, built_in_is_visible),
     .volatility = STABLE},
    {SCALAR(2093, "pg_conversion_is_visible", (OID), BOOL, built_in_is_visible),
     .volatility = STABLE},
    {SCALAR(3403, "pg_statistics_obj_is_visible", (OID), BOOL, built_in_is_visible),
     .volatility = STABLE},
    {SCALAR(3756, "pg_ts_parser_is_visible", (OID), BOOL, built_in_is_visible),
     .volatility = STABLE},
    {SCALAR(3757, "pg_ts_dict_is_visible", (OID), BOOL, built_in_is_visible), .volatility = STABLE},
    {SCALAR(3758, "pg_ts_config_is_visible", (OID), BOOL, built_in_is_visible),
     .volatility = STABLE},
    {SCALAR(3768, "pg_ts_template_is_visible", (OID), BOOL, built_in_is_visible),
     .volatility = STABLE},
    {SCALAR(1079, "regclass", (TEXT), REGCLASS, relation_named), .volatility = STABLE,
     .cast = CAST_IMPLICIT},
    {SCALAR(3495, "to_regclass", (TEXT), REGCLASS, to_oid), .volatility = STABLE},
    {SCALAR(3493, "to_regtype", (TEXT), REGTYPE, to_oid), .volatility = STABLE},
    {SCALAR(3494, "to_regproc", (TEXT), REGPROC, to_oid), .volatility = STABLE},
    {SCALAR(3479, "to_regprocedure", (TEXT), REGPROCEDURE, to_oid), .volatility = STABLE},
    {SCALAR(4086, "to_regnamespace", (TEXT), REGNAMESPACE, to_oid), .volatility = STABLE},
    {SCALAR(4093, "to_regrole", (TEXT), REGROLE, to_oid), .volatility = STABLE},
    {SCALAR(2325, "pg_relation_size", (REGCLASS), INT8, table_size), .volatility = VOLATILE},
    {SCALAR(2332, "pg_relation_size", (REGCLASS, TEXT), INT8, table_size), .volatility = VOLATILE},
    {SCALAR(2997, "pg_table_size", (REGCLASS), INT8, table_size), .volatility = VOLATILE},
    {SCALAR(2998, "pg_indexes_size", (REGCLASS), INT8, indexes_size), .volatility = VOLATILE},
    {SCALAR(2286, "pg_total_relation_size", (REGCLASS), INT8, total_size), .volatility = VOLATILE},
    {SCALAR(2324, "pg_database_size", (OID), INT8, database_size), .volatility = VOLATILE},
    {SCALAR(2168, "pg_database_size", (NAME), INT8, database_size), .volatility = VOLATILE},
    {SCALAR(1597, "pg_encoding_to_char", (INT4), NAME, encoding_name), .volatility = STABLE},
    {SCALAR(1264, "pg_char_to_encoding", (NAME), INT4, encoding_number), .volatility = STABLE},
    {SCALAR(1039, "getdatabaseencoding", (), NAME, database_encoding), .volatility = STABLE},
    {SCALAR(3778, "pg_tablespace_location", (OID), TEXT, tablespace_location),
     .volatility = STABLE},
};

const BuiltinTable lookup_builtins = {rows, COUNT_OF(rows)};
