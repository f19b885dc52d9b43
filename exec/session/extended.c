/* The extended query protocol. */
#include "exec/session/state.h"

static Status check_name(const char *name, Error *err)
{
    return *name == '\0' ? STATUS_OK : utf8_validate(bytes_from_string(name), err);
}

static Status add_statement(Session *session, const char *name, Prepared *prepared,
                            BindingRequest request, Error *err)
{
    TRY(block_enter(session, statement_is_exit(prepared->syntax), err));
    if (prepared->binding == NULL) {
        TRY(prepared_bind(session, prepared, request, err));
        if (*name == '\0')
            plan_cache_offer_prepared(session, prepared, request.parameter_types,
                                      request.parameter_count);
    }
    return statements_add(session, name, prepared, err);
}

static Status prepare(Session *session, const char *name, BindingRequest request, Error *err)
{
    Prepared *prepared = NULL;
    if (*name == '\0') {
        statements_remove(session, name);
        prepared = plan_cache_find_prepared(session, session->text, request.parameter_types,
                                            request.parameter_count);
    }
    if (prepared != NULL)
        prepared_retain(prepared);
    else
        TRY(prepared_parse(session, session->text, &prepared, err));
    Status status = add_statement(session, name, prepared, request, err);
    prepared_release(prepared);
    return status;
}

Status session_prepare(Session *session, const char *name, Bytes sql, const Oid *parameter_types,
                       int parameter_count, Error *err)
{
    if (check_name(name, err) != STATUS_OK || utf8_validate(sql, err) != STATUS_OK)
        return session_leave(session, STATUS_ERROR, err);
    session_enter(session, sql);
    BindingRequest request = {.parameter_types = parameter_types,
                              .parameter_count = parameter_count,
                              .infers_parameters = true};
    return session_leave(session, prepare(session, name, request, err), err);
}

static bool is_query(const Prepared *prepared)
{
    return prepared->syntax != NULL && prepared->syntax->kind == STATEMENT_QUERY;
}

static bool is_call(const Prepared *prepared)
{
    return prepared->syntax != NULL && prepared->syntax->kind == STATEMENT_CALL;
}

static Status enter_statement(Session *session, const char *name, Prepared **prepared, Error *err)
{
    TRY(check_name(name, err));
    TRY(statements_find(session, name, prepared, err));
    session_enter(session, (*prepared)->text);
    return STATUS_OK;
}

static Status describe_prepared(Session *session, const Prepared *prepared, Arena *arena,
                                Result *result, Error *err)
{
    if (is_query(prepared))
        *result = (Result){prepared->binding->shape, prepared->binding};
    else if (is_call(prepared))
        *result = describe_call(prepared->binding, arena);
    else
        return command_describe(session, prepared->syntax, arena, result, err);
    return STATUS_OK;
}

static Status read_argument(Session *session, const Type *type, Argument argument, Arena *arena,
                            Value *value, Error *err)
{
    const Environment *environment = &session->context.environment;
    Bytes data = arena_copy_bytes(arena, argument.data);
    Transcoder *transcoder = &session->client->transcoder;
    if (transcoder->encoding != NULL && !argument.is_null) {
        bool is_text = true;
        if (argument.is_binary)
            TRY(client_binary_is_text(type, &is_text, err));
        if (is_text)
            TRY(transcoder_decode(transcoder, &data, arena, err));
    }
    if (argument.is_null) {
        *value = value_null();
    } else if (argument.is_binary) {
        TRY(type_receive(type, TYPMOD_NONE, data, environment, arena, value, err));
    } else {
        TRY(utf8_validate(data, err));
        TRY(type_input(type, TYPMOD_NONE, data, environment, arena, value, err));
    }
    return parameter_check(session, type, *value, arena, err);
}

static Status read_arguments(Session *session, Portal *portal, const Argument *arguments,
                             Error *err)
{
    TypeList types = portal->prepared->binding->bound.parameter_types;
    Value *values = arena_allocate(&portal->arena, types.count * sizeof *values);
    portal->parameters = values;
    for (int i = 0; i < types.count; i++) {
        if (read_argument(session, types.items[i], arguments[i], &portal->arena, &values[i], err) ==
            STATUS_OK)
            continue;
        if (*portal->name == '\0')
            error_add_context(err, "unnamed portal parameter $%d", i + 1);
        else
            error_add_context(err, "portal \"%s\" parameter $%d", portal->name, i + 1);
        return STATUS_ERROR;
    }
    return STATUS_OK;
}

/* A domain's check may call a function that changes the catalog, or that closes the portal. */
static Status take_arguments(Session *session, Portal *portal, const Argument *arguments,
                             Error *err)
{
    Prepared *prepared = portal->prepared;
    TRY(portal_pin(portal, err));
    Binding *types_owner = binding_retain(prepared->binding);
    Status status = read_arguments(session, portal, arguments, err);
    binding_release(types_owner);
    if (status == STATUS_OK && portal->is_closed)
        status = error_raise(err, SQLSTATE_INVALID_CURSOR_NAME, "portal \"%s\" does not exist",
                             portal->name);
    if (status == STATUS_OK && !binding_is_current(session, prepared->binding))
        status = prepared_refresh(session, prepared, err);
    portal_unpin(session, portal, status);
    return status;
}

static Status set_formats(Portal *portal, const BindRequest *request, Error *err)
{
    int given = request->binary_result_count;
    int count = portal->shape.count;
    if (!portal->returns_rows || given == 0 || (given == 1 && !request->binary_results[0]))
        return STATUS_OK;
    if (given > 1 && given != count)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION,
                           "bind message has %d result formats but query has %d columns", given,
                           count);
    bool *is_binary = ARENA_ARRAY(&portal->arena, bool, count);
    for (int i = 0; i < count; i++)
        is_binary[i] = request->binary_results[given > 1 ? i : 0];
    portal->shape.is_binary = is_binary;
    return STATUS_OK;
}

static Status bind_portal(Session *session, const BindRequest *request, Error *err)
{
    Prepared *prepared;
    TRY(check_name(request->portal, err));
    TRY(enter_statement(session, request->statement, &prepared, err));
    if (request->argument_count != prepared->request.parameter_count)
        return error_raise(
            err, SQLSTATE_PROTOCOL_VIOLATION,
            "bind message supplies %d parameters, but prepared statement \"%s\" requires %d",
            request->argument_count, request->statement, prepared->request.parameter_count);
    TRY(block_enter(session, statement_is_exit(prepared->syntax), err));
    TRY(prepared_refresh(session, prepared, err));

    Portal *portal;
    Result result;
    TRY(portal_open(session, request->portal, &portal, err));
    portal->prepared = prepared_retain(prepared);
    portal->text = prepared->text;
    TRY(take_arguments(session, portal, request->arguments, err));
    TRY(describe_prepared(session, prepared, &portal->arena, &result, err));
    portal_set_result(portal, result);
    TRY(set_formats(portal, request, err));
    if (!is_query(prepared) || prepared->binding->writes)
        return STATUS_OK;
    return portal_start(session, portal, prepared->binding, NULL, err);
}

Status session_bind(Session *session, const BindRequest *request, Error *err)
{
    return session_leave(session, bind_portal(session, request, err), err);
}

static Status describe_statement(Session *session, const char *name, Description *description,
                                 Error *err)
{
    Prepared *prepared;
    Result result;
    TRY(enter_statement(session, name, &prepared, err));
    TRY(block_enter(session, statement_is_exit(prepared->syntax), err));
    TRY(prepared_refresh(session, prepared, err));
    TRY(describe_prepared(session, prepared, &session->arena, &result, err));
    TypeList types = prepared->binding->bound.parameter_types;
    *description = (Description){types.items, types.count, result.shape};
    return STATUS_OK;
}

Status session_describe_statement(Session *session, const char *name, Description *description,
                                  Error *err)
{
    return session_leave(session, describe_statement(session, name, description, err), err);
}

static Status find_portal(Session *session, const char *name, Portal **portal, Error *err)
{
    TRY(check_name(name, err));
    *portal = portal_find(session, name);
    if (*portal == NULL)
        return error_raise(err, SQLSTATE_INVALID_CURSOR_NAME, "portal \"%s\" does not exist", name);
    const Prepared *prepared = (*portal)->prepared;
    return block_enter(session, prepared != NULL && statement_is_exit(prepared->syntax), err);
}

Status session_describe_portal(Session *session, const char *name, Description *description,
                               Error *err)
{
    Portal *portal;
    session_start_statement(session);
    if (find_portal(session, name, &portal, err) != STATUS_OK)
        return session_leave(session, STATUS_ERROR, err);
    *description = (Description){.shape = portal->returns_rows ? &portal->shape : NULL};
    return STATUS_OK;
}

typedef struct PortalOutput {
    Output output;
    Session *session;
    Portal *portal;
} PortalOutput;

static Status check_rows(Output *output, const RowShape *shape, Error *err)
{
    const Portal *portal = ((PortalOutput *)output)->portal;
    return shape_require_same(portal->returns_rows ? &portal->shape : NULL, shape, err);
}

static Status send_row(Session *session, const Portal *portal, const Value *row, Error *err)
{
    return session->client->row(session->client, &portal->shape, row, &session->context.environment,
                                err);
}

static Status take_row(Output *output, const Value *row, Error *err)
{
    PortalOutput *self = (PortalOutput *)output;
    Portal *portal = self->portal;
    portal->produced++;
    if (portal->is_storing)
        return row_store_append(&portal->store, row, err);
    portal->position++;
    return send_row(self->session, portal, row, err);
}

/* Runs a write or a utility statement to its end. */
static Status run_whole(Session *session, Portal *portal, Error *err)
{
    Prepared *prepared = portal->prepared;
    PortalOutput rows = {{check_rows, take_row}, session, portal};
    portal->state = portal->returns_rows ? PORTAL_READY : PORTAL_SPENT;
    portal->is_exhausted = true;
    if (is_query(prepared)) {
        if (prepared->binding != portal->shape_owner ||
            !binding_is_current(session, prepared->binding))
            TRY(prepared_refresh(session, prepared, err));
        return query_run(session, prepared->binding, portal->parameters, &rows.output, &portal->tag,
                         err);
    }
    Command command = {.syntax = prepared->syntax,
                       .parameter_types = prepared->request.parameter_types,
                       .parameters = portal->parameters,
                       .parameter_count = prepared->request.parameter_count,
                       .arena = &portal->arena,
                       .output = &rows.output};
    if (is_call(prepared)) {
        TRY(prepared_refresh(session, prepared, err));
        TRY(command_run_call(session, &command, prepared->binding, err));
    } else {
        TRY(command_run(session, &command, err));
    }
    portal->tag = command.tag;
    return STATUS_OK;
}

static Status send_rows(Session *session, Portal *portal, uint64_t limit, bool *suspended,
                        Error *err)
{
    for (portal->tag.count = 0; limit == 0 || portal->tag.count < limit; portal->tag.count++) {
        const Value *row;
        TRY(portal_seek(session, portal, portal->position + 1, &row, err));
        if (row == NULL)
            return STATUS_OK;
        TRY(send_row(session, portal, row, err));
    }
    *suspended = true;
    return STATUS_OK;
}

static Status run_portal(Session *session, Portal *portal, uint64_t limit, bool *suspended,
                         Error *err)
{
    if (portal->state == PORTAL_UNSTARTED && portal->prepared->syntax != NULL) {
        if (portal->returns_rows && limit > 0)
            portal_start_storing(session, portal);
        TRY(run_whole(session, portal, err));
        if (portal->is_storing)
            TRY(send_rows(session, portal, limit, suspended, err));
    } else if (portal->returns_rows) {
        TRY(send_rows(session, portal, limit, suspended, err));
    }
    session_end_statement(session);
    if (session->block.must_commit)
        TRY(block_finish_implicit(session, err));
    session->block.is_pipelined = true;
    if (!*suspended)
        tag_send(portal->tag, session->client);
    return STATUS_OK;
}

Status session_execute(Session *session, const char *name, uint64_t row_limit, bool *suspended,
                       Error *err)
{
    Portal *portal;
    *suspended = false;
    session_start_statement(session);
    if (find_portal(session, name, &portal, err) != STATUS_OK ||
        portal_pin(portal, err) != STATUS_OK)
        return session_leave(session, STATUS_ERROR, err);
    session_enter(session, portal->text);
    Status status = run_portal(session, portal, row_limit, suspended, err);
    session_log_statement(session, status, err);
    status = session_leave(session, status, err);
    portal_unpin(session, portal, status);
    return status;
}

void session_close_statement(Session *session, const char *name)
{
    statements_remove(session, name);
}

void session_close_portal(Session *session, const char *name)
{
    Portal *portal = portal_find(session, name);
    if (portal != NULL)
        portal_close(session, portal);
}

Status session_sync(Session *session, Error *err)
{
    session_end_statement(session);
    return session_leave(session, block_finish_implicit(session, err), err);
}
