#include "exec/session/portal.h"

#include "base/memory.h"
#include "exec/session/state.h"

Portal *portal_find(const Session *session, const char *name)
{
    Portal *portal = session->portals.newest;
    while (portal != NULL && !bytes_equal(bytes_from_string(portal->name), name_key(name)))
        portal = portal->older;
    return portal;
}

Status portal_open(Session *session, const char *name, Portal **portal, Error *err)
{
    Portals *portals = &session->portals;
    Portal *existing = portal_find(session, name);
    if (existing != NULL && *name != '\0')
        return error_raise(err, SQLSTATE_DUPLICATE_CURSOR, "cursor \"%s\" already exists", name);
    if (existing != NULL)
        portal_close(session, existing);

    Portal *made = portals->spare != NULL ? portals->spare : MEMORY_NEW(Portal);
    portals->spare = NULL;
    *made = (Portal){.arena = made->arena,
                     .older = portals->newest,
                     .serial = portals->next_serial++,
                     .creation_time = session->context.statement_start,
                     .has_run = true};
    made->name = *name == '\0' ? "" : arena_string(&made->arena, name_key(name));
    *portal = portals->newest = made;
    return STATUS_OK;
}

static void discard(Portal *portal)
{
    arena_release(&portal->arena);
    memory_free(portal);
}

static void recycle(Portals *portals, Portal *portal)
{
    if (portal->is_storing) {
        row_reader_release(&portal->reader);
        row_store_release(&portal->store);
    }
    for (int i = 0; i < portal->catalogs.count; i++)
        catalog_release(portal->catalogs.items[i]);
    binding_release(portal->shape_owner);
    prepared_release(portal->prepared);
    if (portals->spare != NULL) {
        discard(portal);
        return;
    }
    arena_reset(&portal->arena);
    portals->spare = portal;
}

static void close_at(Portals *portals, Portal **link)
{
    Portal *portal = *link;
    *link = portal->older;
    run_end(&portal->run);
    portal->is_closed = true;
    if (!portal->is_busy)
        recycle(portals, portal);
}

void portal_close(Session *session, Portal *portal)
{
    Portal **link = &session->portals.newest;
    while (*link != portal)
        link = &(*link)->older;
    close_at(&session->portals, link);
}

void portals_close_since(Session *session, uint64_t serial)
{
    Portals *portals = &session->portals;
    while (portals->newest != NULL && portals->newest->serial >= serial)
        close_at(portals, &portals->newest);
}

void portals_close_idle(Session *session)
{
    for (Portal **link = &session->portals.newest; *link != NULL;) {
        if (portal_is_running(*link))
            link = &(*link)->older;
        else
            close_at(&session->portals, link);
    }
}

static void keep_catalog(Portal *portal, Catalog *catalog)
{
    if ((portal->shape_owner == NULL || portal->shape_owner->catalog != catalog) &&
        (portal->catalogs.count == 0 || LIST_LAST(&portal->catalogs) != catalog))
        LIST_APPEND(&portal->arena, &portal->catalogs, catalog_retain(catalog));
}

void portals_keep_catalogs(Session *session)
{
    const Buffer *retired = &session->retired_catalogs;
    for (Portal *portal = session->portals.newest; portal != NULL; portal = portal->older) {
        if (!portal->has_run)
            continue;
        portal->has_run = false;
        for (size_t i = 0; i < retired->length / sizeof(Catalog *); i++)
            keep_catalog(portal, ((Catalog **)retired->data)[i]);
        keep_catalog(portal, session->context.catalog);
    }
}

void portals_release(Session *session)
{
    portals_close_since(session, 0);
    if (session->portals.spare != NULL)
        discard(session->portals.spare);
}

Status portal_pin(Portal *portal, Error *err)
{
    if (portal->state == PORTAL_SPENT || portal->is_busy)
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "portal \"%s\" cannot be run", portal->name);
    portal->is_busy = true;
    return STATUS_OK;
}

void portal_unpin(Session *session, Portal *portal, Status outcome)
{
    portal->is_busy = false;
    if (outcome != STATUS_OK) {
        portal->state = PORTAL_SPENT;
        run_end(&portal->run);
    }
    if (portal->is_closed)
        recycle(&session->portals, portal);
}

void portal_set_result(Portal *portal, Result result)
{
    portal->returns_rows = result.shape != NULL;
    if (result.shape != NULL)
        portal->shape = (RowShape){.columns = result.shape->columns, .count = result.shape->count};
    if (result.owner != NULL)
        portal->shape_owner = binding_retain(result.owner);
}

void portal_start_storing(Session *session, Portal *portal)
{
    if (portal->is_storing)
        return;
    portal->is_storing = true;
    portal->store =
        row_store_make(session->instance->engine, portal->shape.count, session->context.work_bytes);
    portal->stored_row = ARENA_ARRAY(&portal->arena, Value, portal->shape.count);
}

Status portal_start(Session *session, Portal *portal, Binding *binding, Snapshot *snapshot,
                    Error *err)
{
    portal->state = PORTAL_READY;
    portal->tag = (Tag){.text = "SELECT", .has_count = true};
    portal->is_busy = true; /* The planner calls immutable functions, which may name the portal. */
    Status status = run_start_at(session, binding, portal->parameters, snapshot, &portal->run, err);
    portal->run.borrows_snapshot = false;
    portal_unpin(session, portal, status);
    return status;
}

/* Runs the query on until it has given row `number`, or has no more. */
static Status produce_to(Portal *portal, uint64_t number, const Value **row, Error *err)
{
    portal->has_run = true;
    while (portal->produced < number && !portal->is_exhausted) {
        TRY(execution_next(portal->run.planned->execution, row, err));
        portal->is_exhausted = *row == NULL;
        portal->produced += *row != NULL;
        if (*row != NULL && portal->is_storing)
            TRY(row_store_append(&portal->store, *row, err));
    }
    /* A cursor may yet need to run again, or to say which table it reads. */
    if (portal->is_exhausted && portal->prepared != NULL)
        run_end(&portal->run);
    return STATUS_OK;
}

void portal_restart(Portal *portal)
{
    run_rewind(&portal->run);
    portal->position = portal->produced = 0;
    portal->is_exhausted = false;
    if (portal->is_storing) {
        row_store_clear(&portal->store);
        row_reader_release(&portal->reader);
        portal->reader = (RowReader){0};
    }
}

Status portal_seek(Session *session, Portal *portal, uint64_t number, const Value **row, Error *err)
{
    *row = NULL;
    if (number > 0 && number <= portal->produced && !portal->is_storing) {
        /* Most cursors never go back, so the first to do so pays, by starting over. */
        portal_restart(portal);
        portal_start_storing(session, portal);
    }
    if (number > portal->produced) {
        TRY(produce_to(portal, number, row, err));
    } else if (number > 0) {
        uint64_t index = portal->store.count - (portal->produced - number) - 1;
        TRY(row_store_read(&portal->store, &portal->reader, index, portal->stored_row, err));
        *row = portal->stored_row;
    }
    portal->position = MIN(number, portal->produced + 1);
    return STATUS_OK;
}

static Status hold(Session *session, Portal *portal, Error *err)
{
    const Value *row;
    TRY(portal_pin(portal, err));
    portal_start_storing(session, portal);
    Status status = produce_to(portal, UINT64_MAX, &row, err);
    run_end(&portal->run);
    portal_unpin(session, portal, status);
    return status;
}

Status portals_before_commit(Session *session, bool *has_stored, Error *err)
{
    *has_stored = false;
    Portal **link = &session->portals.newest;
    while (*link != NULL && (*link)->serial >= session->block.first_portal) {
        if (!(*link)->is_holdable || (*link)->state != PORTAL_READY) {
            close_at(&session->portals, link);
        } else if ((*link)->run.is_started) {
            *has_stored = true;
            TRY(hold(session, *link, err));
            link = &session->portals.newest; /* Its functions may have opened or closed others. */
        } else {
            link = &(*link)->older;
        }
    }
    return STATUS_OK;
}
