/* LOCK TABLE, SET CONSTRAINTS, DISCARD, VACUUM, ANALYZE and CHECKPOINT. */
#include "catalog/authority.h"
#include "exec/ddl/ddl.h"
#include "exec/parse/option.h"
#include "exec/plan/statistics.h"
#include "exec/session/configure.h"
#include "exec/session/state.h"

static Status lock_at_once(Context *context, const Relation *relation, LockMode mode, Error *err)
{
    LockTag tag = relation_lock_tag(catalog_database(context->catalog), relation->oid);
    if (lock_try_acquire(transaction_locker(context->transaction), tag, mode,
                         LOCK_SCOPE_TRANSACTION))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_LOCK_NOT_AVAILABLE, "could not obtain lock on relation \"%s\"",
                       relation->name);
}

static Status check_lock(Context *context, const Relation *relation, LockMode mode, Oid role,
                         Error *err)
{
    Privileges enough = PRIVILEGE_UPDATE | PRIVILEGE_DELETE | PRIVILEGE_TRUNCATE |
                        (mode == LOCK_ACCESS_SHARE ? PRIVILEGE_SELECT : 0) |
                        (mode == LOCK_ROW_EXCLUSIVE ? PRIVILEGE_INSERT : 0);
    const Authority *authority;
    TRY(catalog_authority(context->catalog,
                          role != OID_NONE ? role : catalog_role(context->catalog), &authority,
                          err));
    Securable securable = securable_relation(relation);
    return authority_privileges(authority, &securable) & enough ? STATUS_OK
                                                                : securable_deny(&securable, err);
}

static Status lock_under_view(Context *context, const Relation *view, const AstLock *lock,
                              Arena *arena, Error *err)
{
    SourceList sources;
    TRY(bind_view_sources(context, view, arena, &sources, err));
    for (int i = 0; i < sources.count; i++) {
        const Relation *relation = sources.items[i]->relation;
        if (relation->kind != RELATION_TABLE && relation->kind != RELATION_VIEW)
            continue;
        TRY(check_lock(context, relation, lock->mode, sources.items[i]->reader, err));
        if (lock->nowait)
            TRY(lock_at_once(context, relation, lock->mode, err));
        TRY(context_lock_relation(context, relation->oid, lock->mode, &relation, err));
    }
    return STATUS_OK;
}

Status command_lock(Session *session, Command *command, Error *err)
{
    Context *context = &session->context;
    const AstLock *lock = &command->syntax->lock;
    TRY(block_require(session, "LOCK TABLE", err));
    for (int i = 0; i < lock->tables.count; i++) {
        const AstName *name = &lock->tables.items[i];
        const Relation *relation;
        TRY(ddl_open_relation(context, name, LOCK_NONE, &relation, err));
        TRY(check_lock(context, relation, lock->mode, OID_NONE, err));
        if (lock->nowait)
            TRY(lock_at_once(context, relation, lock->mode, err));
        TRY(ddl_open_relation(context, name, lock->mode, &relation, err));
        TRY(check_lock(context, relation, lock->mode, OID_NONE, err));
        if (relation->kind == RELATION_VIEW)
            TRY(lock_under_view(context, relation, lock, command->arena, err));
        else if (relation->kind != RELATION_TABLE && relation->kind != RELATION_VIRTUAL)
            return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot lock relation \"%s\"",
                               relation->name);
    }
    return STATUS_OK;
}

Status command_set_constraints(Session *session, Command *command, Error *err)
{
    const AstSetConstraints *set = &command->syntax->set_constraints;
    block_warn_outside(session, "SET CONSTRAINTS");
    OidList constraints = {0};
    TRY(ddl_find_constraints(&session->context, set->names, command->arena, &constraints, err));
    if (set->names.count > 0 && constraints.count == 0)
        return STATUS_OK;
    return pending_set_timing(&session->context, constraints.items, constraints.count,
                              set->is_deferred, err);
}

static void discard_plans(Session *session)
{
    session->plan_epoch++;
    plan_cache_clear(&session->plan_cache);
}

static Status discard_all(Session *session, Error *err)
{
    TRY(context_require_own_transaction(&session->context, "DISCARD ALL", err));
    portals_close_since(session, 0);
    TRY(configure_set(session, "session_authorization", NULL, SOURCE_SET, err));
    TRY(configure_set(session, "role", NULL, SOURCE_SET, err));
    settings_reset_all(&session->settings);
    configure_apply(session);
    statements_remove_named(session);
    TRY(notify_unlisten_all(session, err));
    locker_release_session_locks(transaction_locker(session->context.transaction));
    catalog_forget_sequences(session->connection);
    /* Plans stay: pools send this between clients, and no client can tell. */
    return ddl_discard_temporary(&session->context, err);
}

Status command_discard(Session *session, Command *command, Error *err)
{
    switch (command->syntax->discard) {
    case AST_DISCARD_ALL:
        return discard_all(session, err);
    case AST_DISCARD_TEMPORARY:
        return ddl_discard_temporary(&session->context, err);
    case AST_DISCARD_PLANS:
        discard_plans(session);
        return STATUS_OK;
    case AST_DISCARD_SEQUENCES:
        catalog_forget_sequences(session->connection);
        return STATUS_OK;
    }
    UNREACHABLE();
}

/* Only ANALYZE among them changes anything: the purge has one way of working. */
static Status read_vacuum_options(const AstStatement *syntax, bool *analyzes, Error *err)
{
    static const char *const names[] = {
        "verbose",       "skip_locked", /* ANALYZE has only these. */
        "analyze",       "freeze",        "full",     "disable_page_skipping",
        "index_cleanup", "process_toast", "truncate", "parallel"};
    size_t known = syntax->kind == STATEMENT_VACUUM ? COUNT_OF(names) : 2;
    *analyzes = syntax->kind == STATEMENT_ANALYZE;
    for (int i = 0; i < syntax->vacuum.options.count; i++) {
        const AstOption *option = &syntax->vacuum.options.items[i];
        size_t which = 0;
        while (which < known && !string_equal(option->name, names[which]))
            which++;
        if (which == known)
            return error_raise_at(err, option->position, SQLSTATE_SYNTAX_ERROR,
                                  "unrecognized %s option \"%s\"", syntax->tag, option->name);
        if (string_equal(option->name, "analyze"))
            TRY(option_bool(option, analyzes, err));
    }
    return STATUS_OK;
}

static Status require_column(const Relation *table, const char *name, Error *err)
{
    for (int i = 0; i < table->column_count; i++)
        if (!table->columns[i].is_dropped && string_equal(table->columns[i].name, name))
            return STATUS_OK;
    return error_raise(err, SQLSTATE_UNDEFINED_COLUMN,
                       "column \"%s\" of relation \"%s\" does not exist", name, table->name);
}

static Status visit_table(Context *context, const AstVacuumTable *target, bool vacuums,
                          bool analyzes, Error *err)
{
    if (target->columns.count > 0 && !analyzes)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "ANALYZE option must be specified when a column list is provided");
    const Relation *table;
    TRY(ddl_open_relation(context, &target->name, LOCK_ACCESS_SHARE, &table, err));
    for (int i = 0; i < target->columns.count; i++)
        TRY(require_column(table, target->columns.items[i], err));
    const Authority *authority;
    TRY(catalog_own_authority(context->catalog, &authority, err));
    if (!authority_acts_as(authority, table->owner) &&
        !authority_acts_as(authority, ROLE_DATABASE_OWNER)) {
        context_notice(context, SEVERITY_WARNING, SQLSTATE_WARNING,
                       "skipping \"%s\" --- only table or database owner can %s it", table->name,
                       vacuums ? "vacuum" : "analyze");
        return STATUS_OK;
    }
    bool is_stored = table->kind == RELATION_TABLE || table->kind == RELATION_MATERIALIZED_VIEW;
    if (is_stored && analyzes)
        statistics_forget(context->statistics, table->tree);
    if (!is_stored && table->kind != RELATION_VIRTUAL)
        context_notice(context, SEVERITY_WARNING, SQLSTATE_WARNING,
                       "skipping \"%s\" --- cannot %s non-tables or special system tables",
                       table->name, vacuums ? "vacuum" : "analyze");
    return STATUS_OK;
}

Status command_vacuum(Session *session, Command *command, Error *err)
{
    Context *context = &session->context;
    const AstVacuum *vacuum = &command->syntax->vacuum;
    bool vacuums = command->syntax->kind == STATEMENT_VACUUM;
    bool analyzes;
    TRY(read_vacuum_options(command->syntax, &analyzes, err));
    if (vacuums)
        TRY(context_require_own_transaction(context, "VACUUM", err));
    for (int i = 0; i < vacuum->tables.count; i++)
        TRY(visit_table(context, &vacuum->tables.items[i], vacuums, analyzes, err));
    if (analyzes && vacuum->tables.count == 0)
        statistics_forget(context->statistics, TREE_NONE);
    if (analyzes)
        discard_plans(session);
    return vacuums ? engine_purge(session->instance->engine, context->interrupt, err) : STATUS_OK;
}

Status command_checkpoint(Session *session, UNUSED Command *command, Error *err)
{
    bool is_allowed;
    TRY(catalog_acts_as(session->context.catalog, ROLE_CHECKPOINT, &is_allowed, err));
    if (!is_allowed)
        return error_raise(
            err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
            "must be superuser or have privileges of pg_checkpoint to do CHECKPOINT");
    return engine_checkpoint(session->instance->engine, err);
}
