#include "exec/introspect/routines.h"

#include "catalog/lookup.h"
#include "exec/bind/deparse.h"
#include "exec/bind/overload.h"
#include "exec/func/table.h"
#include "exec/introspect/acl_text.h"
#include "exec/introspect/rows.h"
#include "exec/parse/parser.h"
#include "exec/routine/routine.h"
#include "types/array.h"

ROW_TYPE(pg_proc);

static Status describe_parameters(VirtualScan *scan, const Routine *routine, pg_proc_row *row,
                                  Error *err)
{
    const RoutineDefinition *definition = routine->definition;
    Arena *arena = scan->arena;
    int count = definition->parameters.count;
    Value *types = ARENA_ARRAY(arena, Value, count);
    Value *modes = ARENA_ARRAY(arena, Value, count);
    ValueList inputs = {0};
    StringList names = {0};
    Buffer defaults = buffer_in(arena);
    bool has_names = false;
    bool has_modes = false;
    for (int i = 0; i < count; i++) {
        const ParameterDefinition *parameter = &definition->parameters.items[i];
        types[i] = number(parameter->type);
        modes[i] = number(parameter->mode);
        LIST_APPEND(arena, &names, parameter->name != NULL ? parameter->name : "");
        has_names |= parameter->name != NULL;
        has_modes |= parameter->mode != MODE_IN;
        if (mode_is_input(parameter->mode))
            LIST_APPEND(arena, &inputs, types[i]);
        if (parameter->default_expression.length > 0)
            node_tree_append(&defaults, parameter->default_expression);
        if (parameter->mode == MODE_VARIADIC)
            row->provariadic = number(overload_repeated_type(&routine->builtin, parameter->type));
    }
    const Type *oid = type_builtin(TYPE_OID);
    row->pronargs = number(inputs.count);
    TRY(array_make_vector(oid, inputs.items, inputs.count, arena, &row->proargtypes, err));
    if (has_modes) {
        TRY(array_make_list(oid, types, count, arena, &row->proallargtypes, err));
        TRY(array_make_list(type_builtin(TYPE_CHAR), modes, count, arena, &row->proargmodes, err));
    }
    if (defaults.length > 0)
        row->proargdefaults = value_from_bytes(buffer_bytes(&defaults));
    return has_names ? strings_value(scan, names, &row->proargnames, err) : STATUS_OK;
}

static Status emit_routine(VirtualScan *scan, const Object *object, Error *err)
{
    const RoutineDefinition *definition = &object->routine;
    Routine *routine;
    TRY(routine_describe(scan->catalog, object, scan->arena, &routine, err));
    pg_proc_row row = {.oid = number(object->oid),
                       .proname = string(object->name),
                       .pronamespace = number(object->schema),
                       .proowner = number(object->owner),
                       .prolang = number(definition->language),
                       .procost = value_real(definition->cost),
                       .prorows = value_real(definition->rows),
                       .prokind = number(definition->is_procedure ? 'p' : 'f'),
                       .prosecdef = value_bool(definition->is_security_definer),
                       .proleakproof = value_bool(definition->is_leakproof),
                       .proisstrict = value_bool(definition->is_strict),
                       .proretset = value_bool(definition->returns_set),
                       .provolatile = number(definition->volatility),
                       .proparallel = number(definition->parallel),
                       .pronargdefaults = number(routine->builtin.default_count),
                       .prorettype = number(definition->result),
                       .prosrc = string(definition->source)};
    if (definition->form != BODY_STRING)
        row.prosqlbody = string("");
    TRY(describe_parameters(scan, routine, &row, err));
    TRY(strings_value(scan, object->options, &row.proconfig, err));
    TRY(acl_value(scan->catalog, object->acl, scan->arena, &row.proacl, err));
    return EMIT_ROW(pg_proc, &row);
}

Status emit_routines(VirtualScan *scan, bool is_by_oid, Error *err)
{
    return scan_objects(scan, OBJECT_ROUTINE, is_by_oid ? BY_OID : BY_NOTHING, emit_routine, err);
}

typedef enum Listing {
    LIST_IDENTITY,
    LIST_WITH_DEFAULTS,
    LIST_TABLE_COLUMNS,
} Listing;

static const char *mode_prefix(const Builtin *function, ParameterMode mode)
{
    if (mode == MODE_IN)
        return function_is_procedure(function) ? "IN " : "";
    return mode == MODE_OUT        ? "OUT "
           : mode == MODE_INOUT    ? "INOUT "
           : mode == MODE_VARIADIC ? "VARIADIC "
                                   : "";
}

/* A built-in function's too. False past the last. */
static bool parameter_at(const Builtin *function, int index, ParameterDefinition *parameter)
{
    if (function->routine != NULL) {
        const RoutineDefinition *definition = function->routine->definition;
        if (index < definition->parameters.count)
            *parameter = definition->parameters.items[index];
        return index < definition->parameters.count;
    }
    int count = builtin_arg_count(function);
    if (index < count)
        *parameter = (ParameterDefinition){
            .name = function->arg_names != NULL ? function->arg_names[index] : NULL,
            .mode = function->is_variadic && index == count - 1 ? MODE_VARIADIC : MODE_IN,
            .type = function->args[index]};
    else if (index < count + function->output_count)
        *parameter = (ParameterDefinition){.name = function->outputs[index - count].name,
                                           .mode = MODE_OUT,
                                           .type = function->outputs[index - count].type};
    return index < count + function->output_count;
}

static Status print_parameters(Context *context, const Builtin *function, Listing listing,
                               Buffer *sql, Error *err)
{
    const char *separator = "";
    ParameterDefinition parameter;
    for (int i = 0; parameter_at(function, i, &parameter); i++) {
        if ((parameter.mode == MODE_TABLE) != (listing == LIST_TABLE_COLUMNS))
            continue;
        buffer_format(sql, "%s%s", separator, mode_prefix(function, parameter.mode));
        separator = ", ";
        if (parameter.name != NULL) {
            identifier_append(sql, parameter.name);
            buffer_append_byte(sql, ' ');
        }
        buffer_append_string(sql, builtin_type(function, parameter.type)->sql_name);
        if (listing == LIST_WITH_DEFAULTS && parameter.default_expression.length > 0) {
            buffer_append_string(sql, " DEFAULT ");
            TRY(deparse_stored_expr(context, parameter.default_expression, NULL, false, sql, err));
        }
    }
    return STATUS_OK;
}

/* Each of these leaves `sql` without data if the function has no such thing. */
typedef Status FunctionPrinter(Context *context, const Builtin *function, Buffer *sql, Error *err);

static Status print_arguments(Context *context, const Builtin *function, Buffer *sql, Error *err)
{
    buffer_string(sql);
    return print_parameters(context, function, LIST_WITH_DEFAULTS, sql, err);
}

static Status print_identity(Context *context, const Builtin *function, Buffer *sql, Error *err)
{
    buffer_string(sql);
    return print_parameters(context, function, LIST_IDENTITY, sql, err);
}

static Status print_result(Context *context, const Builtin *function, Buffer *sql, Error *err)
{
    const RoutineDefinition *definition = function->routine ? function->routine->definition : NULL;
    if (definition != NULL && definition->parameters.count > 0 &&
        LIST_LAST(&definition->parameters).mode == MODE_TABLE) {
        buffer_append_string(sql, "TABLE(");
        TRY(print_parameters(context, function, LIST_TABLE_COLUMNS, sql, err));
        buffer_append_byte(sql, ')');
    } else if (!function_is_procedure(function)) {
        buffer_format(sql, "%s%s", function->set != NULL ? "SETOF " : "",
                      builtin_type(function, function->result)->sql_name);
    }
    return STATUS_OK;
}

static Status print_standard_body(Context *context, const Builtin *function, Buffer *sql,
                                  Error *err)
{
    const RoutineDefinition *definition = function->routine ? function->routine->definition : NULL;
    if (definition == NULL || definition->form == BODY_STRING)
        return STATUS_OK;
    bool is_atomic = definition->form == BODY_ATOMIC;
    buffer_append_string(sql, is_atomic ? "BEGIN ATOMIC\n" : "RETURN ");
    for (int i = 0; i < definition->statements.count; i++) {
        TRY(deparse_routine_query(context, function->routine->object,
                                  definition->statements.items[i], sql, err));
        buffer_append_string(sql, is_atomic ? ";\n" : "");
    }
    buffer_append_string(sql, is_atomic ? "END" : "");
    return STATUS_OK;
}

static void print_attributes(const RoutineDefinition *definition, Buffer *sql)
{
    size_t start = sql->length;
    buffer_format(sql, "%s%s%s%s%s",
                  definition->volatility == 'i'   ? " IMMUTABLE"
                  : definition->volatility == 's' ? " STABLE"
                                                  : "",
                  definition->parallel == 's'   ? " PARALLEL SAFE"
                  : definition->parallel == 'r' ? " PARALLEL RESTRICTED"
                                                : "",
                  definition->is_strict ? " STRICT" : "",
                  definition->is_security_definer ? " SECURITY DEFINER" : "",
                  definition->is_leakproof ? " LEAKPROOF" : "");
    if (definition->cost != ROUTINE_DEFAULT_COST)
        buffer_format(sql, " COST %g", definition->cost);
    if (definition->returns_set && definition->rows != ROUTINE_DEFAULT_ROWS)
        buffer_format(sql, " ROWS %g", definition->rows);
    buffer_append_string(sql, sql->length > start ? "\n" : "");
}

static void print_setting(const char *assignment, Buffer *sql)
{
    const char *name = assignment_name(assignment, sql->arena);
    const char *value = assignment_value(assignment);
    StringList items;
    if (!string_equal(name, "search_path") ||
        !split_names(bytes_from_string(value), ',', sql->arena, &items) || items.count == 0)
        items = (StringList){&value, 1, 0};
    buffer_format(sql, " SET %s TO ", identifier_quote(sql->arena, name));
    for (int i = 0; i < items.count; i++) {
        buffer_append_string(sql, i > 0 ? ", " : "");
        deparse_string(bytes_from_string(items.items[i]), sql);
    }
    buffer_append_byte(sql, '\n');
}

static void print_source(const RoutineDefinition *definition, Buffer *sql)
{
    Buffer quote = buffer_in(sql->arena);
    buffer_format(&quote, "$%s", routine_noun(definition));
    while (strstr(definition->source, buffer_string(&quote)) != NULL)
        buffer_append_byte(&quote, 'x');
    const char *tag = buffer_string(&quote);
    buffer_format(sql, "AS %s$%s%s$", tag, definition->source, tag);
}

static Status print_definition(Context *context, const Builtin *function, Buffer *sql, Error *err)
{
    if (function->aggregate != NULL)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is an aggregate function",
                           function->name);
    const char *schema;
    TRY(catalog_name_of(context->catalog, OBJECT_SCHEMA, function_schema(function), &schema, NULL,
                        err));
    buffer_format(sql, "CREATE OR REPLACE %s %s.%s(",
                  function_is_procedure(function) ? "PROCEDURE" : "FUNCTION",
                  identifier_quote(sql->arena, schema != NULL ? schema : ""),
                  identifier_quote(sql->arena, function->name));
    TRY(print_arguments(context, function, sql, err));
    buffer_append_string(sql, function_is_procedure(function) ? ")" : ")\n RETURNS ");
    TRY(print_result(context, function, sql, err));
    if (function->routine == NULL) {
        buffer_format(sql, "\n LANGUAGE internal\nAS $function$%s$function$\n", function->name);
        return STATUS_OK;
    }
    const Object *object = function->routine->object;
    buffer_format(sql, "\n LANGUAGE %s\n",
                  object->routine.language == ROUTINE_SQL ? "sql" : "plpgsql");
    print_attributes(&object->routine, sql);
    for (int i = 0; i < object->options.count; i++)
        print_setting(object->options.items[i], sql);
    if (object->routine.form == BODY_STRING)
        print_source(&object->routine, sql);
    TRY(print_standard_body(context, function, sql, err));
    buffer_append_byte(sql, '\n');
    return STATUS_OK;
}

static Status find_argument(const Call *call, const Builtin **function, Error *err)
{
    return function_find(call->context->catalog, (Oid)arg_integer(call, 0), function, err);
}

static Status give_printed(Call *call, FunctionPrinter *print, Value *result, Error *err)
{
    const Builtin *function;
    Buffer sql = buffer_in(call->arena);
    TRY(find_argument(call, &function, err));
    if (function != NULL)
        TRY(print(call->context, function, &sql, err));
    return give(result, sql.data != NULL ? value_from_bytes(buffer_bytes(&sql)) : value_null());
}

#define GETTER(part)                                                                               \
    SCALAR_FUNCTION(get_##part)                                                                    \
    {                                                                                              \
        return give_printed(call, print_##part, result, err);                                      \
    }

GETTER(arguments)
GETTER(identity)
GETTER(result)
GETTER(standard_body)
GETTER(definition)

SCALAR_FUNCTION(get_default)
{
    const Builtin *function;
    ParameterDefinition parameter;
    Buffer sql = buffer_in(call->arena);
    TRY(find_argument(call, &function, err));
    if (function == NULL || arg_integer(call, 1) < 1 ||
        !parameter_at(function, (int)arg_integer(call, 1) - 1, &parameter) ||
        parameter.default_expression.length == 0)
        return give(result, value_null());
    TRY(deparse_stored_expr(call->context, parameter.default_expression, NULL, false, &sql, err));
    return give(result, value_from_bytes(buffer_bytes(&sql)));
}

SCALAR_FUNCTION(is_visible)
{
    const Builtin *function;
    bool is_found = true;
    TRY(find_argument(call, &function, err));
    if (function != NULL && function->routine != NULL)
        TRY(function_is_visible(call->context->catalog, function, call->arena, &is_found, err));
    bool exists = function != NULL || arg_integer(call, 0) < OID_FIRST_USER;
    return give(result, exists ? value_bool(is_found) : value_null());
}

static const Builtin rows[] = {
    {SCALAR(2081, "pg_function_is_visible", (OID), BOOL, is_visible), .volatility = STABLE},
    {SCALAR(2098, "pg_get_functiondef", (OID), TEXT, get_definition), .volatility = STABLE},
    {SCALAR(2162, "pg_get_function_arguments", (OID), TEXT, get_arguments), .volatility = STABLE},
    {SCALAR(2165, "pg_get_function_result", (OID), TEXT, get_result), .volatility = STABLE},
    {SCALAR(2232, "pg_get_function_identity_arguments", (OID), TEXT, get_identity),
     .volatility = STABLE},
    {SCALAR(3808, "pg_get_function_arg_default", (OID, INT4), TEXT, get_default),
     .volatility = STABLE},
    {SCALAR(6197, "pg_get_function_sqlbody", (OID), TEXT, get_standard_body), .volatility = STABLE},
};

const BuiltinTable routine_builtins = {rows, COUNT_OF(rows)};
