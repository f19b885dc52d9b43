#include "exec/session/prepared.h"

#include "base/memory.h"
#include "exec/session/command.h"
#include "exec/session/state.h"

Prepared *prepared_retain(Prepared *prepared)
{
    prepared->references++;
    return prepared;
}

void prepared_release(Prepared *prepared)
{
    if (prepared == NULL || --prepared->references > 0)
        return;
    binding_release(prepared->binding);
    arena_release(&prepared->arena);
    memory_free(prepared);
}

static Status parse(Session *session, Prepared *prepared, Error *err)
{
    ParsedText parsed;
    TRY(parse_with_notices(session, prepared->text, &prepared->arena, &parsed, err));
    if (parsed.statements.count > 1)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "cannot insert multiple commands into a prepared statement");
    prepared->syntax = parsed.statements.count > 0 ? parsed.statements.items[0] : NULL;
    prepared->drew_notices = parsed.notices.count > 0;
    return STATUS_OK;
}

Status prepared_parse(Session *session, Bytes text, Prepared **prepared, Error *err)
{
    Prepared *made = MEMORY_NEW(Prepared);
    made->references = 1;
    made->text = arena_copy_bytes(&made->arena, text);
    if (parse(session, made, err) != STATUS_OK) {
        prepared_release(made);
        return STATUS_ERROR;
    }
    *prepared = made;
    return STATUS_OK;
}

Status prepared_bind(Session *session, Prepared *prepared, BindingRequest request, Error *err)
{
    request.query = prepared->syntax != NULL ? statement_query(prepared->syntax) : NULL;
    TRY(binding_create(session, &request, &prepared->binding, err));

    TypeList types = prepared->binding->bound.parameter_types;
    Oid *oids = ARENA_ARRAY(&prepared->arena, Oid, types.count);
    for (int i = 0; i < types.count; i++)
        oids[i] = types.items[i]->oid;
    prepared->request = (BindingRequest){
        .query = request.query, .parameter_types = oids, .parameter_count = types.count};
    return STATUS_OK;
}

Status prepared_refresh(Session *session, Prepared *prepared, Error *err)
{
    Binding *old = prepared->binding;
    bool is_current;
    TRY(binding_lock(session, old, &is_current, err));
    if (is_current)
        return STATUS_OK;

    Binding *fresh;
    TRY(binding_create(session, &prepared->request, &fresh, err));
    if (prepared->request.query != NULL && prepared->syntax->kind == STATEMENT_QUERY &&
        shape_require_same(old->shape, fresh->shape, err) != STATUS_OK) {
        binding_release(fresh);
        return STATUS_ERROR;
    }
    fresh->generic_runs = old->generic_runs;
    fresh->custom_runs = old->custom_runs;
    prepared->binding = fresh;
    binding_release(old);
    return STATUS_OK;
}

Status statements_add(Session *session, const char *name, Prepared *prepared, Error *err)
{
    if (*name == '\0') {
        prepared_release(session->unnamed_statement);
        session->unnamed_statement = prepared_retain(prepared);
        return STATUS_OK;
    }
    if (hash_map_get(&session->statements, name_key(name)) != NULL)
        return error_raise(err, SQLSTATE_DUPLICATE_PREPARED_STATEMENT,
                           "prepared statement \"%s\" already exists", name);
    prepared->name = arena_string(&prepared->arena, name_key(name));
    prepared->prepare_time = session->context.statement_start;
    hash_map_put(&session->statements, bytes_from_string(prepared->name),
                 prepared_retain(prepared));
    return STATUS_OK;
}

Status statements_find(Session *session, const char *name, Prepared **prepared, Error *err)
{
    *prepared = *name == '\0' ? session->unnamed_statement
                              : hash_map_get(&session->statements, name_key(name));
    if (*prepared != NULL)
        return STATUS_OK;
    if (*name == '\0')
        return error_raise(err, SQLSTATE_INVALID_SQL_STATEMENT_NAME,
                           "unnamed prepared statement does not exist");
    return error_raise(err, SQLSTATE_INVALID_SQL_STATEMENT_NAME,
                       "prepared statement \"%s\" does not exist", name);
}

void statements_remove(Session *session, const char *name)
{
    if (*name != '\0') {
        prepared_release(hash_map_remove(&session->statements, name_key(name)));
        return;
    }
    prepared_release(session->unnamed_statement);
    session->unnamed_statement = NULL;
}

void statements_remove_named(Session *session)
{
    size_t position = 0;
    for (Prepared *prepared; (prepared = hash_map_next(&session->statements, &position)) != NULL;)
        prepared_release(prepared);
    hash_map_release(&session->statements);
}

Status parameter_check(Session *session, const Type *type, Value value, Arena *arena, Error *err)
{
    if (type->oid < OID_FIRST_USER)
        return STATUS_OK;
    Context *context = &session->context;
    BoundExpr bound = {.expr = expr_constant(arena, type, value)};
    TRY(bind_input_checks(context, &bound, arena, err));
    return expression_evaluate(context, bound.expr, bound.column_count, NULL, arena, &value, err);
}

static Status bind_declared(Session *session, Prepared *prepared, const Command *command,
                            Error *err)
{
    AstTypeNameList names = command->syntax->prepare.parameter_types;
    Oid *oids = ARENA_ARRAY(command->arena, Oid, names.count);
    context_refresh_catalog(&session->context);
    for (int i = 0; i < names.count; i++) {
        const Type *type;
        int32_t typmod;
        TRY(bind_type_name(&session->context, names.items[i], command->arena, &type, &typmod, err));
        oids[i] = type->oid;
    }
    BindingRequest request = {
        .parameter_types = oids, .parameter_count = names.count, .infers_parameters = true};
    Status status = prepared_bind(session, prepared, request, err);
    if (status != STATUS_OK && err->position >= 0)
        err->position += command->syntax->position;
    return status;
}

/* The command's tree dies with the command, so its text is parsed again to make a lasting one. */
Status command_prepare(Session *session, Command *command, Error *err)
{
    Prepared *prepared;
    TRY(prepared_parse(session, statement_text(session->text, command->syntax), &prepared, err));
    AstStatement query = {.kind = STATEMENT_QUERY, .query = prepared->syntax->prepare.query};
    prepared->syntax = arena_copy(&prepared->arena, &query, sizeof query);
    prepared->source = arena_copy_bytes(&prepared->arena, session->text);

    Status status = bind_declared(session, prepared, command, err);
    if (status == STATUS_OK)
        status = statements_add(session, command->syntax->prepare.name, prepared, err);
    prepared_release(prepared);
    return status;
}

Status command_deallocate(Session *session, Command *command, Error *err)
{
    const char *name = command->syntax->name;
    if (name == NULL) {
        statements_remove_named(session);
        return STATUS_OK;
    }
    Prepared *prepared;
    TRY(statements_find(session, name, &prepared, err));
    statements_remove(session, name);
    return STATUS_OK;
}

static Status refresh_for_execute(Session *session, Prepared *prepared, Error *err)
{
    Status status = prepared_refresh(session, prepared, err);
    err->position = -1; /* It would be in another text. */
    return status;
}

static Status find_for_execute(Session *session, const char *name, Prepared **prepared, Error *err)
{
    TRY(statements_find(session, name, prepared, err));
    if ((*prepared)->syntax == NULL || (*prepared)->syntax->kind != STATEMENT_QUERY)
        return error_unsupported(err, "EXECUTE of a utility statement");
    return refresh_for_execute(session, *prepared, err);
}

static Status evaluate_arguments(Context *context, AstExprList args, TypeList types, Arena *arena,
                                 Value *values, Error *err)
{
    for (int i = 0; i < types.count; i++) {
        ExprRequest request = {.purpose = PURPOSE_EXECUTE_ARGUMENT,
                               .type = types.items[i],
                               .typmod = TYPMOD_NONE,
                               .number = i + 1};
        BoundExpr bound;
        TRY(bind_expression(context, args.items[i], &request, arena, &bound, err));
        TRY(expression_evaluate(context, bound.expr, bound.column_count, NULL, arena, &values[i],
                                err));
    }
    return STATUS_OK;
}

Status execute_resolve(Session *session, const AstExecute *execute, Arena *arena,
                       Prepared **prepared, const Value **arguments, Error *err)
{
    TRY(find_for_execute(session, execute->name, prepared, err));
    TypeList types = (*prepared)->binding->bound.parameter_types;
    if (types.count > 0 && execute->args.count != types.count) {
        error_set(err, SQLSTATE_SYNTAX_ERROR,
                  "wrong number of parameters for prepared statement \"%s\"", execute->name);
        error_detail(err, "Expected %d parameters but got %d.", types.count, execute->args.count);
        return STATUS_ERROR;
    }
    Value *values = ARENA_ARRAY(arena, Value, types.count);
    *arguments = values;

    /* The arguments' functions may change the catalog, and have the statement bound again. */
    Binding *types_owner = binding_retain(prepared_retain(*prepared)->binding);
    Status status = evaluate_arguments(&session->context, execute->args, types, arena, values, err);
    binding_release(types_owner);
    if (status == STATUS_OK)
        status = refresh_for_execute(session, *prepared, err);
    if (status != STATUS_OK)
        prepared_release(*prepared);
    return status;
}

Status describe_execute(Session *session, const AstStatement *syntax, UNUSED Arena *arena,
                        Result *result, Error *err)
{
    const char *name = syntax->execute.name;
    if (hash_map_get(&session->statements, name_key(name)) == NULL)
        return STATUS_OK;
    Prepared *prepared;
    TRY(find_for_execute(session, name, &prepared, err));
    *result = (Result){prepared->binding->shape, prepared->binding};
    return STATUS_OK;
}

Status command_execute(Session *session, Command *command, Error *err)
{
    Prepared *prepared;
    const Value *arguments;
    TRY(execute_resolve(session, &command->syntax->execute, command->arena, &prepared, &arguments,
                        err));
    Status status =
        query_run(session, prepared->binding, arguments, command->output, &command->tag, err);
    prepared_release(prepared);
    return status;
}
