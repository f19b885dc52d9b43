#include "exec/session/views.h"

#include <inttypes.h>

#include "exec/session/configure.h"
#include "exec/session/identity.h"
#include "exec/session/state.h"
#include "mvcc/lock/inspect.h"
#include "types/array.h"

static Session *session_of(const VirtualScan *scan)
{
    return ((Context *)scan->context)->session;
}

static Value time_or_null(int64_t time)
{
    return time != 0 ? value_integer(time) : value_null();
}

/* Numbers are in the setting's own unit. */
static Value bare_value(const SettingDefinition *definition, SettingValue value, Arena *arena)
{
    return value_from_string(definition->kind == SETTING_INTEGER
                                 ? arena_format(arena, "%" PRId64, value.number)
                                 : setting_show(definition, value, arena));
}

static Value limit_of(const SettingDefinition *definition, int64_t limit, Arena *arena)
{
    bool is_number = definition->kind == SETTING_INTEGER || definition->kind == SETTING_REAL;
    return is_number ? value_from_string(arena_format(arena, "%" PRId64, limit)) : value_null();
}

static Status choices_of(const SettingDefinition *definition, Arena *arena, Value *array,
                         Error *err)
{
    *array = value_null();
    if (definition->choices == NULL)
        return STATUS_OK;
    ValueList choices = {0};
    for (const char *const *choice = definition->choices; *choice != NULL; choice++)
        LIST_APPEND(arena, &choices, value_from_string(*choice));
    return array_make_list(type_builtin(TYPE_TEXT), choices.items, choices.count, arena, array,
                           err);
}

static const VirtualColumn settings_columns[] = {
    {"name", TYPE_TEXT},       {"setting", TYPE_TEXT},         {"unit", TYPE_TEXT},
    {"category", TYPE_TEXT},   {"short_desc", TYPE_TEXT},      {"extra_desc", TYPE_TEXT},
    {"context", TYPE_TEXT},    {"vartype", TYPE_TEXT},         {"source", TYPE_TEXT},
    {"min_val", TYPE_TEXT},    {"max_val", TYPE_TEXT},         {"enumvals", TYPE_TEXT_ARRAY},
    {"boot_val", TYPE_TEXT},   {"reset_val", TYPE_TEXT},       {"sourcefile", TYPE_TEXT},
    {"sourceline", TYPE_INT4}, {"pending_restart", TYPE_BOOL},
};

static Status emit_setting(VirtualScan *scan, const Setting *setting, Error *err)
{
    static const char *const scopes[] = {"user", "postmaster", "internal", "sighup", "superuser"};
    static const char *const kinds[] = {"bool",   "integer", "real",  "enum",
                                        "string", "string",  "string"};
    static const char *const sources[] = {
        "default", "configuration file", "command line", "database", "client", "session",
        "session"};
    const SettingDefinition *definition = setting->definition;
    Arena *arena = scan->arena;
    Value choices;
    SettingValue initial;
    TRY(choices_of(definition, arena, &choices, err));
    TRY(setting_parse(definition, definition->initial, (SettingValue){0}, arena, &initial, err));
    Value row[COUNT_OF(settings_columns)] = {
        value_from_string(definition->name),
        bare_value(definition, configure_value(session_of(scan), setting), arena),
        text_or_null(definition->unit),
        value_from_string("Ungrouped"),
        value_from_string(definition->description),
        value_null(),
        value_from_string(scopes[definition->scope]),
        value_from_string(kinds[definition->kind]),
        value_from_string(sources[setting->current.source]),
        limit_of(definition, definition->min, arena),
        limit_of(definition, definition->max, arena),
        choices,
        bare_value(definition, initial, arena),
        bare_value(definition, setting->reset.value, arena),
        value_null(),
        value_null(),
        value_bool(false),
    };
    return scan->emit(scan, row, err);
}

static Status produce_settings(VirtualScan *scan, Error *err)
{
    SettingList settings = settings_list(&session_of(scan)->settings, scan->arena);
    for (int i = 0; i < settings.count; i++)
        if (identity_check_examine(session_of(scan), settings.items[i]->definition->name, err) ==
            STATUS_OK)
            TRY(emit_setting(scan, settings.items[i], err));
    return STATUS_OK;
}

static const VirtualColumn cursors_columns[] = {
    {"name", TYPE_TEXT},      {"statement", TYPE_TEXT},     {"is_holdable", TYPE_BOOL},
    {"is_binary", TYPE_BOOL}, {"is_scrollable", TYPE_BOOL}, {"creation_time", TYPE_TIMESTAMPTZ},
};

static Status produce_cursors(VirtualScan *scan, Error *err)
{
    for (const Portal *portal = session_of(scan)->portals.newest; portal; portal = portal->older) {
        Value row[COUNT_OF(cursors_columns)] = {
            value_from_string(portal->name),   value_from_bytes(portal->text),
            value_bool(portal->is_holdable),   value_bool(portal->is_binary),
            value_bool(portal->is_scrollable), value_integer(portal->creation_time),
        };
        TRY(scan->emit(scan, row, err));
    }
    return STATUS_OK;
}

static const VirtualColumn statements_columns[] = {
    {"name", TYPE_TEXT},
    {"statement", TYPE_TEXT},
    {"prepare_time", TYPE_TIMESTAMPTZ},
    {"parameter_types", TYPE_REGTYPE_ARRAY},
    {"from_sql", TYPE_BOOL},
    {"generic_plans", TYPE_INT8},
    {"custom_plans", TYPE_INT8},
};

static Status emit_statement(VirtualScan *scan, const Prepared *prepared, Error *err)
{
    int count = prepared->request.parameter_count;
    Value *oids = ARENA_ARRAY(scan->arena, Value, count);
    for (int i = 0; i < count; i++)
        oids[i] = value_integer(prepared->request.parameter_types[i]);
    Value types;
    TRY(array_make_list(type_builtin(TYPE_REGTYPE), oids, count, scan->arena, &types, err));
    bool is_from_sql = prepared->source.data != NULL;
    Value row[COUNT_OF(statements_columns)] = {
        value_from_string(prepared->name),
        value_from_bytes(is_from_sql ? prepared->source : prepared->text),
        value_integer(prepared->prepare_time),
        types,
        value_bool(is_from_sql),
        value_integer(prepared->binding->generic_runs),
        value_integer(prepared->binding->custom_runs),
    };
    return scan->emit(scan, row, err);
}

static Status produce_statements(VirtualScan *scan, Error *err)
{
    const HashMap *statements = &session_of(scan)->statements;
    size_t position = 0;
    for (const Prepared *prepared; (prepared = hash_map_next(statements, &position)) != NULL;)
        TRY(emit_statement(scan, prepared, err));
    return STATUS_OK;
}

static const VirtualColumn activity_columns[] = {
    {"datid", TYPE_OID},
    {"datname", TYPE_NAME},
    {"pid", TYPE_INT4},
    {"leader_pid", TYPE_INT4},
    {"usesysid", TYPE_OID},
    {"usename", TYPE_NAME},
    {"application_name", TYPE_TEXT},
    {"client_addr", TYPE_INET},
    {"client_hostname", TYPE_TEXT},
    {"client_port", TYPE_INT4},
    {"backend_start", TYPE_TIMESTAMPTZ},
    {"xact_start", TYPE_TIMESTAMPTZ},
    {"query_start", TYPE_TIMESTAMPTZ},
    {"state_change", TYPE_TIMESTAMPTZ},
    {"wait_event_type", TYPE_TEXT},
    {"wait_event", TYPE_TEXT},
    {"state", TYPE_TEXT},
    {"backend_xid", TYPE_XID},
    {"backend_xmin", TYPE_XID},
    {"query_id", TYPE_INT8},
    {"query", TYPE_TEXT},
    {"backend_type", TYPE_TEXT},
};

typedef struct Observed {
    int32_t backend;
    int64_t transaction_start;
    const char *wait_type;
    const char *wait_event;
    ActivityFacts facts;
} Observed;

static void observe(Session *session, Observed *observed)
{
    Activity *activity = &session->activity;
    observed->backend = session->context.backend;
    observed->transaction_start = atomic_load(&activity->transaction_start);
    activity_read(activity, &observed->facts);
    if (observed->facts.state != ACTIVITY_ACTIVE) {
        observed->wait_type = "Client";
        observed->wait_event = "ClientRead";
    } else if (atomic_load(&activity->is_sleeping)) {
        observed->wait_type = "Timeout";
        observed->wait_event = "PgSleep";
    } else if (locker_is_waiting(transaction_locker(session->context.transaction))) {
        observed->wait_type = "Lock";
    }
}

static Status emit_activity(VirtualScan *scan, const Observed *observed, Error *err)
{
    static const char *const states[] = {"idle", "idle in transaction",
                                         "idle in transaction (aborted)", "active"};
    const ActivityFacts *facts = &observed->facts;
    Value address;
    TRY(activity_client_address(facts, &session_of(scan)->context.environment, scan->arena,
                                &address, err));
    Value row[COUNT_OF(activity_columns)] = {
        value_integer(facts->database),
        value_from_string(facts->database_name),
        value_integer(observed->backend),
        value_null(),
        value_integer(facts->role),
        value_from_string(facts->role_name),
        value_from_string(facts->application_name),
        address,
        value_null(),
        value_integer(facts->client_port),
        value_integer(facts->session_start),
        time_or_null(observed->transaction_start),
        time_or_null(facts->query_start),
        time_or_null(facts->state_change),
        text_or_null(observed->wait_type),
        text_or_null(observed->wait_event),
        value_from_string(states[facts->state]),
        value_null(),
        value_null(),
        value_null(),
        value_from_bytes(bytes_make(facts->query, facts->query_length)),
        value_from_string("client backend"),
    };
    enum {
        FIRST_PRIVATE = 7,
        QUERY = 20
    };
    if (!identity_may_observe(session_of(scan), facts->role)) {
        for (size_t i = FIRST_PRIVATE; i < COUNT_OF(row); i++)
            row[i] = i == QUERY ? value_from_string("<insufficient privilege>") : value_null();
    }
    return scan->emit(scan, row, err);
}

static Status emit_sessions(VirtualScan *scan,
                            Status (*emit)(VirtualScan *, const Observed *, Error *), Error *err)
{
    Instance *instance = session_of(scan)->instance;
    int count = 0;
    pthread_mutex_lock(&instance->mutex);
    Observed *all = ARENA_ARRAY(scan->arena, Observed, instance->sessions_by_backend.count);
    for (Session *session = instance->sessions; session != NULL; session = session->next)
        observe(session, &all[count++]);
    pthread_mutex_unlock(&instance->mutex);

    while (count-- > 0)
        if (all[count].facts.database != OID_NONE)
            TRY(emit(scan, &all[count], err));
    return STATUS_OK;
}

static Status produce_activity(VirtualScan *scan, Error *err)
{
    return emit_sessions(scan, emit_activity, err);
}

static const VirtualColumn ssl_columns[] = {
    {"pid", TYPE_INT4},
    {"ssl", TYPE_BOOL},
    {"version", TYPE_TEXT},
    {"cipher", TYPE_TEXT},
    {"bits", TYPE_INT4},
    {"client_dn", TYPE_TEXT},
    {"client_serial", TYPE_NUMERIC},
    {"issuer_dn", TYPE_TEXT},
};

static Status emit_ssl(VirtualScan *scan, const Observed *observed, Error *err)
{
    if (!identity_may_observe(session_of(scan), observed->facts.role))
        return STATUS_OK;
    const Encryption *encryption = &observed->facts.encryption;
    Value row[COUNT_OF(ssl_columns)] = {
        value_integer(observed->backend),
        value_bool(encryption->version != NULL),
        text_or_null(encryption->version),
        text_or_null(encryption->cipher),
        encryption->version != NULL ? value_integer(encryption->bits) : value_null(),
        value_null(),
        value_null(),
        value_null(),
    };
    return scan->emit(scan, row, err);
}

static Status produce_ssl(VirtualScan *scan, Error *err)
{
    return emit_sessions(scan, emit_ssl, err);
}

static const VirtualColumn locks_columns[] = {
    {"locktype", TYPE_TEXT},
    {"database", TYPE_OID},
    {"relation", TYPE_OID},
    {"page", TYPE_INT4},
    {"tuple", TYPE_INT2},
    {"virtualxid", TYPE_TEXT},
    {"transactionid", TYPE_XID},
    {"classid", TYPE_OID},
    {"objid", TYPE_OID},
    {"objsubid", TYPE_INT2},
    {"virtualtransaction", TYPE_TEXT},
    {"pid", TYPE_INT4},
    {"mode", TYPE_TEXT},
    {"granted", TYPE_BOOL},
    {"fastpath", TYPE_BOOL},
    {"waitstart", TYPE_TIMESTAMPTZ},
};

static Value number_if(bool applies, uint64_t number)
{
    return applies ? value_integer((uint32_t)number) : value_null();
}

static Status emit_lock(VirtualScan *scan, const LockEntry *entry, Error *err)
{
    static const char *const kinds[] = {
        [LOCK_ON_RELATION] = "relation", [LOCK_ON_OBJECT] = "object",
        [LOCK_ON_ROW] = "tuple",         [LOCK_ON_TRANSACTION] = "transactionid",
        [LOCK_ON_ADVISORY] = "advisory", [LOCK_ON_ADVISORY_PAIR] = "advisory",
    };
    LockKind kind = entry->tag.kind;
    uint64_t object = entry->tag.object;
    bool is_advisory = kind == LOCK_ON_ADVISORY || kind == LOCK_ON_ADVISORY_PAIR;
    bool has_object = is_advisory || kind == LOCK_ON_OBJECT;
    Value row[COUNT_OF(locks_columns)] = {
        value_from_string(kinds[kind]),
        number_if(has_object || kind == LOCK_ON_RELATION, entry->tag.space),
        number_if(kind == LOCK_ON_RELATION, object),
        value_null(),
        value_null(),
        value_null(),
        number_if(kind == LOCK_ON_TRANSACTION, object),
        number_if(is_advisory, object >> 32),
        number_if(has_object, object),
        number_if(has_object, is_advisory + (kind == LOCK_ON_ADVISORY_PAIR)),
        value_from_string(arena_format(scan->arena, "%d/0", entry->backend)),
        value_integer(entry->backend),
        value_from_string(lock_mode_name(entry->mode)),
        value_bool(entry->is_granted),
        value_bool(entry->is_fast),
        value_null(),
    };
    return scan->emit(scan, row, err);
}

static Status produce_locks(VirtualScan *scan, Error *err)
{
    Locker *own = transaction_locker(session_of(scan)->context.transaction);
    LockEntryList entries = lock_list(locker_manager(own), scan->arena);
    for (int i = 0; i < entries.count; i++)
        TRY(emit_lock(scan, &entries.items[i], err));
    return STATUS_OK;
}

#define VIEW(number, text, subject)                                                                \
    {                                                                                              \
        .oid = (number), .schema = TYPE_BUILTIN_SCHEMA, .name = (text),                            \
        .columns = subject##_columns, .column_count = COUNT_OF(subject##_columns),                 \
        .produce = produce_##subject                                                               \
    }

void session_register_views(Cluster *cluster)
{
    static const VirtualTable views[] = {
        VIEW(12073, "pg_locks", locks),
        VIEW(12077, "pg_cursors", cursors),
        VIEW(12095, "pg_prepared_statements", statements),
        VIEW(12104, "pg_settings", settings),
        VIEW(12222, "pg_stat_activity", activity),
        VIEW(12249, "pg_stat_ssl", ssl),
    };
    for (size_t i = 0; i < COUNT_OF(views); i++)
        cluster_register_table(cluster, &views[i]);
    cluster_register_table(cluster, &conflicts_view);
}
