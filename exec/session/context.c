/* The services of exec/context.h that belong to no other subject of this folder. */
#include <stdarg.h>
#include <stdio.h>

#include "exec/session/state.h"

static bool is_retired(const Buffer *retired, const Catalog *catalog)
{
    for (size_t i = retired->length / sizeof(Catalog *); i > 0; i--)
        if (((Catalog **)retired->data)[i - 1] == catalog)
            return true;
    return false;
}

void context_refresh_catalog(Context *context)
{
    if (catalog_is_current(context->catalog))
        return;
    Session *session = context->session;
    Buffer *retired = &session->retired_catalogs;
    Bytes entry = bytes_make(&context->catalog, sizeof(Catalog *));
    /* Only one that was left for another role or search path can be left twice. */
    if (!catalog_is_obsolete(context->catalog) && is_retired(retired, context->catalog))
        catalog_release(context->catalog);
    else
        buffer_append(retired, entry);
    context->catalog = catalog_generation(session->connection);
}

Oid context_borrow_role(Context *context, Oid role)
{
    Oid before = catalog_borrow_role(context->session->connection, role);
    context_refresh_catalog(context);
    return before;
}

void session_release_catalogs(Session *session)
{
    portals_keep_catalogs(session);
    Buffer *retired = &session->retired_catalogs;
    for (size_t i = 0; i < retired->length / sizeof(Catalog *); i++)
        catalog_release(((Catalog **)retired->data)[i]);
    retired->length = 0;
}

static bool is_in_use(const Session *session, Oid relation)
{
    for (const Run *run = session->runs; run != NULL; run = run->next)
        for (int i = 0; i < run->binding->bound.locks.count; i++)
            if (run->binding->bound.locks.items[i].relation == relation)
                return true;
    for (const Utility *utility = session->utility; utility != NULL; utility = utility->outer)
        if (utility->routine != session->routines.innermost &&
            oids_contain(utility->relations, relation))
            return true;
    return false;
}

Status context_require_unused(Context *context, const Relation *relation, const char *command,
                              Error *err)
{
    if (!is_in_use(context->session, relation->oid))
        return STATUS_OK;
    return error_raise(
        err, SQLSTATE_OBJECT_IN_USE,
        "cannot %s \"%s\" because it is being used by active queries in this session", command,
        relation->name);
}

Status context_lock_relation(Context *context, Oid oid, LockMode mode, const Relation **relation,
                             Error *err)
{
    Utility *utility = context->session->utility;
    if (utility != NULL && utility->routine == context->session->routines.innermost &&
        !oids_contain(utility->relations, oid))
        LIST_APPEND(utility->arena, &utility->relations, oid);
    if (mode != LOCK_NONE)
        TRY(lock_acquire(transaction_locker(context->transaction),
                         relation_lock_tag(catalog_database(context->catalog), oid), mode,
                         LOCK_SCOPE_TRANSACTION, err));
    context_refresh_catalog(context);
    return catalog_relation(context->catalog, oid, relation, err);
}

static bool is_wanted(const Session *session, Severity severity)
{
    int64_t least = settings_number(&session->settings, SETTING_CLIENT_MIN_MESSAGES);
    return severity == SEVERITY_INFO || (int64_t)severity + MESSAGE_LEVEL_OF_DEBUG >= least;
}

void context_send_notice(Context *context, const Error *notice)
{
    Session *session = context->session;
    if (!is_wanted(session, notice->severity))
        return;
    Error located = *notice;
    session_locate(session, &located);
    session->client->notice(session->client, &located);
}

void context_notice(Context *context, Severity severity, const char *sqlstate, const char *format,
                    ...)
{
    Error notice;
    char message[2 * sizeof notice.message]; /* error_set() cuts it, between characters. */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    error_set(&notice, sqlstate, "%s", message);
    notice.severity = severity;
    context_send_notice(context, &notice);
}

Status context_require_writable(const Context *context, const char *command, Error *err)
{
    if (!context->is_read_only)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_READ_ONLY_SQL_TRANSACTION,
                       "cannot execute %s in a read-only transaction", command);
}

Bytes context_statement_text(const Context *context)
{
    return context->session->text;
}
