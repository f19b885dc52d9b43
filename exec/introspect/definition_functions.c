/* The functions that show how objects are defined: pg_get_*, format_type and comments. */
#include "exec/bind/name.h"
#include "exec/func/table.h"
#include "exec/introspect/definition.h"
#include "exec/introspect/describe.h"
#include "exec/introspect/resolver.h"
#include "exec/introspect/rows.h"
#include "exec/parse/parser.h"
#include "types/array.h"
#include "types/text.h"
#include "types/typmod.h"

static Oid arg_oid(const Call *call, int index)
{
    return (Oid)arg_integer(call, index);
}

/* The last of a definition function's arguments, if it has more than `plain_count`. */
static bool is_pretty(const Call *call, int plain_count)
{
    int last = call->count - 1;
    return last >= plain_count &&
           (call->arg_types[last]->oid != TYPE_BOOL || arg_integer(call, last) != 0);
}

SCALAR_FUNCTION(format_type)
{
    if (call->args[0].is_null)
        return give(result, value_null());
    const Type *type;
    TRY(catalog_type(call->context->catalog, arg_oid(call, 0), &type, err));
    if (type == NULL)
        return give(result, string(arg_oid(call, 0) == OID_NONE ? "-" : "???"));
    if (call->args[1].is_null)
        return give(result, string(type->sql_name));
    int32_t typmod = (int32_t)MAX(arg_integer(call, 1), TYPMOD_NONE);
    return give(result, string(type_format(type, typmod, call->arena)));
}

SCALAR_FUNCTION(format_types)
{
    Array oids = array_open(call->args[0]);
    Buffer text = buffer_in(call->arena);
    for (int i = 0; i < oids.count; i++) {
        const Type *type;
        TRY(catalog_type(call->context->catalog, (Oid)array_element(&oids, i).integer, &type, err));
        buffer_append_string(&text, i > 0 ? ", " : "");
        buffer_append_string(&text, type != NULL ? type->sql_name : "???");
    }
    return give(result, value_from_bytes(buffer_bytes(&text)));
}

SCALAR_FUNCTION(get_expression)
{
    Buffer text = buffer_in(call->arena);
    for (Bytes rest = arg_bytes(call, 0); rest.length > 0;) {
        TRY(expression_definition(call->context, node_tree_take(&rest, call->arena),
                                  arg_oid(call, 1), is_pretty(call, 2), call->arena, result, err));
        if (result->is_null)
            return STATUS_OK;
        buffer_append(&text, value_bytes(*result));
        buffer_append_string(&text, rest.length > 0 ? ", " : "");
    }
    return give(result, text.length == 0 ? value_null() : value_from_bytes(buffer_bytes(&text)));
}

SCALAR_FUNCTION(get_index)
{
    int column_number = call->count > 1 ? (int)arg_integer(call, 1) : 0;
    return index_definition(call->context, arg_oid(call, 0), column_number, is_pretty(call, 2),
                            call->arena, result, err);
}

SCALAR_FUNCTION(get_constraint)
{
    return constraint_definition(call->context, arg_oid(call, 0), is_pretty(call, 1), call->arena,
                                 result, err);
}

SCALAR_FUNCTION(get_view)
{
    Oid view;
    TRY(resolver_argument(call, 0, TYPE_REGCLASS, &view, err));
    return view_definition(call->context, view, is_pretty(call, 1), call->arena, result, err);
}

SCALAR_FUNCTION(get_rule)
{
    ObjectList relations;
    TRY(store_list(catalog_store(call->context->catalog), OBJECT_RELATION, call->arena, &relations,
                   err));
    *result = value_null();
    for (int i = 0; i < relations.count && arg_oid(call, 0) != OID_NONE; i++) {
        const Object *view = relations.items[i];
        if (view->relation.rule != arg_oid(call, 0))
            continue;
        const char *name;
        TRY(catalog_sql_name(call->context->catalog, OBJECT_RELATION, view->oid, call->arena, &name,
                             err));
        TRY(view_definition(call->context, view->oid, is_pretty(call, 1), call->arena, result,
                            err));
        if (name != NULL && !result->is_null)
            *result = string(arena_format(call->arena,
                                          "CREATE RULE \"_RETURN\" AS\n    ON SELECT TO %s DO "
                                          "INSTEAD %.*s",
                                          name, BYTES_FORMAT(value_bytes(*result))));
    }
    return STATUS_OK;
}

SCALAR_FUNCTION(get_serial_sequence)
{
    Catalog *catalog = call->context->catalog;
    Oid oid;
    Object *table;
    TRY(resolver_argument(call, 0, TYPE_REGCLASS, &oid, err));
    TRY(catalog_read_relation(catalog, oid, call->arena, &table, err));
    if (table == NULL)
        return give(result, value_null());
    const char *name = arena_string(call->arena, arg_bytes(call, 1));
    int column = object_find_column(table, name);
    if (column < 0)
        return error_raise(err, SQLSTATE_UNDEFINED_COLUMN,
                           "column \"%s\" of relation \"%s\" does not exist", name, table->name);
    Object *sequence;
    const char *schema;
    TRY(store_column_sequence(catalog_store(catalog), oid, column, call->arena, &sequence, err));
    TRY(catalog_name_of(catalog, OBJECT_SCHEMA, table->schema, &schema, NULL, err));
    if (sequence == NULL || schema == NULL)
        return give(result, value_null());
    return give(result, string(name_quoted(call->arena, schema, sequence->name)));
}

/* For the kinds of object that there are none of, so that no OID is one's. */
SCALAR_FUNCTION(get_nothing)
{
    return give(result, value_null());
}

static Status list_nothing(UNUSED Call *call, UNUSED void **state, UNUSED Arena *row_arena,
                           UNUSED Value *row, bool *done, UNUSED Error *err)
{
    *done = true;
    return STATUS_OK;
}

SCALAR_FUNCTION(is_publishable)
{
    const Object *object;
    TRY(catalog_object(call->context->catalog, arg_oid(call, 0), &object, err));
    return give(result, value_bool(object != NULL && object_is_relation(object, RELATION_TABLE) &&
                                   !object->is_temporary && !object->relation.is_unlogged));
}

SCALAR_FUNCTION(get_role_name)
{
    const char *name;
    TRY(catalog_name_of(call->context->catalog, OBJECT_ROLE, arg_oid(call, 0), &name, NULL, err));
    if (name == NULL)
        name = arena_format(call->arena, "unknown (OID=%u)", arg_oid(call, 0));
    return give(result, string(name));
}

SCALAR_FUNCTION(describe_object)
{
    const Object *object;
    TRY(catalog_object(call->context->catalog, arg_oid(call, 1), &object, err));
    const char *text = NULL;
    if (object != NULL && catalog_table_of(object->class) == arg_oid(call, 0))
        TRY(describe_address(call->context->catalog,
                             (Address){object->oid, (int)arg_integer(call, 2)}, call->arena, &text,
                             err));
    return give(result, string(text));
}

SET_FUNCTION(options_as_rows)
{
    if (*state == NULL)
        *state = ARENA_NEW(call->arena, int);
    int *next = *state;
    Array options = array_open(call->args[0]);
    while (*next < options.count && array_element(&options, *next).is_null)
        ++*next;
    *done = *next == options.count;
    if (*done)
        return STATUS_OK;
    Bytes option = value_bytes(array_element(&options, (*next)++));
    row[0] = value_from_bytes(text_take_until(&option, '='));
    row[1] = text_accept(&option, '=') ? value_from_bytes(option) : value_null();
    return STATUS_OK;
}

SCALAR_FUNCTION(object_comment)
{
    Catalog *catalog = call->context->catalog;
    const Object *object;
    TRY(catalog_object(catalog, arg_oid(call, 0), &object, err));
    if (object == NULL)
        return give(result, value_null());
    const char *table;
    TRY(catalog_name_of(catalog, OBJECT_RELATION, catalog_table_of(object->class), &table, NULL,
                        err));
    bool matches = call->count == 1 || bytes_equal(arg_bytes(call, 1), bytes_from_string(table));
    return give(result, string(matches ? object->comment : NULL));
}

SCALAR_FUNCTION(column_comment)
{
    const Object *object;
    int64_t column_number = arg_integer(call, 1);
    TRY(catalog_object(call->context->catalog, arg_oid(call, 0), &object, err));
    if (object == NULL || object->class != OBJECT_RELATION || column_number < 0 ||
        column_number > object->relation.columns.count)
        return give(result, value_null());
    return give(result, string(column_number == 0
                                   ? object->comment
                                   : object->relation.columns.items[column_number - 1].comment));
}

static const Builtin rows[] = {
    {SCALAR(1081, "format_type", (OID, INT4), TEXT, format_type), .volatility = STABLE,
     .takes_nulls = true},
    {SCALAR(1716, "pg_get_expr", (PG_NODE_TREE, OID), TEXT, get_expression), .volatility = STABLE},
    {SCALAR(2509, "pg_get_expr", (PG_NODE_TREE, OID, BOOL), TEXT, get_expression),
     .volatility = STABLE},
    {SCALAR(1643, "pg_get_indexdef", (OID), TEXT, get_index), .volatility = STABLE},
    {SCALAR(2507, "pg_get_indexdef", (OID, INT4, BOOL), TEXT, get_index), .volatility = STABLE},
    {SCALAR(1387, "pg_get_constraintdef", (OID), TEXT, get_constraint), .volatility = STABLE},
    {SCALAR(2508, "pg_get_constraintdef", (OID, BOOL), TEXT, get_constraint), .volatility = STABLE},
    {SCALAR(1640, "pg_get_viewdef", (TEXT), TEXT, get_view), .volatility = STABLE},
    {SCALAR(1641, "pg_get_viewdef", (OID), TEXT, get_view), .volatility = STABLE},
    {SCALAR(2505, "pg_get_viewdef", (TEXT, BOOL), TEXT, get_view), .volatility = STABLE},
    {SCALAR(2506, "pg_get_viewdef", (OID, BOOL), TEXT, get_view), .volatility = STABLE},
    {SCALAR(3159, "pg_get_viewdef", (OID, INT4), TEXT, get_view), .volatility = STABLE},
    {SCALAR(1573, "pg_get_ruledef", (OID), TEXT, get_rule), .volatility = STABLE},
    {SCALAR(2504, "pg_get_ruledef", (OID, BOOL), TEXT, get_rule), .volatility = STABLE},
    {SCALAR(1665, "pg_get_serial_sequence", (TEXT, TEXT), TEXT, get_serial_sequence),
     .volatility = STABLE},
    {SCALAR(3352, "pg_get_partkeydef", (OID), TEXT, get_nothing), .volatility = STABLE},
    {SCALAR(3408, "pg_get_partition_constraintdef", (OID), TEXT, get_nothing),
     .volatility = STABLE},
    {SCALAR(3415, "pg_get_statisticsobjdef", (OID), TEXT, get_nothing), .volatility = STABLE},
    {SCALAR(6174, "pg_get_statisticsobjdef_columns", (OID), TEXT, get_nothing),
     .volatility = STABLE},
    {SCALAR(3424, "pg_partition_root", (REGCLASS), REGCLASS, get_nothing), .volatility = STABLE},
    {SET_OF(3425, "pg_partition_ancestors", (REGCLASS), REGCLASS, list_nothing),
     .volatility = STABLE, OUTPUTS({"relid", TYPE_REGCLASS})},
    {SCALAR(6121, "pg_relation_is_publishable", (REGCLASS), BOOL, is_publishable),
     .volatility = STABLE},
    {SCALAR(3537, "pg_describe_object", (OID, OID, INT4), TEXT, describe_object),
     .volatility = STABLE},
    {SCALAR(1349, "oidvectortypes", (OIDVECTOR), TEXT, format_types), .volatility = STABLE},
    {SET_OF(2289, "pg_options_to_table", (TEXT_ARRAY), RECORD, options_as_rows),
     .volatility = STABLE, OUTPUTS({"option_name", TYPE_TEXT}, {"option_value", TYPE_TEXT})},
    {SCALAR(1642, "pg_get_userbyid", (OID), NAME, get_role_name), .volatility = STABLE},
    {SCALAR(1215, "obj_description", (OID, NAME), TEXT, object_comment), .volatility = STABLE},
    {SCALAR(1348, "obj_description", (OID), TEXT, object_comment), .volatility = STABLE},
    {SCALAR(1993, "shobj_description", (OID, NAME), TEXT, object_comment), .volatility = STABLE},
    {SCALAR(1216, "col_description", (OID, INT4), TEXT, column_comment), .volatility = STABLE},
};

const BuiltinTable definition_builtins = {rows, COUNT_OF(rows)};
