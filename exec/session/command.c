#include "exec/session/command.h"

#include "exec/ddl/ddl.h"
#include "exec/session/state.h"

enum {
    TAG_BYTES_MAX = 96,
    COUNT_DIGITS_MAX = 20,
};

void tag_send(Tag tag, Client *client)
{
    Bytes text = bytes_from_string(tag.text != NULL ? tag.text : "");
    if (!tag.has_count) {
        client->complete(client, text);
        return;
    }
    ASSERT(text.length + 1 + COUNT_DIGITS_MAX <= TAG_BYTES_MAX);
    uint8_t whole[TAG_BYTES_MAX];
    uint8_t *end = whole + sizeof whole;
    uint8_t *start = end;
    do
        *--start = '0' + tag.count % 10;
    while ((tag.count /= 10) > 0);
    *--start = ' ';
    start -= text.length;
    bytes_copy_to(start, text);
    client->complete(client, bytes_make(start, end - start));
}

Status parse_with_notices(Session *session, Bytes text, Arena *arena, ParsedText *parsed,
                          Error *err)
{
    TRY(parse_statements(text, arena, parsed, err));
    for (int i = 0; i < parsed->notices.count; i++)
        context_notice(&session->context, SEVERITY_NOTICE, SQLSTATE_NAME_TOO_LONG, "%s",
                       parsed->notices.items[i]);
    return STATUS_OK;
}

const AstQuery *statement_query(const AstStatement *syntax)
{
    switch (syntax->kind) {
    case STATEMENT_QUERY:
    case STATEMENT_CALL:
        return syntax->query;
    case STATEMENT_DECLARE:
        return syntax->declare.query;
    case STATEMENT_CREATE_TABLE_AS:
        return syntax->create_table.query;
    case STATEMENT_EXPLAIN:
        return statement_query(syntax->explain.statement);
    default:
        return NULL;
    }
}

const RowShape *shape_of_one_type(const char *const *names, int count, Oid type, Arena *arena)
{
    ResultColumn *columns = ARENA_ARRAY(arena, ResultColumn, count);
    for (int i = 0; i < count; i++)
        columns[i] =
            (ResultColumn){.name = names[i], .type = type_builtin(type), .typmod = TYPMOD_NONE};
    RowShape shape = {.columns = columns, .count = count};
    return arena_copy(arena, &shape, sizeof shape);
}

static bool shape_equal(const RowShape *a, const RowShape *b)
{
    if (a == NULL || b == NULL || a->count != b->count)
        return a == b;
    for (int i = 0; a->columns != b->columns && i < a->count; i++) {
        const ResultColumn *x = &a->columns[i];
        const ResultColumn *y = &b->columns[i];
        if (x->type->oid != y->type->oid || x->typmod != y->typmod ||
            !string_equal(x->name, y->name))
            return false;
    }
    return true;
}

Status shape_require_same(const RowShape *promised, const RowShape *actual, Error *err)
{
    if (shape_equal(promised, actual))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                       "cached plan must not change result type");
}

static Status drain(const Run *run, Output *output, Tag *tag, Error *err)
{
    static const char *const tags[] = {
        [QUERY_SELECT] = "SELECT", [QUERY_SET_OPERATION] = "SELECT", [QUERY_INSERT] = "INSERT 0",
        [QUERY_UPDATE] = "UPDATE", [QUERY_DELETE] = "DELETE",        [QUERY_MERGE] = "MERGE",
    };
    const RowShape *shape = run->binding->shape;
    Execution *execution = run->planned->execution;
    if (shape != NULL)
        TRY(output->begin(output, shape, err));
    for (;;) {
        const Value *row;
        TRY(execution_next(execution, &row, err));
        if (row == NULL)
            break;
        if (shape != NULL)
            TRY(output->put(output, row, err));
    }
    *tag = (Tag){tags[run->binding->bound.query->kind], true, execution_row_count(execution)};
    return STATUS_OK;
}

Status query_run(Session *session, Binding *binding, const Value *parameters, Output *output,
                 Tag *tag, Error *err)
{
    Run run;
    Status status = run_start(session, binding, parameters, &run, err);
    if (status == STATUS_OK)
        status = drain(&run, output, tag, err);
    run_end(&run);
    return status;
}

Status command_bind(Session *session, const Command *command, const AstQuery *query,
                    Binding **binding, Error *err)
{
    BindingRequest request = {.query = query,
                              .parameter_types = command->parameter_types,
                              .parameter_count = command->parameter_count,
                              .variables = command->variables};
    return binding_create(session, &request, binding, err);
}

static Status command_query(Session *session, Command *command, Error *err)
{
    Binding *binding;
    TRY(command_bind(session, command, command->syntax->query, &binding, err));
    Status status =
        query_run(session, binding, command->parameters, command->output, &command->tag, err);
    binding_release(binding);
    return status;
}

static Status define(Session *session, Command *command, Error *err)
{
    TRY(block_fix_snapshot(session, err));
    Binding *types;
    TRY(command_bind(session, command, NULL, &types, err));
    DdlRequest request = {.statement = command->syntax,
                          .parameter_types = types->bound.parameter_types,
                          .parameters = command->parameters,
                          .variables = command->variables};
    Status status = ddl_run(&session->context, &request, command->arena, &command->tag.text, err);
    binding_release(types);
    return status;
}

/* Runs CREATE TABLE AS EXECUTE as the same with the prepared query in its place. */
static Status define_as_prepared(Session *session, Command *command, const Prepared *prepared,
                                 Error *err)
{
    if (query_is_write(prepared->binding->bound.query))
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "prepared statement is not a SELECT");
    AstStatement *syntax = arena_copy(command->arena, command->syntax, sizeof *syntax);
    syntax->create_table.query = prepared->syntax->query;
    command->syntax = syntax;
    command->parameter_types = prepared->request.parameter_types;
    command->parameter_count = prepared->request.parameter_count;
    return define(session, command, err);
}

static Status command_define(Session *session, Command *command, Error *err)
{
    const AstStatement *syntax = command->syntax;
    if (syntax->kind != STATEMENT_CREATE_TABLE_AS || syntax->create_table.execute == NULL)
        return define(session, command, err);
    Prepared *prepared;
    TRY(execute_resolve(session, &syntax->create_table.execute->execute, command->arena, &prepared,
                        &command->parameters, err));
    Status status = define_as_prepared(session, command, prepared, err);
    prepared_release(prepared);
    return status;
}

static const struct {
    CommandFunction *run;
    DescribeFunction *describe;
} commands[] = {
    [STATEMENT_QUERY] = {.run = command_query},
    [STATEMENT_BEGIN] = {.run = command_begin},
    [STATEMENT_COMMIT] = {.run = command_end},
    [STATEMENT_ROLLBACK] = {.run = command_end},
    [STATEMENT_SAVEPOINT] = {.run = command_savepoint},
    [STATEMENT_RELEASE] = {.run = command_release},
    [STATEMENT_ROLLBACK_TO] = {.run = command_rollback_to},
    [STATEMENT_SET_TRANSACTION] = {.run = command_set_transaction},
    [STATEMENT_SET_SESSION_TRANSACTION] = {.run = command_set_session_transaction},
    [STATEMENT_SET_CONSTRAINTS] = {.run = command_set_constraints},
    [STATEMENT_SET] = {.run = command_set},
    [STATEMENT_RESET] = {.run = command_set},
    [STATEMENT_SHOW] = {.run = command_show, .describe = describe_show},
    [STATEMENT_DISCARD] = {.run = command_discard},
    [STATEMENT_LOCK] = {.run = command_lock},
    [STATEMENT_COPY] = {.run = command_copy},
    [STATEMENT_DECLARE] = {.run = command_declare},
    [STATEMENT_FETCH] = {.run = command_fetch, .describe = describe_fetch},
    [STATEMENT_MOVE] = {.run = command_fetch},
    [STATEMENT_CLOSE] = {.run = command_close},
    [STATEMENT_PREPARE] = {.run = command_prepare},
    [STATEMENT_EXECUTE] = {.run = command_execute, .describe = describe_execute},
    [STATEMENT_DEALLOCATE] = {.run = command_deallocate},
    [STATEMENT_EXPLAIN] = {.run = command_explain, .describe = describe_explain},
    [STATEMENT_VACUUM] = {.run = command_vacuum},
    [STATEMENT_ANALYZE] = {.run = command_vacuum},
    [STATEMENT_NOTIFY] = {.run = command_notify},
    [STATEMENT_LISTEN] = {.run = command_listen},
    [STATEMENT_UNLISTEN] = {.run = command_unlisten},
    [STATEMENT_CALL] = {.run = command_call},
    [STATEMENT_DO] = {.run = command_do},
    [STATEMENT_CHECKPOINT] = {.run = command_checkpoint},
};

static bool outlasts_transaction(const AstStatement *syntax)
{
    AstStatementKind kind = syntax->kind;
    return kind == STATEMENT_PREPARE || kind == STATEMENT_DEALLOCATE || kind == STATEMENT_DISCARD ||
           kind == STATEMENT_LISTEN || kind == STATEMENT_UNLISTEN ||
           (kind == STATEMENT_DECLARE && syntax->declare.with_hold);
}

Status command_run(Session *session, Command *command, Error *err)
{
    AstStatementKind kind = command->syntax->kind;
    command->tag = (Tag){.text = command->syntax->tag};
    if (session->context.is_restricted && outlasts_transaction(command->syntax))
        return context_require_unrestricted(
            &session->context, arena_format(command->arena, "execute %s", command->syntax->tag),
            err);
    context_refresh_catalog(&session->context);
    Utility utility = {command->arena, {0}, session->routines.innermost, session->utility};
    session->utility = &utility;
    Status status =
        (ddl_handles(kind) ? command_define : commands[kind].run)(session, command, err);
    session->utility = utility.outer;
    return status;
}

Status command_describe(Session *session, const AstStatement *syntax, Arena *arena, Result *result,
                        Error *err)
{
    *result = (Result){0};
    if (syntax == NULL || commands[syntax->kind].describe == NULL)
        return STATUS_OK;
    return commands[syntax->kind].describe(session, syntax, arena, result, err);
}
