/* DECLARE, FETCH, MOVE and CLOSE. */
#include "exec/session/state.h"

/* NULL if it locks no rows. */
static const char *locking_clause(const AstQuery *query)
{
    if (query->locking.count == 0)
        return NULL;
    static const char *const clauses[] = {"FOR KEY SHARE", "FOR SHARE", "FOR NO KEY UPDATE",
                                          "FOR UPDATE"};
    return clauses[query->locking.items[0].mode - LOCK_FOR_KEY_SHARE];
}

static Status check_declaration(const Session *session, const AstDeclare *declare,
                                const Binding *binding, Error *err)
{
    const char *locking = locking_clause(declare->query);
    if (binding->writes)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "DECLARE CURSOR must not contain data-modifying statements in WITH");
    if (locking != NULL && (declare->with_hold || declare->scroll == AST_ON)) {
        error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "DECLARE %s ... %s is not supported",
                  declare->with_hold ? "CURSOR WITH HOLD" : "SCROLL CURSOR", locking);
        error_detail(err, "%s cursors must be READ ONLY.",
                     declare->with_hold ? "Holdable" : "Scrollable");
        return STATUS_ERROR;
    }
    return declare->with_hold ? STATUS_OK : block_require(session, "DECLARE CURSOR", err);
}

Status command_open_cursor(Session *session, const Command *command, Binding *binding, Error *err)
{
    const AstDeclare *declare = &command->syntax->declare;
    Portal *portal;
    TRY(check_declaration(session, declare, binding, err));
    TRY(portal_open(session, declare->name, &portal, err));
    portal->text = arena_copy_bytes(&portal->arena, session->text);
    portal->is_binary = declare->is_binary;
    portal->is_holdable = declare->with_hold;
    portal->is_scrollable = declare->scroll != AST_OFF && locking_clause(declare->query) == NULL;
    portal_set_result(portal, (Result){binding->shape, binding});
    if (declare->scroll == AST_ON || (portal->is_scrollable && portal->is_holdable))
        portal_start_storing(session, portal);

    Value *parameters = ARENA_ARRAY(&portal->arena, Value, command->parameter_count);
    for (int i = 0; i < command->parameter_count; i++)
        parameters[i] = value_copy(&portal->arena, command->parameters[i]);
    portal->parameters = parameters;
    Snapshot *snapshot = command->snapshot != NULL ? snapshot_take_after(command->snapshot) : NULL;
    return portal_start(session, portal, binding, snapshot, err);
}

Status command_declare(Session *session, Command *command, Error *err)
{
    Binding *binding;
    TRY(command_bind(session, command, command->syntax->declare.query, &binding, err));
    Status status = command_open_cursor(session, command, binding, err);
    binding_release(binding);
    return status;
}

static Status find_cursor(const Session *session, const char *name, Portal **portal, Error *err)
{
    *portal = portal_find(session, name);
    if (*portal != NULL)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INVALID_CURSOR_NAME, "cursor \"%s\" does not exist", name);
}

Status command_close(Session *session, Command *command, Error *err)
{
    if (command->syntax->name == NULL) {
        portals_close_idle(session);
        return STATUS_OK;
    }
    Portal *portal;
    TRY(find_cursor(session, command->syntax->name, &portal, err));
    if (portal_is_running(portal))
        return error_raise(err, SQLSTATE_INVALID_CURSOR_STATE, "cannot drop active portal \"%s\"",
                           portal->name);
    portal_close(session, portal);
    return STATUS_OK;
}

Status describe_fetch(Session *session, const AstStatement *syntax, Arena *arena, Result *result,
                      UNUSED Error *err)
{
    const Portal *portal = portal_find(session, syntax->fetch.cursor);
    if (portal == NULL || !portal->returns_rows || portal->shape_owner == NULL)
        return STATUS_OK;
    RowShape shape = {.columns = portal->shape.columns, .count = portal->shape.count};
    if (portal->is_binary)
        shape.is_binary = memset(ARENA_ARRAY(arena, bool, shape.count), true, shape.count);
    *result = (Result){arena_copy(arena, &shape, sizeof shape), portal->shape_owner};
    return STATUS_OK;
}

typedef struct Fetch {
    Session *session;
    Portal *portal;
    Output *output; /* NULL for MOVE. */
    uint64_t count; /* Of the rows visited. */
} Fetch;

static Status require_scrollable(const Portal *portal, Error *err)
{
    if (portal->is_scrollable)
        return STATUS_OK;
    error_set(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE, "cursor can only scan forward");
    error_hint(err, "Declare it with SCROLL option to enable backward scan.");
    return STATUS_ERROR;
}

static bool is_on_row(const Portal *portal)
{
    return portal->position > 0 && portal->position <= portal->produced;
}

static Status visit(Fetch *fetch, uint64_t number, Error *err)
{
    const Value *row;
    TRY(interrupt_check(&fetch->session->interrupt, err));
    TRY(portal_seek(fetch->session, fetch->portal, number, &row, err));
    fetch->count += row != NULL;
    if (row == NULL || fetch->output == NULL)
        return STATUS_OK;
    return fetch->output->put(fetch->output, row, err);
}

static Status visit_each(Fetch *fetch, bool is_forward, uint64_t limit, Error *err)
{
    Portal *portal = fetch->portal;
    if (!is_forward)
        TRY(require_scrollable(portal, err));
    if (!is_forward && portal->position == 0)
        return STATUS_OK;
    do
        TRY(visit(fetch, is_forward ? portal->position + 1 : portal->position - 1, err));
    while (is_on_row(portal) && fetch->count < limit);
    return STATUS_OK;
}

static Status visit_current(Fetch *fetch, Error *err)
{
    if (!is_on_row(fetch->portal) || fetch->output == NULL) {
        fetch->count = is_on_row(fetch->portal);
        return STATUS_OK;
    }
    TRY(require_scrollable(fetch->portal, err));
    return visit(fetch, fetch->portal->position, err);
}

static Status visit_before(Fetch *fetch, uint64_t distance, Error *err)
{
    uint64_t position = fetch->portal->position;
    TRY(require_scrollable(fetch->portal, err));
    return visit(fetch, position - MIN(distance, position), err);
}

static Status move(Fetch *fetch, const AstFetch *syntax, Error *err)
{
    Portal *portal = fetch->portal;
    bool is_negative = syntax->count < 0;
    uint64_t distance = is_negative ? -(uint64_t)syntax->count : (uint64_t)syntax->count;
    if (distance == 0 && syntax->direction != AST_FETCH_ABSOLUTE)
        return visit_current(fetch, err);

    switch (syntax->direction) {
    case AST_FETCH_FORWARD:
    case AST_FETCH_BACKWARD:
        return visit_each(fetch, (syntax->direction == AST_FETCH_FORWARD) != is_negative, distance,
                          err);
    case AST_FETCH_RELATIVE:
        return is_negative ? visit_before(fetch, distance, err)
                           : visit(fetch, portal->position + distance, err);
    case AST_FETCH_ABSOLUTE:
        if (is_negative) {
            const Value *none;
            TRY(portal_seek(fetch->session, portal, UINT64_MAX, &none, err));
            return visit_before(fetch, distance, err);
        }
        if (portal->position > 0 && distance <= portal->position)
            TRY(require_scrollable(portal, err));
        return visit(fetch, distance, err);
    }
    UNREACHABLE();
}

Status command_fetch(Session *session, Command *command, Error *err)
{
    Fetch fetch = {.session = session};
    Result result = {0};
    TRY(find_cursor(session, command->syntax->fetch.cursor, &fetch.portal, err));
    TRY(describe_fetch(session, command->syntax, command->arena, &result, err));
    if (fetch.portal->state == PORTAL_UNSTARTED || result.shape == NULL)
        return error_unsupported(err, "FETCH from a portal that is not a plain query");
    if (command->syntax->kind == STATEMENT_FETCH) {
        fetch.output = command->output;
        TRY(fetch.output->begin(fetch.output, result.shape, err));
    }
    TRY(portal_pin(fetch.portal, err));
    Status status = move(&fetch, &command->syntax->fetch, err);
    portal_unpin(session, fetch.portal, status);
    command->tag = (Tag){fetch.output != NULL ? "FETCH" : "MOVE", true, fetch.count};
    return status;
}

/* Only the query knows where a row came from, so it must stand where the cursor does. */
static Status catch_up(Session *session, Portal *portal, Error *err)
{
    uint64_t position = portal->position;
    if (position == portal->produced && !portal->is_exhausted)
        return STATUS_OK;
    const Value *row;
    TRY(portal_pin(portal, err));
    portal_restart(portal);
    Status status = portal_seek(session, portal, position, &row, err);
    portal_unpin(session, portal, status);
    return status;
}

Status context_cursor_row(Context *context, const char *cursor, const Relation *relation,
                          uint64_t *id, Error *err)
{
    Portal *portal;
    TRY(find_cursor(context->session, cursor, &portal, err));
    if (portal->is_holdable && !portal->run.is_started)
        return error_raise(err, SQLSTATE_INVALID_CURSOR_STATE,
                           "cursor \"%s\" is held from a previous transaction", cursor);
    if (portal->run.is_started && is_on_row(portal))
        TRY(catch_up(context->session, portal, err));
    if (!portal->run.is_started || !is_on_row(portal))
        return error_raise(err, SQLSTATE_INVALID_CURSOR_STATE,
                           "cursor \"%s\" is not positioned on a row", cursor);
    if (execution_current_row(portal->run.planned->execution, relation->oid, id))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INVALID_CURSOR_STATE,
                       "cursor \"%s\" is not a simply updatable scan of table \"%s\"", cursor,
                       relation->name);
}
