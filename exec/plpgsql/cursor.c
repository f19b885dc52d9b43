/* Cursors. A variable holds the name of one of the session's own. */
#include <inttypes.h>

#include "exec/plpgsql/interpreter.h"
#include "exec/session/state.h"

/* NULL if the variable is. */
static const char *cursor_name(Activation *activation, int variable)
{
    Value name = activation->slots[variable].value;
    return name.is_null ? NULL : arena_string(activation->scratch, value_bytes(name));
}

static Status require_name(Activation *activation, int variable, const char **name, Error *err)
{
    *name = cursor_name(activation, variable);
    if (*name != NULL)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED, "cursor variable \"%s\" is null",
                       activation->body->variables.items[variable].name);
}

static Status choose_name(Activation *activation, int variable, const char **name, Error *err)
{
    Session *session = activation->context->session;
    *name = cursor_name(activation, variable);
    if (*name != NULL && portal_find(session, *name) != NULL)
        return error_raise(err, SQLSTATE_DUPLICATE_CURSOR, "cursor \"%s\" already in use", *name);
    const Variable *declared = &activation->body->variables.items[variable];
    if (*name == NULL && declared->is_constant)
        return error_raise(err, SQLSTATE_ERROR_IN_ASSIGNMENT,
                           "variable \"%s\" is declared CONSTANT", declared->name);
    while (*name == NULL || portal_find(session, *name) != NULL)
        *name = arena_format(activation->scratch, "<unnamed portal %" PRIu64 ">",
                             ++session->routines.cursor_count);
    return STATUS_OK;
}

static Status declare_cursor(Activation *activation, Fragment *query, AstDeclare declare,
                             Error *err)
{
    if (query->syntax->kind != STATEMENT_QUERY)
        return require_rows(query, NULL, err);
    Binding *binding;
    const Type *shape;
    TRY(fragment_bind(activation, query, &binding, &shape, err));
    TRY(require_rows(query, shape, err));
    if (binding->writes)
        return error_unsupported(err, "a cursor for a statement that writes");
    declare.query = query->syntax->query;
    declare.with_hold &= declare.query->locking.count == 0;
    AstStatement syntax = {.kind = STATEMENT_DECLARE, .declare = declare};
    Command command = {.syntax = &syntax,
                       .parameters = fragment_parameters(activation, binding),
                       .parameter_count = binding->bound.variables.count,
                       .snapshot = activation->snapshot};
    Session *session = activation->context->session;
    Bytes outer_text = session->text;
    session->text = query->text;
    Status status = command_open_cursor(session, &command, binding, err);
    session->text = outer_text;
    return status;
}

static Status open_cursor(Interpreter *interpreter, const Instruction *instruction, bool with_hold,
                          const char **name, Error *err)
{
    Activation *activation = interpreter->activation;
    const BoundCursor *bound = instruction->cursor.bound;
    TRY(choose_name(activation, instruction->cursor.variable, name, err));
    for (int i = 0; i < instruction->cursor.arguments.count; i++) {
        Typed argument;
        TRY(fragment_evaluate(activation, instruction->cursor.arguments.items[i], &argument, err));
        TRY(activation_assign(activation, bound->parameters.items[i], argument, err));
    }
    Fragment *query;
    TRY(sql_prepare(interpreter,
                    bound != NULL ? &(Sql){.written = bound->query} : &instruction->sql, false,
                    &query, err));
    AstDeclare declare = {.name = *name,
                          .scroll = bound != NULL ? bound->scroll : instruction->cursor.scroll,
                          .with_hold = with_hold};
    Status status = declare_cursor(activation, query, declare, err);
    sql_conclude(query);
    TRY(status);
    return activation_assign(activation, instruction->cursor.variable,
                             typed_as(TYPE_REFCURSOR, value_from_string(*name)), err);
}

Status run_open(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    const char *name;
    return open_cursor(interpreter, instruction, false, &name, err);
}

typedef struct FetchedRow {
    Output output;
    Activation *activation;
    const Type *shape;
    Value *row;
} FetchedRow;

static Status note_shape(Output *output, const RowShape *columns, Error *err)
{
    FetchedRow *fetched = (FetchedRow *)output;
    return shape_of_columns(fetched->activation, columns, &fetched->shape, err);
}

static Status keep_row(Output *output, const Value *row, UNUSED Error *err)
{
    FetchedRow *fetched = (FetchedRow *)output;
    fetched->row = values_copy(fetched->activation->scratch, row, fetched->shape->field_count);
    return STATUS_OK;
}

/* Without `fetched`, it only moves. */
static Status fetch(Activation *activation, AstFetch how, FetchedRow *fetched, uint64_t *count,
                    Error *err)
{
    AstStatement syntax = {.kind = fetched != NULL ? STATEMENT_FETCH : STATEMENT_MOVE,
                           .fetch = how};
    Command command = {.syntax = &syntax, .arena = activation->scratch};
    if (fetched != NULL) {
        *fetched = (FetchedRow){{note_shape, keep_row}, .activation = activation};
        command.output = &fetched->output;
    }
    TRY(command_fetch(activation->context->session, &command, err));
    *count = command.tag.count;
    return STATUS_OK;
}

Status run_fetch(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    Activation *activation = interpreter->activation;
    AstFetch how = instruction->cursor.fetch;
    TRY(require_name(activation, instruction->cursor.variable, &how.cursor, err));
    if (instruction->value != NULL) {
        Value count;
        TRY(evaluate_as(interpreter, instruction->value, TYPE_INT4, &count, err));
        if (count.is_null)
            return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                               "relative or absolute cursor position is null");
        how.count = count.integer;
    }
    FetchedRow fetched;
    bool is_move = instruction->into.places.count == 0;
    TRY(fetch(activation, how, is_move ? NULL : &fetched, &interpreter->row_count, err));
    set_found(interpreter, interpreter->row_count > 0);
    return is_move ? STATUS_OK
                   : assign_row(interpreter, &instruction->into, fetched.shape, fetched.row, err);
}

Status run_close(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    Activation *activation = interpreter->activation;
    AstStatement syntax = {.kind = STATEMENT_CLOSE};
    TRY(require_name(activation, instruction->cursor.variable, &syntax.name, err));
    return command_close(activation->context->session, &(Command){.syntax = &syntax}, err);
}

static Status loop_over_cursor(Interpreter *interpreter, const Instruction *loop, const char *name,
                               Error *err)
{
    Activation *activation = interpreter->activation;
    ArenaMark mark = arena_mark(activation->scratch);
    bool is_found = false;
    for (bool goes_on = true; goes_on; is_found = true) {
        FetchedRow fetched;
        uint64_t count;
        TRY(fetch(activation, (AstFetch){name, AST_FETCH_FORWARD, 1}, &fetched, &count, err));
        if (count == 0)
            break;
        TRY(assign_row(interpreter, &loop->into, fetched.shape, fetched.row, err));
        TRY(run_iteration(interpreter, loop, mark, &goes_on, err));
    }
    set_found(interpreter, is_found);
    return STATUS_OK;
}

Status run_for_cursor(Interpreter *interpreter, const Instruction *instruction, Error *err)
{
    Activation *activation = interpreter->activation;
    Session *session = activation->context->session;
    Slot *variable = &activation->slots[instruction->cursor.variable];
    bool was_null = variable->value.is_null;
    bool may_commit = activation->may_commit && interpreter->program->may_end_transaction;
    const char *name;
    TRY(open_cursor(interpreter, instruction, may_commit, &name, err));
    Status status = loop_over_cursor(interpreter, instruction, name, err);
    Portal *portal = portal_find(session, name);
    if (portal != NULL && !portal_is_running(portal))
        portal_close(session, portal);
    if (was_null)
        variable->value = value_null();
    return status;
}
