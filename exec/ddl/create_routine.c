/* CREATE FUNCTION and CREATE PROCEDURE. */
#include "exec/bind/name.h"
#include "exec/bind/polymorphic.h"
#include "exec/bind/stored.h"
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "exec/ddl/routine.h"
#include "exec/parse/parser.h"
#include "exec/routine/invoke.h"
#include "exec/routine/sql_language.h"

#define invalid(err, ...) error_raise((err), SQLSTATE_INVALID_FUNCTION_DEFINITION, __VA_ARGS__)

static Status define_default(Ddl *ddl, const AstParameter *syntax, const Type *type,
                             ParameterDefinition *parameter, Error *err)
{
    if (!mode_is_input(syntax->mode))
        return invalid(err, "only input parameters can have default values");
    BoundExpr bound;
    TRY(bind_parameter_default(ddl_context(ddl), syntax->default_value, type, ddl->arena, &bound,
                               err));
    parameter->default_expression = stored_expr_encode(bound.expr, ddl->arena);
    return STATUS_OK;
}

static Status check_after(const RoutineDefinition *routine, const ParameterDefinition *earlier,
                          const ParameterDefinition *later, Error *err)
{
    bool is_input = mode_is_input(later->mode);
    if (earlier->mode == MODE_VARIADIC && routine_takes(routine, later->mode))
        return invalid(err, "VARIADIC parameter must be the last %sparameter",
                       is_input ? "input " : "");
    bool have_one_side = (is_input && mode_is_input(earlier->mode)) ||
                         (mode_is_output(later->mode) && mode_is_output(earlier->mode));
    if (have_one_side && earlier->name != NULL && later->name != NULL &&
        string_equal(earlier->name, later->name))
        return invalid(err, "parameter name \"%s\" used more than once", later->name);
    if (earlier->default_expression.length == 0 || later->default_expression.length > 0 ||
        !routine_takes(routine, later->mode))
        return STATUS_OK;
    return invalid(
        err, is_input ? "input parameters after one with a default value must also have defaults"
                      : "procedure OUT parameters cannot appear after one with a default value");
}

/* The position is left out of these errors, and the quotes too. */
static Status find_parameter_type(Ddl *ddl, const AstRoutineType *syntax, const Type **type,
                                  Error *err)
{
    if (routine_type_named(ddl, syntax, type, err) == STATUS_OK)
        return STATUS_OK;
    if (error_is(err, SQLSTATE_UNDEFINED_OBJECT))
        error_set(err, SQLSTATE_UNDEFINED_OBJECT, "type %s%s does not exist",
                  name_text(ddl->arena, &syntax->name->name),
                  syntax->name->array_dimensions > 0 ? "[]" : "");
    return STATUS_ERROR;
}

static Status define_parameter(Ddl *ddl, const AstParameter *syntax, RoutineDefinition *routine,
                               Error *err)
{
    const Type *type;
    TRY(find_parameter_type(ddl, &syntax->type, &type, err));
    ParameterDefinition parameter = {.name = syntax->name, .mode = syntax->mode, .type = type->oid};
    if (syntax->mode == MODE_VARIADIC && type->element == NULL && type->oid != TYPE_ANYARRAY &&
        type->oid != TYPE_ANYCOMPATIBLEARRAY && type->oid != TYPE_ANY)
        return invalid(err, "VARIADIC parameter must be an array");
    if (syntax->default_value != NULL)
        TRY(define_default(ddl, syntax, type, &parameter, err));
    for (int i = 0; i < routine->parameters.count; i++)
        TRY(check_after(routine, &routine->parameters.items[i], &parameter, err));
    LIST_APPEND(ddl->arena, &routine->parameters, parameter);
    return STATUS_OK;
}

/* What its OUT parameters make it return, or zero. */
static Oid implied_result(const RoutineDefinition *routine)
{
    Oid result = OID_NONE;
    for (int i = 0; i < routine->parameters.count; i++)
        if (mode_is_output(routine->parameters.items[i].mode))
            result = result == OID_NONE && !routine->is_procedure
                         ? routine->parameters.items[i].type
                         : TYPE_RECORD;
    return result == OID_NONE && routine->is_procedure ? TYPE_VOID : result;
}

static Status define_result(Ddl *ddl, const AstCreateRoutine *syntax, RoutineDefinition *routine,
                            Error *err)
{
    Oid implied = routine->result = implied_result(routine);
    if (syntax->result.name == NULL)
        return implied != OID_NONE ? STATUS_OK
                                   : invalid(err, "function result type must be specified");
    const Type *type;
    TRY(routine_type_named(ddl, &syntax->result, &type, err));
    routine->result = type->oid;
    if (implied == OID_NONE || implied == type->oid)
        return STATUS_OK;
    TRY(ddl_type(ddl, implied, &type, err));
    return invalid(err, "function result type must be %s because of OUT parameters",
                   type->sql_name);
}

/* A polymorphic result needs an input of its family to take its type from. */
static Status check_deducible(const RoutineDefinition *routine, Oid result, Error *err)
{
    if (!type_is_polymorphic(result))
        return STATUS_OK;
    for (int i = 0; i < routine->parameters.count; i++) {
        const ParameterDefinition *parameter = &routine->parameters.items[i];
        if (mode_is_input(parameter->mode) && type_is_polymorphic(parameter->type) &&
            type_is_compatible_polymorphic(parameter->type) ==
                type_is_compatible_polymorphic(result))
            return STATUS_OK;
    }
    error_set(err, SQLSTATE_INVALID_FUNCTION_DEFINITION, "cannot determine result data type");
    return with_detail(
        err, "A result of type %s requires at least one input of type %s.",
        type_builtin(result)->name,
        type_is_compatible_polymorphic(result)
            ? "anycompatible, anycompatiblearray, anycompatiblenonarray, anycompatiblerange, or "
              "anycompatiblemultirange"
            : "anyelement, anyarray, anynonarray, anyenum, anyrange, or anymultirange");
}

static Status check_pseudo_type(const RoutineDefinition *routine, Oid oid, bool is_result,
                                Error *err)
{
    const Type *type = type_builtin(oid);
    bool is_sql = routine->language == ROUTINE_SQL;
    bool is_allowed = type == NULL || type->kind != TYPE_KIND_PSEUDO || type_is_polymorphic(oid) ||
                      (oid == TYPE_RECORD && (is_result || !is_sql)) ||
                      (is_result && (oid == TYPE_VOID || (oid == TYPE_TRIGGER && !is_sql)));
    if (is_allowed)
        return STATUS_OK;
    return error_raise(
        err, is_sql ? SQLSTATE_INVALID_FUNCTION_DEFINITION : SQLSTATE_FEATURE_NOT_SUPPORTED,
        "%s functions cannot %s type %s", is_sql ? "SQL" : "PL/pgSQL",
        is_result ? "return"
        : is_sql  ? "have arguments of"
                  : "accept",
        type->sql_name);
}

static Status check_types(const RoutineDefinition *routine, Error *err)
{
    TRY(check_deducible(routine, routine->result, err));
    TRY(check_pseudo_type(routine, routine->result, true, err));
    for (int i = 0; i < routine->parameters.count; i++) {
        const ParameterDefinition *parameter = &routine->parameters.items[i];
        TRY(check_deducible(routine, parameter->type, err));
        TRY(check_pseudo_type(routine, parameter->type, !mode_is_input(parameter->mode), err));
        if (routine->form != BODY_STRING && type_is_polymorphic(parameter->type))
            return invalid(
                err, "SQL function with unquoted function body cannot have polymorphic arguments");
    }
    return STATUS_OK;
}

static Status define_language(const AstCreateRoutine *syntax, RoutineDefinition *routine,
                              Error *err)
{
    const char *language = syntax->form != BODY_STRING ? "sql" : NULL;
    StringList sources = {0};
    for (int i = 0; i < syntax->attributes.options.count; i++) {
        const AstOption *option = &syntax->attributes.options.items[i];
        if (string_equal(option->name, "language"))
            language = option->value;
        else if (string_equal(option->name, "as"))
            sources = option->list;
    }
    if (language == NULL)
        return invalid(err, "no language specified");
    TRY(language_named(language, &routine->language, err));
    if ((sources.count > 0) == (syntax->form != BODY_STRING))
        return invalid(err, "%s function body specified", sources.count > 0 ? "duplicate" : "no");
    if (sources.count > 1)
        return invalid(err, "only one AS item needed for language \"%s\"", language);
    if (syntax->form != BODY_STRING && routine->language != ROUTINE_SQL)
        return invalid(err, "inline SQL function body only valid for language SQL");
    routine->source = sources.count > 0 ? sources.items[0] : "";
    return STATUS_OK;
}

static Status define_statement(Ddl *ddl, const AstStatement *syntax, Object *object, Error *err)
{
    if (syntax->kind != STATEMENT_QUERY)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "%s is not yet supported in unquoted SQL function body", syntax->tag);
    Routine *routine;
    BoundStatement bound;

    TRY(routine_describe(ddl_catalog(ddl), object, ddl->arena, &routine, err));
    TRY(sql_bind_standard(ddl->context, routine, syntax->query, ddl->arena, &bound, err));
    Bytes stored = stored_query_encode(bound.query, ddl->arena);
    LIST_APPEND(ddl->arena, &object->routine.statements, stored);
    return ddl_depend_on_stored(ddl, object, stored, OID_NONE, DEPENDENCY_NORMAL, err);
}

static Status define(Ddl *ddl, const AstCreateRoutine *syntax, Object *object, Error *err)
{
    RoutineDefinition *routine = &object->routine;
    *routine = (RoutineDefinition){.is_procedure = syntax->is_procedure,
                                   .returns_set = syntax->returns_set,
                                   .form = syntax->form,
                                   .volatility = 'v',
                                   .parallel = 'u',
                                   .cost = ROUTINE_DEFAULT_COST,
                                   .rows = syntax->returns_set ? ROUTINE_DEFAULT_ROWS : 0};
    TRY(routine_set_attributes(ddl, object, &syntax->attributes, err));
    TRY(define_language(syntax, routine, err));
    int taken = 0;
    for (int i = 0; i < syntax->parameters.count; i++) {
        taken += routine_takes(routine, syntax->parameters.items[i].mode);
        if (taken > ROUTINE_PARAMETERS_MAX || i == ROUTINE_OUTPUTS_MAX)
            return error_raise(err, SQLSTATE_TOO_MANY_ARGUMENTS,
                               "functions cannot have more than %d arguments",
                               ROUTINE_PARAMETERS_MAX);
        TRY(define_parameter(ddl, &syntax->parameters.items[i], routine, err));
    }
    TRY(define_result(ddl, syntax, routine, err));
    return check_types(routine, err);
}

static Status add_dependencies(Ddl *ddl, Object *object, Error *err)
{
    ddl_depend(ddl, object, DEPENDENCY_NORMAL, object->routine.result, -1);
    for (int i = 0; i < object->routine.parameters.count; i++) {
        const ParameterDefinition *parameter = &object->routine.parameters.items[i];
        ddl_depend(ddl, object, DEPENDENCY_NORMAL, parameter->type, -1);
        TRY(ddl_depend_on_stored(ddl, object, parameter->default_expression, OID_NONE,
                                 DEPENDENCY_NORMAL, err));
    }
    return STATUS_OK;
}

static bool have_same_outputs(const Builtin *a, const Builtin *b)
{
    for (int i = 0; a->output_count == b->output_count && i < a->output_count; i++)
        if (a->outputs[i].type != b->outputs[i].type ||
            !string_equal(a->outputs[i].name, b->outputs[i].name))
            return false;
    return a->output_count == b->output_count;
}

/* Sets the error if the change would break what has been bound to the old one. */
static bool breaks_callers(const Builtin *old, const Builtin *new, Error *err)
{
    const char *sqlstate = SQLSTATE_INVALID_FUNCTION_DEFINITION;
    if (old->result != new->result && function_is_procedure(old)) {
        error_set(err, sqlstate, "cannot change whether a procedure has output parameters");
        return true;
    }
    bool is_retyped = old->result != new->result || (old->set == NULL) != (new->set == NULL);
    if (is_retyped || (old->result == TYPE_RECORD && !have_same_outputs(old, new))) {
        error_set(err, sqlstate, "cannot change return type of existing function");
        error_detail(err, "%s",
                     is_retyped ? "" : "Row type defined by OUT parameters is different.");
        return true;
    }
    for (int i = 0; i < MIN(builtin_arg_count(old), builtin_arg_count(new)); i++) {
        if (*old->arg_names[i] != '\0' && !string_equal(old->arg_names[i], new->arg_names[i])) {
            error_set(err, sqlstate, "cannot change name of input parameter \"%s\"",
                      old->arg_names[i]);
            return true;
        }
    }
    error_set(err, sqlstate, "cannot remove parameter defaults from existing function");
    return new->default_count < old->default_count;
}

static Status check_replacement(Ddl *ddl, const Object *old, const Object *new, Error *err)
{
    if (old->routine.is_procedure != new->routine.is_procedure) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot change routine kind");
        return with_detail(err, "\"%s\" is a %s.", old->name, routine_noun(&old->routine));
    }
    Routine *before;
    Routine *after;
    const char *signature;
    Catalog *catalog = ddl_catalog(ddl);
    TRY(routine_describe(catalog, old, ddl->arena, &before, err));
    TRY(routine_describe(catalog, new, ddl->arena, &after, err));
    TRY(function_signature(catalog, &before->builtin, ddl->arena, &signature, err));
    if (!breaks_callers(&before->builtin, &after->builtin, err))
        return STATUS_OK;
    return with_hint(err, "Use DROP %s %s first.",
                     old->routine.is_procedure ? "PROCEDURE" : "FUNCTION", signature);
}

/* The one that is replaced keeps all that is not a part of its definition. */
static Status take_place_of(Ddl *ddl, Oid oid, Object **object, Error *err)
{
    Object *old;
    TRY(ddl_edit(ddl, oid, &old, err));
    TRY(ddl_require_owner(ddl, old, err));
    TRY(check_replacement(ddl, old, *object, err));
    old->routine = (*object)->routine;
    old->options = (*object)->options;
    object_forget_dependencies(old, DEPENDENCY_NORMAL);
    ddl_depend(ddl, old, DEPENDENCY_NORMAL, old->schema, -1);
    *object = old;
    return STATUS_OK;
}

/* It has been stored by now, so that its body may call it. */
static Status check_body(Ddl *ddl, const Object *object, Error *err)
{
    const char *checks = context_setting(ddl->context, "check_function_bodies", ddl->arena);
    if (string_equal(checks, "off") && object->routine.form == BODY_STRING)
        return STATUS_OK;
    Routine *routine;
    TRY(routine_find(ddl_catalog(ddl), object->oid, &routine, err));
    if (routine_check(ddl->context, routine, err) == STATUS_OK)
        return STATUS_OK;
    return locate_in_statement(ddl->context, object->routine.source, err);
}

Status routine_create(Ddl *ddl, const AstCreateRoutine *syntax, Error *err)
{
    Object *schema;
    Object *object;
    Object *twin;
    AstName name = syntax->name;
    name.position = -1;
    TRY(name_creation_schema(ddl, &name, AST_PERMANENT, &schema, err));
    TRY(ddl_new_object(ddl, OBJECT_ROUTINE, name.name, schema, &object, err));
    TRY(define(ddl, syntax, object, err));

    TRY(routine_find_twin(ddl, object, schema->oid, name.name, &twin, err));
    if (twin != NULL && !syntax->or_replace)
        return error_raise(err, SQLSTATE_DUPLICATE_FUNCTION,
                           "function \"%s\" already exists with same argument types", name.name);
    if (twin != NULL)
        TRY(take_place_of(ddl, twin->oid, &object, err));
    else
        TRY(default_privileges_apply(ddl, object, err));
    TRY(add_dependencies(ddl, object, err));
    for (int i = 0; i < syntax->statements.count; i++)
        TRY(define_statement(ddl, syntax->statements.items[i], object, err));
    TRY(twin != NULL ? store_update(ddl->store, object, err)
                     : store_insert(ddl->store, object, err));
    return check_body(ddl, object, err);
}
