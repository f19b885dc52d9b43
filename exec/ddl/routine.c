#include "exec/ddl/routine.h"

#include <stdlib.h>

#include "base/hash.h"
#include "exec/bind/name.h"
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "exec/ddl/options.h"

Status routine_type_named(Ddl *ddl, const AstRoutineType *syntax, const Type **type, Error *err)
{
    int32_t typmod;
    if (syntax->column.count == 0)
        return ddl_use_type(ddl, syntax->name, type, &typmod, err);
    TRY(name_find_column_type(ddl_context(ddl), syntax->column, type, &typmod, err));

    context_notice(ddl->context, SEVERITY_NOTICE, SQLSTATE_SUCCESSFUL_COMPLETION,
                   "type reference %s%%TYPE converted to %s",
                   name_dotted(ddl->arena, syntax->column), (*type)->sql_name);
    return STATUS_OK;
}

static const char *noun_of(AstObjectKind kind)
{
    return kind == AST_OBJECT_PROCEDURE ? "procedure" : "function";
}

static bool is_of_kind(const Builtin *function, AstObjectKind kind)
{
    return kind == AST_OBJECT_ROUTINE ||
           function_is_procedure(function) == (kind == AST_OBJECT_PROCEDURE);
}

static Status lookup_by_name(Ddl *ddl, AstObjectKind kind, const AstName *name,
                             FunctionList namesakes, const Builtin **function, Error *err)
{
    for (int i = 0; i < namesakes.count; i++) {
        const Builtin *next = namesakes.items[i];
        if (!is_of_kind(next, kind) ||
            (*function != NULL &&
             oids_equal(function_inputs(*function, ddl->arena), function_inputs(next, ddl->arena))))
            continue;
        if (*function != NULL) {
            const char *noun = kind == AST_OBJECT_ROUTINE ? "routine" : noun_of(kind);
            error_set(err, SQLSTATE_AMBIGUOUS_FUNCTION, "%s name \"%s\" is not unique", noun,
                      name_text(ddl->arena, name));
            return with_hint(err, "Specify the argument list to select the %s unambiguously.",
                             noun);
        }
        *function = next;
    }
    if (*function == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_FUNCTION, "could not find a %s named \"%s\"",
                           noun_of(kind), name_text(ddl->arena, name));
    return STATUS_OK;
}

static Status lookup_by_types(Ddl *ddl, AstObjectKind kind, const AstName *name,
                              FunctionList namesakes, const Builtin **function, Error *err)
{
    AstParameterList parameters = name->signature->parameters;
    OidList inputs = {0};
    Buffer types = buffer_in(ddl->arena);
    bool has_modes = false;
    for (int i = 0; i < parameters.count; i++) {
        has_modes |= parameters.items[i].has_mode;
        if (!mode_is_input(parameters.items[i].mode))
            continue;
        const Type *type;
        TRY(routine_type_named(ddl, &parameters.items[i].type, &type, err));
        buffer_format(&types, "%s%s", inputs.count > 0 ? ", " : "", type->sql_name);
        LIST_APPEND(ddl->arena, &inputs, type->oid);
    }
    /* The standard lists a procedure's outputs too. */
    for (int i = 0; i < namesakes.count && *function == NULL; i++) {
        const Builtin *next = namesakes.items[i];
        OidList all = {(Oid *)builtin_args(next), builtin_arg_count(next), 0};
        if (oids_equal(inputs, function_inputs(next, ddl->arena)) ||
            (!has_modes && oids_equal(inputs, all)))
            *function = next;
    }
    if (*function == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_FUNCTION, "%s %s(%s) does not exist",
                           noun_of(kind), name_text(ddl->arena, name), buffer_string(&types));
    if (!is_of_kind(*function, kind))
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "%s(%s) is not a %s",
                           name_text(ddl->arena, name), buffer_string(&types), noun_of(kind));
    return STATUS_OK;
}

Status routine_lookup(Ddl *ddl, AstObjectKind kind, const AstName *name, const Builtin **function,
                      Error *err)
{
    Oid unused;
    FunctionList namesakes;
    *function = NULL;
    if (name->schema != NULL)
        TRY(name_search(ddl->context, OBJECT_ROUTINE, name, &unused, err));
    TRY(functions_named(ddl_catalog(ddl), name->schema, name->name, ddl->arena, &namesakes, err));
    return (name->signature != NULL ? lookup_by_types : lookup_by_name)(ddl, kind, name, namesakes,
                                                                        function, err);
}

static Status refuse_built_in(Ddl *ddl, const Builtin *function, bool is_drop, Error *err)
{
    const char *signature;
    TRY(function_signature(ddl_catalog(ddl), function, ddl->arena, &signature, err));
    return error_raise(
        err, is_drop ? SQLSTATE_DEPENDENT_OBJECTS_STILL_EXIST : SQLSTATE_INSUFFICIENT_PRIVILEGE,
        "cannot %s function %s because it is required by the database system",
        is_drop ? "drop" : "alter", signature);
}

Status routine_open(Ddl *ddl, AstObjectKind kind, const AstName *name, LockMode mode,
                    Object **routine, Error *err)
{
    do {
        const Builtin *function;
        TRY(routine_lookup(ddl, kind, name, &function, err));
        if (function->routine == NULL)
            return refuse_built_in(ddl, function, mode == LOCK_ACCESS_EXCLUSIVE, err);
        TRY(ddl_require_owner(ddl, function->routine->object, err));
        TRY(store_read_locked(ddl->store, function->oid, mode, ddl->arena, routine, err));
    } while (*routine == NULL);
    return ddl_require_owner(ddl, *routine, err);
}

void routine_skip(Ddl *ddl, AstObjectKind kind, const AstName *name, Error *err)
{
    Buffer types = buffer_in(ddl->arena);
    for (int i = 0; name->signature != NULL && i < name->signature->parameters.count; i++) {
        const AstParameter *parameter = &name->signature->parameters.items[i];
        const AstTypeName *type = parameter->type.name;
        if (mode_is_input(parameter->mode))
            buffer_format(&types, "%s%s%s", types.length > 0 ? "," : "",
                          name_text(ddl->arena, &type->name),
                          type->array_dimensions > 0 ? "[]" : "");
    }

    error_set(err, SQLSTATE_UNDEFINED_FUNCTION, "%s %s(%s) does not exist",
              kind == AST_OBJECT_ROUTINE ? "routine" : noun_of(kind), name_text(ddl->arena, name),
              buffer_string(&types));
    ddl_skip(ddl, err);
}

static OidList inputs_of(const Object *routine, Arena *arena)
{
    OidList inputs = {0};
    for (int i = 0; i < routine->routine.parameters.count; i++)
        if (mode_is_input(routine->routine.parameters.items[i].mode))
            LIST_APPEND(arena, &inputs, routine->routine.parameters.items[i].type);
    return inputs;
}

Status routine_find_twin(Ddl *ddl, const Object *like, Oid schema, const char *name, Object **twin,
                         Error *err)
{
    /* No object's OID has the top bit, so this stands for the name alone. */
    Oid stand_in = (Oid)hash_combine(hash_bytes(bytes_from_string(name)), schema) | 1U << 31;
    TRY(store_lock(ddl->store, &(Object){.class = OBJECT_ROUTINE, .oid = stand_in}, LOCK_EXCLUSIVE,
                   err));
    ObjectList namesakes;
    TRY(store_find_all(ddl->store, OBJECT_ROUTINE, schema, name, ddl->arena, &namesakes, err));
    *twin = NULL;
    for (int i = 0; i < namesakes.count; i++)
        if (oids_equal(inputs_of(like, ddl->arena), inputs_of(namesakes.items[i], ddl->arena)))
            *twin = namesakes.items[i];
    return STATUS_OK;
}

Status routine_require_free(Ddl *ddl, const Object *routine, Oid schema, const char *name,
                            Error *err)
{
    Object *twin;
    TRY(routine_find_twin(ddl, routine, schema, name, &twin, err));
    if (twin == NULL)
        return STATUS_OK;
    OidList inputs = inputs_of(twin, ddl->arena);
    Buffer types = buffer_in(ddl->arena);
    for (int i = 0; i < inputs.count; i++) {
        const Type *type;
        TRY(ddl_type(ddl, inputs.items[i], &type, err));
        buffer_format(&types, "%s%s", i > 0 ? ", " : "", type->sql_name);
    }
    Object *home;
    TRY(ddl_read(ddl, schema, &home, err));
    return error_raise(err, SQLSTATE_DUPLICATE_FUNCTION,
                       "function %s(%s) already exists in schema \"%s\"", name,
                       buffer_string(&types), home->name);
}

static Status set_estimate(const RoutineDefinition *routine, const AstOption *option,
                           float *estimate, Error *err)
{
    bool is_rows = string_equal(option->name, "rows");
    *estimate = strtof(option->value, NULL);
    if (*estimate <= 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE, "%s must be positive",
                           is_rows ? "ROWS" : "COST");
    if (is_rows && !routine->returns_set)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "ROWS is not applicable when function does not return a set");
    return STATUS_OK;
}

static Status set_attribute(RoutineDefinition *routine, const AstOption *option, Error *err)
{
    const char *name = option->name;
    const char *value = option->value;
    if (string_equal(name, "language") || string_equal(name, "as"))
        return STATUS_OK;
    if (string_equal(name, "security")) {
        routine->is_security_definer = string_equal(value, "true");
    } else if (routine->is_procedure) {
        return error_raise_at(err, option->position, SQLSTATE_INVALID_FUNCTION_DEFINITION,
                              "invalid attribute in procedure definition");
    } else if (string_equal(name, "volatility")) {
        routine->volatility = value[0];
    } else if (string_equal(name, "strict")) {
        routine->is_strict = string_equal(value, "true");
    } else if (string_equal(name, "leakproof")) {
        routine->is_leakproof = string_equal(value, "true");
    } else if (!string_equal(name, "parallel")) {
        return set_estimate(routine, option,
                            string_equal(name, "rows") ? &routine->rows : &routine->cost, err);
    } else if (string_equal(value, "safe") || string_equal(value, "restricted") ||
               string_equal(value, "unsafe")) {
        routine->parallel = value[0];
    } else {
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "parameter \"parallel\" must be SAFE, RESTRICTED, or UNSAFE");
    }
    return STATUS_OK;
}

Status routine_set_attributes(Ddl *ddl, Object *routine, const AstRoutineAttributes *attributes,
                              Error *err)
{
    bool was_leakproof = routine->routine.is_leakproof;
    for (int i = 0; i < attributes->options.count; i++)
        TRY(set_attribute(&routine->routine, &attributes->options.items[i], err));
    TRY(ddl_require_right(ddl, was_leakproof || !routine->routine.is_leakproof,
                          "only superuser can define a leakproof function", err));
    for (int i = 0; i < attributes->settings.count; i++)
        TRY(options_put_setting(ddl, routine, &attributes->settings.items[i]->setting, err));
    return STATUS_OK;
}
