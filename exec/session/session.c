#include "exec/session/session.h"

#include "base/clock.h"
#include "base/memory.h"
#include "exec/introspect/introspect.h"
#include "exec/session/configure.h"
#include "exec/session/identity.h"
#include "exec/session/state.h"

static bool client_is_gone(void *client)
{
    return ((Client *)client)->is_gone(client);
}

/* One that has become invalid since it was stored must not lock everyone out. */
static void apply_database_setting(Session *session, const char *assignment)
{
    size_t length = strcspn(assignment, "=");
    const char *name = arena_string(&session->arena, bytes_make(assignment, length));
    const char *value = assignment + length + (assignment[length] == '=');
    Error problem;
    if (configure_set(session, name, value, SOURCE_DATABASE, &problem) != STATUS_OK) {
        problem.severity = SEVERITY_WARNING;
        context_send_notice(&session->context, &problem);
    }
}

static Status apply_first_settings(Session *session, const SessionOptions *options, Error *err)
{
    const Login *login = catalog_login(session->connection);
    TRY(identity_start(session, err));
    for (int i = 0; i < login->settings.count; i++)
        apply_database_setting(session, login->settings.items[i]);
    for (int i = 0; i < options->setting_count; i++) {
        NamedText setting = options->settings[i];
        TRY(utf8_validate(bytes_from_string(setting.name), err));
        if (!string_equal(setting.name, "application_name")) /* Which is made printable. */
            TRY(utf8_validate(bytes_from_string(setting.value), err));
        TRY(configure_set(session, setting.name, setting.value, SOURCE_CLIENT, err));
    }
    configure_apply(session);
    return STATUS_OK;
}

static Status log_in(Session *session, const SessionOptions *options, Error *err)
{
    Context *context = &session->context;
    Instance *instance = session->instance;
    TRY(instance_admit(instance, session, err));
    Transaction *transaction;
    TRY(transaction_create(instance->engine, context->backend, &session->interrupt, &transaction,
                           err));
    context->transaction = transaction;
    conflicts_watch(session);

    CatalogConnection *connection;
    transaction_begin(transaction, ISOLATION_READ_COMMITTED);
    Status status = catalog_connect(instance->cluster, transaction, context->backend, options->user,
                                    options->database, &connection, err);
    if (status == STATUS_OK) {
        session->connection = connection;
        activity_set_login(&session->activity, catalog_login(connection));
        context->catalog = catalog_generation(connection);
        status = apply_first_settings(session, options, err);
    }
    transaction_rollback(transaction);
    return status;
}

Status session_open(Instance *instance, const SessionOptions *options, Session **opened, Error *err)
{
    Session *session = MEMORY_NEW(Session);
    session->instance = instance;
    session->client = options->client;
    session->interrupt.client_is_gone = client_is_gone;
    session->interrupt.client = options->client;
    settings_init(&session->settings, &instance->settings);
    activity_init(&session->activity, options);
    session->server_address = options->server_address;
    session_adopt_reloaded(session);

    Context *context = &session->context;
    context->session = session;
    context->interrupt = context->environment.interrupt = &session->interrupt;
    context->environment.resolver = introspect_name_resolver(context);
    context->statistics = instance->statistics;
    context->pending_checks = pending_create();

    if (log_in(session, options, err) != STATUS_OK) {
        err->severity = SEVERITY_FATAL;
        session_close(session);
        return STATUS_ERROR;
    }
    *opened = session;
    return STATUS_OK;
}

static void disconnect(Session *session)
{
    block_rollback(session);
    notify_leave(session);
    portals_release(session);
    routines_release(&session->routines);
    statements_remove(session, "");
    statements_remove_named(session);
    plan_cache_clear(&session->plan_cache);
    pending_reset(session->context.pending_checks);
    session_release_catalogs(session);
    catalog_release(session->context.catalog);

    /* Whatever ended the session must not also stop it from dropping its temporary tables. */
    session->interrupt.statement_deadline = 0;
    session->interrupt.probe_interval = 0;
    atomic_store(&session->interrupt.reason, INTERRUPT_NONE);
    budget_limit(0);
    budget_restart();
    catalog_disconnect(session->connection);
}

void session_close(Session *session)
{
    if (session->connection != NULL)
        disconnect(session);
    pending_destroy(session->context.pending_checks);
    instance_dismiss(session->instance, session);

    for (int i = 0; i < SETTING_REPORTED_COUNT; i++)
        memory_free(session->reported[i]);
    transcoder_use(&session->client->transcoder, NULL);
    activity_release(&session->activity);
    settings_release(&session->settings);
    buffer_release(&session->block.savepoints);
    buffer_release(&session->retired_catalogs);
    arena_release(&session->arena);
    memory_free(session);
}

CancelKey session_cancel_key(const Session *session)
{
    return (CancelKey){session->context.backend, session->cancel_secret};
}

Interrupt *session_interrupt(Session *session)
{
    return &session->interrupt;
}

void session_start_statement(Session *session)
{
    if (session->is_in_statement)
        return;
    session->is_in_statement = true;
    if (session->reload_time != session->instance->reload_time &&
        session->block.state == BLOCK_NONE && session->settings.undo.length == 0) {
        session_adopt_reloaded(session);
        configure_apply(session);
    }
    if (session->activity.facts.state != ACTIVITY_ACTIVE)
        interrupt_clear_cancel(&session->interrupt);
    if (session->text.data == NULL) /* The statements of one simple query share their start. */
        session->context.statement_start = timestamp_from_clock(clock_wall());
    session->interrupt.probe_time = 0;
    int64_t timeout = settings_microseconds(&session->settings, SETTING_STATEMENT_TIMEOUT);
    session->interrupt.statement_deadline = timeout > 0 ? clock_steady() + timeout : 0;
}

void session_end_statement(Session *session)
{
    session->is_in_statement = false;
    session->interrupt.statement_deadline = 0;
}

void session_enter(Session *session, Bytes text)
{
    arena_reset(&session->arena);
    session_start_statement(session);
    session->text = text;
    activity_set_active(&session->activity, text, session->context.statement_start);
}

void session_locate(const Session *session, Error *err)
{
    if (err->position < 0 || (size_t)err->position > session->text.length)
        err->position = -1;
    else
        err->position = utf8_length(bytes_make(session->text.data, err->position));
}

void session_abort(Session *session)
{
    session_end_statement(session);
    budget_forgive();
    block_fail(session);
}

Status session_leave(Session *session, Status status, Error *err)
{
    if (status != STATUS_OK) {
        conflicts_note_error(session, err);
        session_locate(session, err);
        session_abort(session);
    }
    session->text = (Bytes){0};
    session_release_catalogs(session);
    return status;
}

TransactionStatus session_ready(Session *session)
{
    static const struct {
        TransactionStatus status;
        ActivityState activity;
    } meanings[] = {
        [BLOCK_NONE] = {TRANSACTION_IDLE, ACTIVITY_IDLE},
        [BLOCK_IMPLICIT] = {TRANSACTION_IDLE, ACTIVITY_IDLE},
        [BLOCK_EXPLICIT] = {TRANSACTION_IN_BLOCK, ACTIVITY_IDLE_IN_TRANSACTION},
        [BLOCK_FAILED] = {TRANSACTION_FAILED, ACTIVITY_IDLE_IN_FAILED_TRANSACTION},
    };
    arena_reset(&session->arena);
    if (session->block.state == BLOCK_NONE || session->block.has_ended_one)
        budget_restart();
    session->block.has_ended_one = false;
    activity_set_idle(&session->activity, meanings[session->block.state].activity);
    return meanings[session->block.state].status;
}

bool session_next_changed_setting(Session *session, NamedText *setting)
{
    Settings *settings = &session->settings;
    while (settings->unreported != 0) {
        SettingId id = __builtin_ctz(settings->unreported);
        settings->unreported &= settings->unreported - 1;
        const SettingDefinition *definition = &setting_definitions[id];
        const char *value =
            setting_show(definition, settings->known[id]->current.value, &session->arena);
        if (session->reported[id] != NULL && string_equal(session->reported[id], value))
            continue;
        memory_free(session->reported[id]);
        session->reported[id] = memory_copy_string(value);
        *setting = (NamedText){definition->name, session->reported[id]};
        return true;
    }
    return false;
}

int64_t session_idle_limit(const Session *session)
{
    return settings_microseconds(&session->settings, session->block.state == BLOCK_NONE
                                                         ? SETTING_IDLE_SESSION_TIMEOUT
                                                         : SETTING_IDLE_IN_TRANSACTION_TIMEOUT);
}

void session_idle_error(const Session *session, Error *err)
{
    if (session->block.state == BLOCK_NONE)
        error_set(err, SQLSTATE_IDLE_SESSION_TIMEOUT,
                  "terminating connection due to idle-session timeout");
    else
        error_set(err, SQLSTATE_IDLE_IN_TRANSACTION_SESSION_TIMEOUT,
                  "terminating connection due to idle-in-transaction timeout");
    err->severity = SEVERITY_FATAL;
}
