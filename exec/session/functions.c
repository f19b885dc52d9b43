/* The builtins that ask about, or act on, sessions and their settings. */
#include <math.h>
#include <signal.h>
#include <unistd.h>

#include "base/clock.h"
#include "catalog/authority.h"
#include "exec/func/table.h"
#include "exec/session/configure.h"
#include "exec/session/identity.h"
#include "exec/session/state.h"
#include "types/datetime.h"

#define SLEEP_MICROSECONDS_MAX 1e18
#define TERMINATE_POLL_MICROSECONDS (10 * MICROSECONDS_PER_MILLISECOND)

static Session *session_of(const Call *call)
{
    return call->context->session;
}

SCALAR_FUNCTION(version)
{
    const char *number = settings_text(&session_of(call)->settings, SETTING_SERVER_VERSION);
    return give(result, value_from_string(arena_format(call->arena, "PostgreSQL %s, %zu-bit",
                                                       number, sizeof(void *) * CHAR_BIT)));
}

SCALAR_FUNCTION(backend_pid)
{
    return give(result, value_integer(call->context->backend));
}

SCALAR_FUNCTION(current_id)
{
    return give(result, value_integer(transaction_id(call->context->transaction)));
}

SCALAR_FUNCTION(assigned_id)
{
    if (!transaction_has_id(call->context->transaction))
        return give(result, value_null());
    return current_id(call, result, err);
}

SCALAR_FUNCTION(export_snapshot)
{
    const char *name;
    TRY(block_export_snapshot(session_of(call), call->arena, &name, err));
    return give(result, value_from_string(name));
}

SCALAR_FUNCTION(current_query)
{
    return give(result, value_copy(call->arena, value_from_bytes(session_of(call)->text)));
}

SCALAR_FUNCTION(start_time)
{
    return give(result, value_integer(session_of(call)->instance->start_time));
}

SCALAR_FUNCTION(reload_time)
{
    return give(result, value_integer(session_of(call)->reload_time));
}

SCALAR_FUNCTION(reload)
{
    bool is_superuser;
    TRY(catalog_acts_as(call->context->catalog, OID_NONE, &is_superuser, err));
    if (!is_superuser)
        return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                           "permission denied for function pg_reload_conf");
    return give(result, value_bool(kill(getpid(), SIGHUP) == 0));
}

SCALAR_FUNCTION(server_address)
{
    const char *address = session_of(call)->server_address;
    if (address == NULL)
        return give(result, value_null());
    return type_input(type_builtin(TYPE_INET), TYPMOD_NONE, bytes_from_string(address),
                      call->environment, call->arena, result, err);
}

SCALAR_FUNCTION(is_in_recovery)
{
    const Settings *settings = &session_of(call)->settings;
    return give(result, value_bool(settings_number(settings, SETTING_IN_HOT_STANDBY)));
}

SCALAR_FUNCTION(log_end)
{
    return give(result, value_integer(engine_log_end(session_of(call)->instance->engine, false)));
}

SCALAR_FUNCTION(durable_log_end)
{
    return give(result, value_integer(engine_log_end(session_of(call)->instance->engine, true)));
}

SCALAR_FUNCTION(client_address)
{
    return activity_client_address(&session_of(call)->activity.facts, call->environment,
                                   call->arena, result, err);
}

SCALAR_FUNCTION(client_port)
{
    int port = session_of(call)->activity.facts.client_port;
    return give(result, port >= 0 ? value_integer(port) : value_null());
}

static Status give_setting(Call *call, const char *name, bool missing_ok, Value *result, Error *err)
{
    TRY(identity_check_examine(session_of(call), name, err));
    const char *text = context_setting(call->context, name, call->arena);
    if (text == NULL && !missing_ok)
        return settings_unrecognized(name, err);
    return give(result, text != NULL ? value_from_string(text) : value_null());
}

SCALAR_FUNCTION(server_port)
{
    const Session *session = session_of(call);
    if (session->activity.facts.client_port < 0)
        return give(result, value_null());
    return give(result, value_integer(instance_setting_number(session->instance, "port")));
}

SCALAR_FUNCTION(client_encoding)
{
    return give_setting(call, "client_encoding", false, result, err);
}

SCALAR_FUNCTION(current_setting)
{
    bool missing_ok = call->count > 1 && arg_integer(call, 1);
    return give_setting(call, arena_string(call->arena, arg_bytes(call, 0)), missing_ok, result,
                        err);
}

SCALAR_FUNCTION(set_config)
{
    if (call->args[0].is_null)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED, "SET requires parameter name");
    const char *name = arena_string(call->arena, arg_bytes(call, 0));
    const char *text = call->args[1].is_null ? NULL : arena_string(call->arena, arg_bytes(call, 1));
    SettingSource source = value_is_true(call->args[2]) ? SOURCE_SET_LOCAL : SOURCE_SET;
    TRY(configure_set(session_of(call), name, text, source, err));
    return give_setting(call, name, false, result, err);
}

static Status sleep_for(Call *call, double microseconds, Value *result, Error *err)
{
    Session *session = session_of(call);
    int64_t deadline = clock_steady();
    if (microseconds > 0)
        deadline += (int64_t)ceil(fmin(microseconds, SLEEP_MICROSECONDS_MAX));
    Status status = STATUS_OK;
    atomic_store(&session->activity.is_sleeping, true);
    while (status == STATUS_OK && clock_steady() < deadline)
        status = interrupt_sleep(&session->interrupt, deadline, err);
    atomic_store(&session->activity.is_sleeping, false);
    *result = value_integer(0);
    return status;
}

SCALAR_FUNCTION(sleep_seconds)
{
    return sleep_for(call, arg_real(call, 0) * MICROSECONDS_PER_SECOND, result, err);
}

SCALAR_FUNCTION(sleep_interval)
{
    return sleep_for(call, (double)interval_span(interval_open(call->args[0])), result, err);
}

SCALAR_FUNCTION(sleep_until)
{
    double now = (double)timestamp_from_clock(clock_wall());
    return sleep_for(call, (double)arg_integer(call, 0) - now, result, err);
}

static Status signal_backend(Call *call, InterruptReason reason, Value *result, Error *err)
{
    int32_t backend = arg_integer(call, 0);
    Oid role;
    bool exists = instance_role_of(session_of(call)->instance, backend, &role);
    if (exists)
        TRY(identity_check_signal(session_of(call), role, reason == INTERRUPT_TERMINATE, err));
    exists = exists && instance_signal(session_of(call)->instance, backend, reason);
    if (!exists)
        context_notice(call->context, SEVERITY_WARNING, SQLSTATE_WARNING,
                       "PID %d is not a PostgreSQL backend process", backend);
    *result = value_bool(exists);
    return call_check_interrupt(call, err);
}

SCALAR_FUNCTION(cancel_backend)
{
    return signal_backend(call, INTERRUPT_CANCEL, result, err);
}

SCALAR_FUNCTION(terminate_backend)
{
    int32_t backend = arg_integer(call, 0);
    int64_t timeout = MIN(arg_integer(call, 1), INT32_MAX);
    if (timeout < 0)
        return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE,
                           "\"timeout\" must not be negative");
    TRY(signal_backend(call, INTERRUPT_TERMINATE, result, err));
    int64_t deadline = clock_steady() + timeout * MICROSECONDS_PER_MILLISECOND;
    while (timeout > 0 && instance_signal(session_of(call)->instance, backend, INTERRUPT_NONE)) {
        if (clock_steady() >= deadline) {
            context_notice(call->context, SEVERITY_WARNING, SQLSTATE_WARNING,
                           "backend with PID %d did not terminate within %d milliseconds", backend,
                           (int)timeout);
            return give(result, value_bool(false));
        }
        TRY(interrupt_sleep(call->context->interrupt, clock_steady() + TERMINATE_POLL_MICROSECONDS,
                            err));
    }
    return STATUS_OK;
}

static const Builtin rows[] = {
    {SCALAR(89, "version", (), TEXT, version), .volatility = STABLE},
    {SCALAR(2026, "pg_backend_pid", (), INT4, backend_pid), .volatility = STABLE},
    {SCALAR(2943, "txid_current", (), INT8, current_id), .volatility = STABLE},
    {SCALAR(5059, "pg_current_xact_id", (), XID8, current_id), .volatility = STABLE},
    {SCALAR(3348, "txid_current_if_assigned", (), INT8, assigned_id), .volatility = STABLE},
    {SCALAR(5060, "pg_current_xact_id_if_assigned", (), XID8, assigned_id), .volatility = STABLE},
    {SCALAR(3809, "pg_export_snapshot", (), TEXT, export_snapshot), .volatility = VOLATILE},
    {SCALAR(817, "current_query", (), TEXT, current_query), .volatility = VOLATILE},
    {SCALAR(2560, "pg_postmaster_start_time", (), TIMESTAMPTZ, start_time), .volatility = STABLE},
    {SCALAR(2034, "pg_conf_load_time", (), TIMESTAMPTZ, reload_time), .volatility = STABLE},
    {SCALAR(2621, "pg_reload_conf", (), BOOL, reload), .volatility = VOLATILE},
    {SCALAR(2198, "inet_server_addr", (), INET, server_address), .volatility = STABLE},
    {SCALAR(3810, "pg_is_in_recovery", (), BOOL, is_in_recovery), .volatility = VOLATILE},
    {SCALAR(2852, "pg_current_wal_insert_lsn", (), PG_LSN, log_end), .volatility = VOLATILE},
    {SCALAR(2849, "pg_current_wal_lsn", (), PG_LSN, durable_log_end), .volatility = VOLATILE},
    {SCALAR(3330, "pg_current_wal_flush_lsn", (), PG_LSN, durable_log_end), .volatility = VOLATILE},
    {SCALAR(2196, "inet_client_addr", (), INET, client_address), .volatility = STABLE},
    {SCALAR(2197, "inet_client_port", (), INT4, client_port), .volatility = STABLE},
    {SCALAR(2199, "inet_server_port", (), INT4, server_port), .volatility = STABLE},
    {SCALAR(810, "pg_client_encoding", (), NAME, client_encoding), .volatility = STABLE},
    {SCALAR(2077, "current_setting", (TEXT), TEXT, current_setting), .volatility = STABLE},
    {SCALAR(3294, "current_setting", (TEXT, BOOL), TEXT, current_setting), .volatility = STABLE},
    {SCALAR(2078, "set_config", (TEXT, TEXT, BOOL), TEXT, set_config), .volatility = VOLATILE,
     .takes_nulls = true},
    {SCALAR(2626, "pg_sleep", (FLOAT8), VOID, sleep_seconds), .volatility = VOLATILE},
    {SCALAR(3935, "pg_sleep_for", (INTERVAL), VOID, sleep_interval), .volatility = VOLATILE},
    {SCALAR(3936, "pg_sleep_until", (TIMESTAMPTZ), VOID, sleep_until), .volatility = VOLATILE},
    {SCALAR(2171, "pg_cancel_backend", (INT4), BOOL, cancel_backend), .volatility = VOLATILE},
    {SCALAR(2096, "pg_terminate_backend", (INT4, INT8), BOOL, terminate_backend),
     .volatility = VOLATILE, ARG_NAMES("pid", "timeout"), DEFAULTS("0")},
};

const BuiltinTable session_builtins = {rows, COUNT_OF(rows)};
