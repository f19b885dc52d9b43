/* exec/session/setting.h: the settings that exist, and the values that each may take. */
#pragma once

#include "base/arena.h"

/* The settings that the server reads. The others are known only by name. */
typedef enum SettingId {
    SETTING_APPLICATION_NAME,
    SETTING_CLIENT_ENCODING,
    SETTING_DATE_STYLE,
    SETTING_DEFAULT_READ_ONLY,
    SETTING_IN_HOT_STANDBY,
    SETTING_INTEGER_DATETIMES,
    SETTING_INTERVAL_STYLE,
    SETTING_IS_SUPERUSER,
    SETTING_SERVER_ENCODING,
    SETTING_SERVER_VERSION,
    SETTING_SESSION_AUTHORIZATION,
    SETTING_STANDARD_STRINGS,
    SETTING_TIME_ZONE,
    SETTING_REPORTED_COUNT, /* The client is told of changes to those above. */

    SETTING_BYTEA_OUTPUT = SETTING_REPORTED_COUNT,
    SETTING_CHECK_FUNCTION_BODIES,
    SETTING_CLIENT_CHECK_INTERVAL,
    SETTING_CLIENT_MIN_MESSAGES,
    SETTING_DATA_DIRECTORY,
    SETTING_DEFAULT_DEFERRABLE,
    SETTING_DEFAULT_ISOLATION,
    SETTING_ENABLE_HASHAGG,
    SETTING_ENABLE_HASHJOIN,
    SETTING_ENABLE_INDEXSCAN,
    SETTING_ENABLE_NESTLOOP,
    SETTING_ENABLE_SEQSCAN,
    SETTING_EXTRA_FLOAT_DIGITS,
    SETTING_IDLE_IN_TRANSACTION_TIMEOUT,
    SETTING_IDLE_SESSION_TIMEOUT,
    SETTING_LOCK_TIMEOUT,
    SETTING_LOG_MIN_DURATION,
    SETTING_LOG_STATEMENT,
    SETTING_MAINTENANCE_WORK_MEM,
    SETTING_MAX_CONNECTIONS,
    SETTING_MAX_WAL_SIZE,
    SETTING_PLAN_CACHE_MODE,
    SETTING_PLPGSQL_CHECK_ASSERTS,
    SETTING_PLPGSQL_EXTRA_ERRORS,
    SETTING_PLPGSQL_EXTRA_WARNINGS,
    SETTING_PLPGSQL_PRINT_STRICT_PARAMS,
    SETTING_PLPGSQL_VARIABLE_CONFLICT,
    SETTING_ROLE,
    SETTING_ROW_SECURITY,
    SETTING_SEARCH_PATH,
    SETTING_DEADLOCK_POLICY,
    SETTING_MAX_QUERY_MEMORY,
    SETTING_SERIALIZABLE_PROTOCOL,
    SETTING_SHARED_BUFFERS,
    SETTING_REPLICATION_ROLE,
    SETTING_STATEMENT_TIMEOUT,
    SETTING_SYNCHRONOUS_COMMIT,
    SETTING_TRANSACTION_DEFERRABLE, /* The values of these three are the transaction's. */
    SETTING_TRANSACTION_ISOLATION,
    SETTING_TRANSACTION_READ_ONLY,
    SETTING_WORK_MEM,
    SETTING_ID_COUNT,
} SettingId;

/* The choices of some settings, by number. */
typedef enum IsolationLevel {
    LEVEL_SERIALIZABLE,
    LEVEL_REPEATABLE_READ,
    LEVEL_READ_COMMITTED,
    LEVEL_READ_UNCOMMITTED,
} IsolationLevel;

typedef enum SerializableProtocol {
    PROTOCOL_VALIDATE,
    PROTOCOL_LOCK,
} SerializableProtocol;

typedef enum PlanCacheMode {
    PLAN_CACHE_AUTO,
    PLAN_CACHE_GENERIC,
    PLAN_CACHE_CUSTOM,
} PlanCacheMode;

enum {
    SYNCHRONOUS_COMMIT_OFF = 4,
    MESSAGE_LEVEL_OF_DEBUG = 4, /* The later levels follow on, as the severities do. */
    DATE_ORDER_COUNT = 3, /* DateStyle's number is a DateStyle times this, plus a DateOrder. */
};

typedef enum SettingKind {
    SETTING_BOOL,
    SETTING_INTEGER,
    SETTING_REAL,
    SETTING_CHOICE,
    SETTING_STRING,
    SETTING_LIST,      /* A string that SET may give as several arguments. */
    SETTING_NAME_LIST, /* The same, and SET quotes each as an identifier. */
} SettingKind;

typedef enum SettingScope {
    SCOPE_SESSION,
    SCOPE_SERVER, /* Only at the server's start. */
    SCOPE_INTERNAL,
    SCOPE_RELOAD,    /* At the start, and when the configuration file is read again. */
    SCOPE_SUPERUSER, /* In a session too, by a superuser. */
} SettingScope;

typedef struct SettingValue {
    int64_t number; /* A boolean, an integer in the setting's unit, or the number of a choice. */
    char *text;     /* Of the other kinds; otherwise NULL. */
} SettingValue;

typedef struct SettingDefinition {
    const char *name;
    SettingKind kind;
    const char *initial;
    const char *description;
    SettingScope scope;
    const char *unit;
    int64_t min;
    int64_t max;
    const char *const *choices; /* Ends with NULL. */
    bool is_fixed;              /* Any value but the initial one is refused as unsupported. */

    /* Of a string: checks `value->text`, and puts it in its usual form. */
    Status (*normalise)(SettingValue current, Arena *arena, SettingValue *value, Error *err);
} SettingDefinition;

/* Those that a SettingId names come first, in its order. */
extern const SettingDefinition setting_definitions[];
extern const int setting_definition_count;

/* The value's text is made in `arena`. `current` fills in what a partial DateStyle leaves out. */
Status setting_parse(const SettingDefinition *definition, const char *text, SettingValue current,
                     Arena *arena, SettingValue *value, Error *err);

/* As SHOW gives it. The result is static, the value's own text, or made in `arena`. */
const char *setting_show(const SettingDefinition *definition, SettingValue value, Arena *arena);

/* The bytes or microseconds in a setting's unit. */
int64_t setting_unit_size(const char *unit);

/* Fails with 22023. */
Status setting_reject(const char *name, const char *text, Error *err);
