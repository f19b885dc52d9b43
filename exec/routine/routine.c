#include "exec/routine/routine.h"

#include "catalog/authority.h"
#include "catalog/lookup.h"
#include "exec/bind/name.h"
#include "exec/ddl/ddl.h"
#include "exec/parse/parser.h"
#include "exec/routine/invoke.h"

typedef LIST(const Type *) TypePointers;

static Status note_type(Catalog *catalog, Oid oid, Arena *arena, TypePointers *types, Error *err)
{
    if (oid < OID_FIRST_USER)
        return STATUS_OK;
    const Type *type;
    TRY(catalog_type(catalog, oid, &type, err));
    if (type == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "type %u was concurrently dropped", oid);
    LIST_APPEND(arena, types, type);
    return STATUS_OK;
}

static void describe_parameters(const RoutineDefinition *definition, Arena *arena, Builtin *builtin)
{
    int count = definition->parameters.count;
    Oid *args = ARENA_ARRAY(arena, Oid, count + 1);
    const char **names = ARENA_ARRAY(arena, const char *, count);
    Bytes *defaults = ARENA_ARRAY(arena, Bytes, count);
    OutputColumn *outputs = ARENA_ARRAY(arena, OutputColumn, count);
    int taken = 0;
    for (int i = 0; i < count; i++) {
        const ParameterDefinition *parameter = &definition->parameters.items[i];
        if (mode_is_output(parameter->mode)) {
            int number = ++builtin->output_count;
            const char *name = parameter->name;
            outputs[number - 1] = (OutputColumn){
                name != NULL ? name : arena_format(arena, "column%d", number), parameter->type};
        }
        if (!routine_takes(definition, parameter->mode))
            continue;
        args[taken] = parameter->type;
        names[taken] = parameter->name != NULL ? parameter->name : "";
        defaults[taken++] = parameter->default_expression;
        builtin->default_count += parameter->default_expression.length > 0;
        builtin->is_variadic |= parameter->mode == MODE_VARIADIC;
    }
    builtin->user_args = args;
    builtin->arg_names = names;
    builtin->user_defaults = defaults;
    builtin->outputs = outputs;
}

/* A function's only output names its column, if it has a name itself. */
static bool has_lone_unnamed_output(const Routine *routine)
{
    const RoutineDefinition *definition = routine->definition;
    for (int i = 0; i < definition->parameters.count; i++) {
        const ParameterDefinition *parameter = &definition->parameters.items[i];
        if (mode_is_output(parameter->mode) && parameter->name != NULL)
            return false;
    }
    return !definition->is_procedure && routine->builtin.output_count == 1;
}

Status routine_describe(Catalog *catalog, const Object *object, Arena *arena, Routine **routine,
                        Error *err)
{
    const RoutineDefinition *definition = &object->routine;
    TypePointers types = {0};
    TRY(note_type(catalog, definition->result, arena, &types, err));
    for (int i = 0; i < definition->parameters.count; i++)
        TRY(note_type(catalog, definition->parameters.items[i].type, arena, &types, err));

    Routine *made = *routine = ARENA_NEW(arena, Routine);
    *made = (Routine){.catalog = catalog, .object = object, .definition = definition};
    made->builtin = (Builtin){.oid = object->oid,
                              .name = object->name,
                              .result = definition->result,
                              .call = definition->returns_set ? NULL : routine_call,
                              .set = definition->returns_set ? routine_call_for_set : NULL,
                              .volatility = definition->volatility == 'i'   ? IMMUTABLE
                                            : definition->volatility == 's' ? STABLE
                                                                            : VOLATILE,
                              .takes_nulls = !definition->is_strict,
                              .routine = made,
                              .user_types = types.items,
                              .user_type_count = types.count};
    describe_parameters(definition, arena, &made->builtin);
    if (has_lone_unnamed_output(made) ||
        (!definition->is_procedure && definition->result == TYPE_RECORD &&
         made->builtin.output_count == 1))
        made->builtin.output_count = 0;
    return STATUS_OK;
}

Status routine_find(Catalog *catalog, Oid oid, Routine **routine, Error *err)
{
    Bytes key = bytes_make(&oid, sizeof oid);
    *routine = catalog_attached(catalog, ATTACHED_ROUTINE, key);
    if (*routine != NULL)
        return STATUS_OK;
    const Object *object;
    TRY(catalog_object(catalog, oid, &object, err));
    if (object == NULL || object->class != OBJECT_ROUTINE)
        return STATUS_OK;
    TRY(routine_describe(catalog, object, catalog_arena(catalog), routine, err));
    catalog_attach(catalog, ATTACHED_ROUTINE, key, *routine);
    return STATUS_OK;
}

Status function_find(Catalog *catalog, Oid oid, const Builtin **function, Error *err)
{
    Routine *routine = NULL;
    if (oid >= OID_FIRST_USER)
        TRY(routine_find(catalog, oid, &routine, err));
    *function = routine != NULL ? &routine->builtin : builtin_with_oid(oid);
    return STATUS_OK;
}

static Status add_from_schema(Catalog *catalog, Oid schema, const char *name, Arena *arena,
                              FunctionList *functions, Error *err)
{
    if (schema_is_system(schema)) {
        BuiltinList builtins = builtins_named(name);
        for (int i = 0; i < builtins.count; i++)
            if (function_schema(builtins.items[i]) == schema)
                LIST_APPEND(arena, functions, builtins.items[i]);
        return STATUS_OK;
    }
    OidList oids;
    TRY(catalog_routines_named(catalog, schema, name, &oids, err));
    for (int i = 0; i < oids.count; i++) {
        Routine *routine;
        TRY(routine_find(catalog, oids.items[i], &routine, err));
        if (routine != NULL)
            LIST_APPEND(arena, functions, &routine->builtin);
    }
    return STATUS_OK;
}

Status functions_named(Catalog *catalog, const char *schema, const char *name, Arena *arena,
                       FunctionList *functions, Error *err)
{
    *functions = (FunctionList){0};
    if (schema != NULL) {
        Oid oid = OID_PG_CATALOG;
        if (!string_equal(schema, "pg_catalog"))
            TRY(catalog_lookup(catalog, OBJECT_SCHEMA, OID_NONE, schema, &oid, err));
        TRY(catalog_require_on(catalog, oid, PRIVILEGE_USAGE, err));
        return oid == OID_NONE ? STATUS_OK
                               : add_from_schema(catalog, oid, name, arena, functions, err);
    }
    const SearchPath *path;
    TRY(catalog_search_path(catalog, &path, err));
    /* A temporary function must be asked for, or anyone could slip one under another's code. */
    for (int i = 0; i < path->searched.count; i++)
        if (path->searched.items[i] != path->temporary)
            TRY(add_from_schema(catalog, path->searched.items[i], name, arena, functions, err));
    return STATUS_OK;
}

OidList function_inputs(const Builtin *function, Arena *arena)
{
    OidList inputs = {0};
    for (int i = 0; i < builtin_arg_count(function); i++)
        if (!function_is_procedure(function) ||
            mode_is_input(function->routine->definition->parameters.items[i].mode))
            LIST_APPEND(arena, &inputs, builtin_args(function)[i]);
    return inputs;
}

Status function_is_visible(Catalog *catalog, const Builtin *function, Arena *arena,
                           bool *is_visible, Error *err)
{
    FunctionList namesakes;
    TRY(functions_named(catalog, NULL, function->name, arena, &namesakes, err));
    OidList inputs = function_inputs(function, arena);
    int first = 0;
    while (first < namesakes.count &&
           !oids_equal(inputs, function_inputs(namesakes.items[first], arena)))
        first++;
    *is_visible = first < namesakes.count && namesakes.items[first]->oid == function->oid;
    return STATUS_OK;
}

Status function_sql_name(Catalog *catalog, const Builtin *function, Arena *arena, const char **name,
                         Error *err)
{
    bool is_visible;
    const char *schema = NULL;
    TRY(function_is_visible(catalog, function, arena, &is_visible, err));
    if (!is_visible)
        TRY(catalog_name_of(catalog, OBJECT_SCHEMA, function_schema(function), &schema, NULL, err));
    *name = name_quoted(arena, schema, function->name);
    return STATUS_OK;
}

Status function_signature(Catalog *catalog, const Builtin *function, Arena *arena,
                          const char **signature, Error *err)
{
    const char *name;
    TRY(function_sql_name(catalog, function, arena, &name, err));
    OidList inputs = function_inputs(function, arena);
    Buffer text = buffer_in(arena);
    buffer_format(&text, "%s(", name);
    for (int i = 0; i < inputs.count; i++)
        buffer_format(&text, "%s%s", i > 0 ? "," : "",
                      builtin_type(function, inputs.items[i])->sql_name);
    buffer_append_byte(&text, ')');
    *signature = buffer_string(&text);
    return STATUS_OK;
}
