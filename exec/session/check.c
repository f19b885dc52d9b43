#include "exec/session/check.h"

#include <inttypes.h>

#include "base/log.h"
#include "catalog/lookup.h"
#include "exec/run/maintain.h"
#include "exec/session/state.h"
#include "mvcc/check.h"

static void count_fault(CheckTotals *totals, const Error *err)
{
    log_error(err);
    totals->faults++;
}

static Status check_table(Context *context, Oid oid, CheckTotals *totals, Error *err)
{
    const Relation *table;
    TRY(context_lock_relation(context, oid, LOCK_SHARE, &table, err));
    for (int i = 0; table != NULL && i < table->indexes.count; i++) {
        const Index *index = table->indexes.items[i];
        if (!index->is_valid)
            continue;
        Confinement confinement = context_restrict(context, table->owner);
        if (maintain_check_index(context, table, index, err) != STATUS_OK)
            count_fault(totals, err);
        context_unrestrict(context, confinement);
        totals->indexes++;
    }
    return STATUS_OK;
}

static Status check_tables(Session *session, Arena *arena, CheckTotals *totals, Error *err)
{
    Context *context = &session->context;
    ObjectList relations;
    TRY(block_enter(session, false, err));
    TRY(store_list(catalog_store(context->catalog), OBJECT_RELATION, arena, &relations, err));
    for (int i = 0; i < relations.count; i++) {
        RelationKind kind = relations.items[i]->relation.kind;
        if (kind == RELATION_TABLE || kind == RELATION_MATERIALIZED_VIEW)
            TRY(check_table(context, relations.items[i]->oid, totals, err));
    }
    return STATUS_OK;
}

static void ignore_notice(UNUSED Client *client, UNUSED const Error *notice)
{
}

static bool is_never_gone(UNUSED Client *client)
{
    return false;
}

/* The functions in an index's expressions need a session to run in. */
static Status check_database(Instance *instance, const char *role, const char *database,
                             CheckTotals *totals, Error *err)
{
    Client client = {.notice = ignore_notice, .is_gone = is_never_gone};
    Session *session;
    TRY(session_open(instance, &(SessionOptions){&client, role, .database = database}, &session,
                     err));
    Arena arena = {0};
    Status status = check_tables(session, &arena, totals, err);
    session_close(session);
    arena_release(&arena);
    return status;
}

typedef struct Roster {
    Arena arena;
    Object *first_role;
    ObjectList databases;
} Roster;

/* Also checks the index of the catalog. */
static Status read_roster(ObjectStore *store, void *argument, Error *err)
{
    Roster *roster = argument;
    TRY(store_read(store, OID_BOOTSTRAP_ROLE, &roster->arena, &roster->first_role, err));
    TRY(store_list(store, OBJECT_DATABASE, &roster->arena, &roster->databases, err));
    return store_check_keys(store, err);
}

CheckTotals instance_check(Instance *instance)
{
    TreeCheck trees = engine_check_trees(instance->engine);
    CheckTotals totals = {
        .pages = trees.pages, .lost_pages = trees.lost_pages, .faults = trees.faults};
    if (totals.lost_pages > 0)
        log_message(SEVERITY_WARNING, "pages that are neither free nor in use: %" PRIu64,
                    totals.lost_pages);

    Roster roster = {0};
    Error err;
    if (instance_read_catalog(instance, read_roster, &roster, &err) != STATUS_OK)
        count_fault(&totals, &err);
    for (int i = 0; roster.first_role != NULL && i < roster.databases.count; i++) {
        const Object *database = roster.databases.items[i];
        if (!database->database.refuses_connections &&
            check_database(instance, roster.first_role->name, database->name, &totals, &err) !=
                STATUS_OK)
            count_fault(&totals, &err);
    }
    arena_release(&roster.arena);
    return totals;
}
