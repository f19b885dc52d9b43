/* The simple query protocol. */
#include "exec/session/state.h"

typedef struct ClientOutput {
    Output output;
    Session *session;
    const RowShape *shape;
} ClientOutput;

static Status describe_rows(Output *output, const RowShape *shape, Error *err)
{
    ClientOutput *self = (ClientOutput *)output;
    self->shape = shape;
    return self->session->client->describe(self->session->client, shape, err);
}

static Status send_row(Output *output, const Value *row, Error *err)
{
    ClientOutput *self = (ClientOutput *)output;
    Session *session = self->session;
    return session->client->row(session->client, self->shape, row, &session->context.environment,
                                err);
}

/* The last statement is reported complete only once its transaction has committed. */
static Status complete(Session *session, Tag tag, bool is_last, Error *err)
{
    session_end_statement(session);
    if (is_last || session->block.must_commit)
        TRY(block_finish_implicit(session, err));
    tag_send(tag, session->client);
    return STATUS_OK;
}

static Status run_cached(Session *session, CachedQuery query, Output *output, bool is_last,
                         Error *err)
{
    Tag tag;
    TRY(query_run(session, query.binding, query.parameters, output, &tag, err));
    return complete(session, tag, is_last, err);
}

static Status find_cached(Session *session, const AstStatement *syntax, CachedQuery *query,
                          Error *err)
{
    if (!session->block.has_company)
        return plan_cache_query(session, session->text, true, query, err);
    Status status =
        plan_cache_query(session, statement_text(session->text, syntax), true, query, err);
    if (status != STATUS_OK && err->position >= 0)
        err->position += syntax->position;
    return status;
}

static Status run_statement(Session *session, const AstStatement *syntax, bool may_cache,
                            Output *output, bool is_last, Error *err)
{
    session_start_statement(session);
    TRY(block_enter(session, statement_is_exit(syntax), err));
    CachedQuery query = {0};
    if (may_cache && syntax->kind == STATEMENT_QUERY)
        TRY(find_cached(session, syntax, &query, err));
    if (query.binding != NULL)
        return run_cached(session, query, output, is_last, err);

    Command command = {.syntax = syntax, .arena = &session->arena, .output = output};
    TRY(command_run(session, &command, err));
    return complete(session, command.tag, is_last, err);
}

static Status run_text(Session *session, Error *err)
{
    ClientOutput client = {{describe_rows, send_row}, .session = session};
    CachedQuery query;
    TRY(plan_cache_query(session, session->text, false, &query, err));
    if (query.binding != NULL)
        return run_cached(session, query, &client.output, true, err);

    ParsedText parsed;
    TRY(parse_with_notices(session, session->text, &session->arena, &parsed, err));
    int count = parsed.statements.count;
    if (count == 0)
        return complete(session, (Tag){0}, true, err);
    session->block.has_company = count > 1;
    for (int i = 0; i < count; i++) {
        ArenaMark mark = arena_mark(&session->arena);
        TRY(run_statement(session, parsed.statements.items[i], parsed.notices.count == 0,
                          &client.output, i == count - 1, err));
        arena_rewind(&session->arena, mark);
        session_release_catalogs(session);
    }
    return STATUS_OK;
}

Status session_query(Session *session, Bytes sql, Error *err)
{
    if (utf8_validate(sql, err) != STATUS_OK)
        return session_leave(session, STATUS_ERROR, err);
    session_enter(session, sql);
    session_close_portal(session, "");
    session_close_statement(session, "");
    Status status = run_text(session, err);
    session->block.has_company = false;
    session_log_statement(session, status, err);
    return session_leave(session, status, err);
}
