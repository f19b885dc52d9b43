/* The table of settings, and the checks of those whose text has a grammar of its own. */
#include <strings.h>

#include "base/clock.h"
#include "base/encoding.h"
#include "exec/session/setting.h"
#include "types/datetime.h"
#include "types/text.h"
#include "types/type.h"

/* It goes into logs and views, so it is kept short and printable. */
static Status normalise_application_name(UNUSED SettingValue current, UNUSED Arena *arena,
                                         SettingValue *value, UNUSED Error *err)
{
    char *text = value->text;
    text[MIN(strlen(text), NAME_BYTES_MAX)] = '\0';
    for (; *text != '\0'; text++)
        if (*text < ' ' || *text > '~')
            *text = '?';
    return STATUS_OK;
}

/* Under SQL_ASCII, as in PostgreSQL, bytes pass unconverted and must be valid in the server's. */
static Status normalise_encoding(UNUSED SettingValue current, Arena *arena, SettingValue *value,
                                 Error *err)
{
    const Encoding *encoding = encoding_find(value->text);
    if (encoding == NULL)
        return setting_reject("client_encoding", value->text, err);
    Converter trial = {0};
    if (encoding->iconv_name != NULL)
        TRY(converter_open(&trial, encoding, true, err));
    converter_close(&trial);
    value->number = (intptr_t)encoding;
    value->text = arena_copy_string(arena, encoding->name);
    return STATUS_OK;
}

typedef struct DateStyleWord {
    const char *word;
    bool is_order;
    int number;
} DateStyleWord;

static const DateStyleWord *find_date_style_word(const char *word)
{
    static const DateStyleWord words[] = {
        {"ISO", false, DATE_STYLE_ISO},
        {"SQL", false, DATE_STYLE_SQL},
        {"Postgres", false, DATE_STYLE_POSTGRES},
        {"PostgreSQL", false, DATE_STYLE_POSTGRES},
        {"German", false, DATE_STYLE_GERMAN},
        {"MDY", true, DATE_ORDER_MDY},
        {"US", true, DATE_ORDER_MDY},
        {"NonEuro", true, DATE_ORDER_MDY},
        {"NonEuropean", true, DATE_ORDER_MDY},
        {"DMY", true, DATE_ORDER_DMY},
        {"Euro", true, DATE_ORDER_DMY},
        {"European", true, DATE_ORDER_DMY},
        {"YMD", true, DATE_ORDER_YMD},
    };
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasecmp(word, words[i].word) == 0)
            return &words[i];
    return NULL;
}

static Status normalise_date_style(SettingValue current, Arena *arena, SettingValue *value,
                                   Error *err)
{
    static const char *const styles[] = {"ISO", "SQL", "Postgres", "German"};
    static const char *const orders[] = {"MDY", "DMY", "YMD"};
    int style = -1;
    int order = -1;
    char *rest = arena_copy_string(arena, value->text);
    for (const char *text; (text = strtok_r(rest, ", \t\"", &rest)) != NULL;) {
        const DateStyleWord *word = find_date_style_word(text);
        int *part = word != NULL && word->is_order ? &order : &style;
        if (word == NULL || (*part != -1 && *part != word->number)) {
            setting_reject("DateStyle", value->text, err);
            if (word == NULL)
                error_detail(err, "Unrecognized key word: \"%s\".", text);
            else
                error_detail(err, "Conflicting \"datestyle\" specifications.");
            return STATUS_ERROR;
        }
        *part = word->number;
    }
    if (order == -1)
        order = style == DATE_STYLE_GERMAN ? DATE_ORDER_DMY : current.number % DATE_ORDER_COUNT;
    if (style == -1)
        style = current.number / DATE_ORDER_COUNT;
    value->number = style * DATE_ORDER_COUNT + order;
    value->text = arena_format(arena, "%s, %s", styles[style], orders[order]);
    return STATUS_OK;
}

/* Rewrites INTERVAL '...' as the number of hours that it is. */
static Status read_zone_interval(Bytes quoted, Arena *arena, SettingValue *value, Error *err)
{
    if (quoted.length == 0 || quoted.data[quoted.length - 1] != '\'')
        return setting_reject("TimeZone", value->text, err);
    quoted.length--;
    Value offset;
    TRY(type_input(type_builtin(TYPE_INTERVAL), TYPMOD_NONE, quoted, &(Environment){0}, arena,
                   &offset, err));
    Interval interval = interval_open(offset);
    if (interval.months != 0 || interval.days != 0)
        return setting_reject("TimeZone", value->text, err);
    double seconds = (double)interval_span(interval) / MICROSECONDS_PER_SECOND;
    value->text = arena_format(arena, "%.10f", seconds / (60 * 60));
    return STATUS_OK;
}

static Status normalise_time_zone(UNUSED SettingValue current, Arena *arena, SettingValue *value,
                                  Error *err)
{
    Bytes text = bytes_from_string(value->text);
    if (text_accept_word(&text, "interval '"))
        TRY(read_zone_interval(text, arena, value, err));
    const TimeZone *zone = time_zone_find(value->text);
    if (zone == NULL)
        return setting_reject("TimeZone", value->text, err);
    value->number = (intptr_t)zone; /* Saves each session the search. */
    value->text = arena_copy_string(arena, time_zone_name(zone));
    return STATUS_OK;
}

/* Locales that format money, numbers and times as C does. */
static Status normalise_locale(UNUSED SettingValue current, Arena *arena, SettingValue *value,
                               Error *err)
{
    static const char *const plain[] = {"", "C", "POSIX", "C.UTF-8", "C.utf8"};
    for (size_t i = 0; i < COUNT_OF(plain); i++)
        if (strcasecmp(value->text, plain[i]) == 0)
            return STATUS_OK;
    return error_unsupported(err, arena_format(arena, "locale \"%s\"", value->text));
}

#define CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})
#define RANGE(low, high) .min = (low), .max = (high)
#define MILLISECONDS .unit = "ms", RANGE(0, INT32_MAX)
#define LEVELS CHOICES("serializable", "repeatable read", "read committed", "read uncommitted")

#define FACT(name, kind, value)                                                                    \
    {                                                                                              \
        name, kind, value, "A fact about the server.", SCOPE_INTERNAL, RANGE(0, INT32_MAX)         \
    }
#define FIXED(name, kind, value, ...)                                                              \
    {                                                                                              \
        name, kind, value, "Only this value is supported.", .is_fixed = true, __VA_ARGS__          \
    }
#define INERT(name, kind, value, ...)                                                              \
    {                                                                                              \
        name, kind, value, "Accepted, and has no effect.", __VA_ARGS__                             \
    }
#define INERT_BOOL(name, value) INERT(name, SETTING_BOOL, value, SCOPE_SESSION)
#define INERT_TEXT(name, value) INERT(name, SETTING_STRING, value, SCOPE_SESSION)
#define INERT_REAL(name, value) INERT(name, SETTING_REAL, value, RANGE(-1, INT64_MAX))
#define INERT_COUNT(name, value) INERT(name, SETTING_INTEGER, value, RANGE(-1, INT32_MAX))
#define INERT_AMOUNT(name, value, in)                                                              \
    INERT(name, SETTING_INTEGER, value, .unit = (in), RANGE(-1, INT32_MAX))

/* clang-format off */
const SettingDefinition setting_definitions[] = {
    [SETTING_APPLICATION_NAME] = {"application_name", SETTING_STRING, "",
        "Names the client in pg_stat_activity.", .normalise = normalise_application_name},
    [SETTING_CLIENT_ENCODING] = {"client_encoding", SETTING_STRING, "UTF8",
        "The encoding of the client's text.", .normalise = normalise_encoding},
    [SETTING_DATE_STYLE] = {"DateStyle", SETTING_LIST, "ISO, MDY",
        "How dates are written, and how ambiguous ones are read.",
        .normalise = normalise_date_style},
    [SETTING_DEFAULT_READ_ONLY] = {"default_transaction_read_only", SETTING_BOOL, "off",
        "Whether new transactions are read-only.", SCOPE_SESSION},
    [SETTING_IN_HOT_STANDBY] = FACT("in_hot_standby", SETTING_BOOL, "off"),
    [SETTING_INTEGER_DATETIMES] = FACT("integer_datetimes", SETTING_BOOL, "on"),
    [SETTING_INTERVAL_STYLE] = {"IntervalStyle", SETTING_CHOICE, "postgres",
        "How intervals are written.",
        CHOICES("postgres", "postgres_verbose", "sql_standard", "iso_8601")},
    [SETTING_IS_SUPERUSER] = FACT("is_superuser", SETTING_BOOL, "on"),
    [SETTING_SERVER_ENCODING] = FACT("server_encoding", SETTING_STRING, "UTF8"),
    [SETTING_SERVER_VERSION] = FACT("server_version", SETTING_STRING,
        "15.0 (sengi " SENGI_VERSION ")"),
    [SETTING_SESSION_AUTHORIZATION] = {"session_authorization", SETTING_STRING, "postgres",
        "The session's user.", SCOPE_SESSION},
    [SETTING_STANDARD_STRINGS] = FIXED("standard_conforming_strings", SETTING_BOOL, "on"),
    [SETTING_TIME_ZONE] = {"TimeZone", SETTING_STRING, "UTC",
        "The zone in which times are written and read.", .normalise = normalise_time_zone},

    [SETTING_BYTEA_OUTPUT] = {"bytea_output", SETTING_CHOICE, "hex",
        "How bytea is written.", CHOICES("hex", "escape")},
    [SETTING_CHECK_FUNCTION_BODIES] = {"check_function_bodies", SETTING_BOOL, "on",
        "Whether CREATE FUNCTION checks the body.", SCOPE_SESSION},
    [SETTING_CLIENT_CHECK_INTERVAL] = {"client_connection_check_interval", SETTING_INTEGER, "1s",
        "How often a long statement looks whether its client has gone.", MILLISECONDS},
    [SETTING_CLIENT_MIN_MESSAGES] = {"client_min_messages", SETTING_CHOICE, "notice",
        "The least severe message that the client is sent.",
        CHOICES("debug5", "debug4", "debug3", "debug2", "debug1", "log", "info", "notice",
                "warning", "error")},
    [SETTING_DATA_DIRECTORY] = FACT("data_directory", SETTING_STRING, ""),
    [SETTING_DEFAULT_DEFERRABLE] = {"default_transaction_deferrable", SETTING_BOOL, "off",
        "Whether new transactions are deferrable.", SCOPE_SESSION},
    [SETTING_DEFAULT_ISOLATION] = {"default_transaction_isolation", SETTING_CHOICE,
        "read committed", "The isolation level of new transactions.", LEVELS},
    [SETTING_ENABLE_HASHAGG] = {"enable_hashagg", SETTING_BOOL, "on",
        "Whether the planner likes to group by hashing.", SCOPE_SESSION},
    [SETTING_ENABLE_HASHJOIN] = {"enable_hashjoin", SETTING_BOOL, "on",
        "Whether the planner likes to join by hashing.", SCOPE_SESSION},
    [SETTING_ENABLE_INDEXSCAN] = {"enable_indexscan", SETTING_BOOL, "on",
        "Whether the planner likes to read through indexes.", SCOPE_SESSION},
    [SETTING_ENABLE_NESTLOOP] = {"enable_nestloop", SETTING_BOOL, "on",
        "Whether the planner likes to join by nested loops.", SCOPE_SESSION},
    [SETTING_ENABLE_SEQSCAN] = {"enable_seqscan", SETTING_BOOL, "on",
        "Whether the planner likes to read whole tables.", SCOPE_SESSION},
    [SETTING_EXTRA_FLOAT_DIGITS] = {"extra_float_digits", SETTING_INTEGER, "1",
        "Above zero, floats are written exactly; otherwise with fewer digits.", RANGE(-15, 3)},
    [SETTING_IDLE_IN_TRANSACTION_TIMEOUT] = {"idle_in_transaction_session_timeout",
        SETTING_INTEGER, "0", "Ends a session that idles this long in a transaction.",
        MILLISECONDS},
    [SETTING_IDLE_SESSION_TIMEOUT] = {"idle_session_timeout", SETTING_INTEGER, "0",
        "Ends a session that idles this long outside a transaction.", MILLISECONDS},
    [SETTING_LOCK_TIMEOUT] = {"lock_timeout", SETTING_INTEGER, "0",
        "Fails a statement that waits this long for one lock.", MILLISECONDS},
    [SETTING_LOG_MIN_DURATION] = {"log_min_duration_statement", SETTING_INTEGER, "-1",
        "Logs a statement that runs this long.", SCOPE_SUPERUSER, "ms", RANGE(-1, INT32_MAX)},
    [SETTING_LOG_STATEMENT] = {"log_statement", SETTING_CHOICE, "none",
        "Which statements are logged, however quick.", SCOPE_SUPERUSER, CHOICES("none", "all")},
    [SETTING_MAINTENANCE_WORK_MEM] = {"maintenance_work_mem", SETTING_INTEGER, "64MB",
        "Memory for an index build, before it spills.", .unit = "kB", RANGE(1024, INT32_MAX)},
    [SETTING_MAX_CONNECTIONS] = {"max_connections", SETTING_INTEGER, "100",
        "How many sessions may be open at once.", SCOPE_SERVER, RANGE(1, 262143)},
    [SETTING_MAX_WAL_SIZE] = {"max_wal_size", SETTING_INTEGER, "1GB",
        "Checkpoints keep the log near this size.", SCOPE_SERVER, "MB", RANGE(2, INT32_MAX)},
    [SETTING_PLAN_CACHE_MODE] = {"plan_cache_mode", SETTING_CHOICE, "auto",
        "Whether a prepared statement is planned once, or for each set of parameters.",
        CHOICES("auto", "force_generic_plan", "force_custom_plan")},
    [SETTING_PLPGSQL_CHECK_ASSERTS] = {"plpgsql.check_asserts", SETTING_BOOL, "on",
        "Whether ASSERT tests its condition.", SCOPE_SESSION},
    [SETTING_PLPGSQL_EXTRA_ERRORS] = {"plpgsql.extra_errors", SETTING_LIST, "none",
        "The optional checks of PL/pgSQL that fail.", SCOPE_SESSION},
    [SETTING_PLPGSQL_EXTRA_WARNINGS] = {"plpgsql.extra_warnings", SETTING_LIST, "none",
        "The optional checks of PL/pgSQL that warn.", SCOPE_SESSION},
    [SETTING_PLPGSQL_PRINT_STRICT_PARAMS] = {"plpgsql.print_strict_params", SETTING_BOOL, "off",
        "Whether the errors of INTO STRICT show the query's variables.", SCOPE_SESSION},
    [SETTING_PLPGSQL_VARIABLE_CONFLICT] = {"plpgsql.variable_conflict", SETTING_CHOICE, "error",
        "What a name means if it is both a variable's and a column's.",
        CHOICES("error", "use_variable", "use_column")},
    [SETTING_ROLE] = {"role", SETTING_STRING, "none", "The current role.", SCOPE_SESSION},
    [SETTING_ROW_SECURITY] = {"row_security", SETTING_BOOL, "on",
        "If off, a query that a policy would affect fails.", SCOPE_SESSION},
    [SETTING_SEARCH_PATH] = {"search_path", SETTING_NAME_LIST, "\"$user\", public",
        "The schemas in which unqualified names are sought.", SCOPE_SESSION},
    [SETTING_DEADLOCK_POLICY] = {"sengi.deadlock_policy", SETTING_CHOICE, "detect",
        "How locking transactions keep out of deadlocks.", SCOPE_SERVER,
        CHOICES("detect", "wait_die", "wound_wait")},
    [SETTING_MAX_QUERY_MEMORY] = {"sengi.max_query_memory", SETTING_INTEGER, "8GB",
        "Fails a query that, with its transaction, needs more memory.", SCOPE_SUPERUSER, "kB",
        RANGE(4096, INT32_MAX)},
    [SETTING_SERIALIZABLE_PROTOCOL] = {"sengi.serializable_protocol", SETTING_CHOICE, "validate",
        "Whether SERIALIZABLE validates at commit, or locks what it reads.", SCOPE_SESSION,
        CHOICES("validate", "lock")},
    [SETTING_SHARED_BUFFERS] = {"shared_buffers", SETTING_INTEGER, "128MB",
        "The size of the page cache.", SCOPE_SERVER, "8kB", RANGE(16, INT32_MAX / 2)},
    [SETTING_REPLICATION_ROLE] = {"session_replication_role", SETTING_CHOICE, "origin",
        "With replica, ordinary triggers and foreign keys do not act.", SCOPE_SUPERUSER,
        CHOICES("origin", "replica", "local")},
    [SETTING_STATEMENT_TIMEOUT] = {"statement_timeout", SETTING_INTEGER, "0",
        "Cancels a statement that runs this long.", MILLISECONDS},
    [SETTING_SYNCHRONOUS_COMMIT] = {"synchronous_commit", SETTING_CHOICE, "on",
        "Unless off, a commit waits until it is durable.",
        CHOICES("local", "remote_write", "remote_apply", "on", "off")},
    [SETTING_TRANSACTION_DEFERRABLE] = {"transaction_deferrable", SETTING_BOOL, "off",
        "Whether this transaction, if serializable and read-only, waits for a safe snapshot.",
        SCOPE_SESSION},
    [SETTING_TRANSACTION_ISOLATION] = {"transaction_isolation", SETTING_CHOICE, "read committed",
        "The isolation level of this transaction.", LEVELS},
    [SETTING_TRANSACTION_READ_ONLY] = {"transaction_read_only", SETTING_BOOL, "off",
        "Whether this transaction is read-only.", SCOPE_SESSION},
    [SETTING_WORK_MEM] = {"work_mem", SETTING_INTEGER, "4MB",
        "Memory for each sort, hash table or cursor, before it spills.", .unit = "kB",
        RANGE(64, INT32_MAX)},

    {"authentication_timeout", SETTING_INTEGER, "1min", "How long a client may take to start up.",
        SCOPE_RELOAD, "s", RANGE(1, 600)},
    {"sengi.backup_timeout", SETTING_INTEGER, "5min", "How long a backup may stall; 0 is for ever.",
        SCOPE_RELOAD, "ms", RANGE(0, INT32_MAX)},
    {"config_file", SETTING_STRING, "postgresql.conf", "The file of settings.", SCOPE_SERVER},
    {"hba_file", SETTING_STRING, "pg_hba.conf", "The file of host rules.", SCOPE_SERVER},
    {"log_connections", SETTING_BOOL, "off", "Logs the start of each session.", SCOPE_RELOAD},
    {"log_disconnections", SETTING_BOOL, "off", "Logs the end of each session.", SCOPE_RELOAD},
    {"ssl", SETTING_BOOL, "off", "Whether clients may use TLS.", SCOPE_RELOAD},
    {"ssl_cert_file", SETTING_STRING, "server.crt", "The server's certificate and its chain.",
        SCOPE_RELOAD},
    {"ssl_key_file", SETTING_STRING, "server.key", "The certificate's private key.", SCOPE_RELOAD},
    {"ssl_ciphers", SETTING_STRING, "HIGH:!aNULL", "The ciphers of TLS 1.2.", SCOPE_RELOAD},
    {"ssl_min_protocol_version", SETTING_CHOICE, "TLSv1.2", "The oldest TLS that is accepted.",
        SCOPE_RELOAD, CHOICES("TLSv1.2", "TLSv1.3")},
    {"listen_addresses", SETTING_LIST, "localhost", "The addresses to listen on.", SCOPE_SERVER},
    {"port", SETTING_INTEGER, "5432", "The port to listen on.", SCOPE_SERVER, RANGE(1, 65535)},
    {"unix_socket_directories", SETTING_LIST, "/tmp", "Where to put Unix sockets.", SCOPE_SERVER},

    FACT("block_size", SETTING_INTEGER, "8192"),
    FACT("data_checksums", SETTING_BOOL, "on"),
    FACT("lc_collate", SETTING_STRING, "C"),
    FACT("lc_ctype", SETTING_STRING, "C.UTF-8"),
    FACT("max_function_args", SETTING_INTEGER, "100"),
    FACT("max_identifier_length", SETTING_INTEGER, "63"),
    FACT("max_index_keys", SETTING_INTEGER, "32"),
    FACT("server_version_num", SETTING_INTEGER, "150000"),

    FIXED("archive_mode", SETTING_BOOL, "off"),
    FIXED("array_nulls", SETTING_BOOL, "on"),
    FIXED("default_table_access_method", SETTING_STRING, "heap"),
    FIXED("default_tablespace", SETTING_STRING, ""),
    FIXED("default_with_oids", SETTING_BOOL, "off"),
    FIXED("exit_on_error", SETTING_BOOL, "off"),
    FIXED("log_destination", SETTING_LIST, "stderr"),
    FIXED("logging_collector", SETTING_BOOL, "off"),
    FIXED("max_prepared_transactions", SETTING_INTEGER, "0", RANGE(0, INT32_MAX)),
    FIXED("quote_all_identifiers", SETTING_BOOL, "off"),
    FIXED("shared_preload_libraries", SETTING_LIST, ""),
    FIXED("ssl_ca_file", SETTING_STRING, ""),
    FIXED("temp_file_limit", SETTING_INTEGER, "-1", .unit = "kB", RANGE(-1, INT32_MAX)),
    FIXED("temp_tablespaces", SETTING_LIST, ""),
    FIXED("timezone_abbreviations", SETTING_STRING, "Default"),
    FIXED("transform_null_equals", SETTING_BOOL, "off"),
    {"lc_monetary", SETTING_STRING, "C", "The locale of money.", .normalise = normalise_locale},
    {"lc_numeric", SETTING_STRING, "C", "The locale of numbers.", .normalise = normalise_locale},
    {"lc_time", SETTING_STRING, "C", "The locale of times.", .normalise = normalise_locale},

    INERT_BOOL("autovacuum", "on"),
    INERT_COUNT("autovacuum_max_workers", "3"),
    INERT_AMOUNT("autovacuum_naptime", "1min", "s"),
    INERT_AMOUNT("autovacuum_work_mem", "-1", "kB"),
    INERT("backslash_quote", SETTING_CHOICE, "safe_encoding",
        CHOICES("safe_encoding", "on", "off")),
    INERT_AMOUNT("bgwriter_delay", "200", "ms"),
    INERT_REAL("checkpoint_completion_target", "0.9"),
    INERT_AMOUNT("checkpoint_timeout", "5min", "s"),
    INERT_TEXT("cluster_name", ""),
    INERT_COUNT("commit_delay", "0"),
    INERT_COUNT("commit_siblings", "5"),
    INERT("constraint_exclusion", SETTING_CHOICE, "partition", CHOICES("partition", "on", "off")),
    INERT_REAL("cpu_index_tuple_cost", "0.005"),
    INERT_REAL("cpu_operator_cost", "0.0025"),
    INERT_REAL("cpu_tuple_cost", "0.01"),
    INERT_REAL("cursor_tuple_fraction", "0.1"),
    INERT_AMOUNT("deadlock_timeout", "1s", "ms"),
    INERT_COUNT("default_statistics_target", "100"),
    INERT_TEXT("default_text_search_config", "pg_catalog.simple"),
    INERT("default_toast_compression", SETTING_CHOICE, "pglz", CHOICES("pglz", "lz4")),
    INERT_TEXT("dynamic_shared_memory_type", "posix"),
    INERT_AMOUNT("effective_cache_size", "4GB", "8kB"),
    INERT_COUNT("effective_io_concurrency", "1"),
    INERT_BOOL("enable_async_append", "on"),
    INERT_BOOL("enable_bitmapscan", "on"),
    INERT_BOOL("enable_gathermerge", "on"),
    INERT_BOOL("enable_incremental_sort", "on"),
    INERT_BOOL("enable_indexonlyscan", "on"),
    INERT_BOOL("enable_material", "on"),
    INERT_BOOL("enable_memoize", "on"),
    INERT_BOOL("enable_mergejoin", "on"),
    INERT_BOOL("enable_parallel_append", "on"),
    INERT_BOOL("enable_parallel_hash", "on"),
    INERT_BOOL("enable_partition_pruning", "on"),
    INERT_BOOL("enable_partitionwise_aggregate", "off"),
    INERT_BOOL("enable_partitionwise_join", "off"),
    INERT_BOOL("enable_sort", "on"),
    INERT_BOOL("enable_tidscan", "on"),
    INERT_BOOL("escape_string_warning", "on"),
    INERT_COUNT("from_collapse_limit", "8"),
    INERT_BOOL("fsync", "on"),
    INERT_BOOL("full_page_writes", "on"),
    INERT_BOOL("geqo", "on"),
    INERT_COUNT("geqo_threshold", "12"),
    INERT_REAL("hash_mem_multiplier", "2"),
    INERT("huge_pages", SETTING_CHOICE, "try", CHOICES("off", "on", "try")),
    INERT_BOOL("jit", "off"),
    INERT_REAL("jit_above_cost", "100000"),
    INERT_REAL("jit_inline_above_cost", "500000"),
    INERT_REAL("jit_optimize_above_cost", "500000"),
    INERT_COUNT("join_collapse_limit", "8"),
    INERT_TEXT("lc_messages", "C"),
    INERT_AMOUNT("log_autovacuum_min_duration", "-1", "ms"),
    INERT_BOOL("log_checkpoints", "off"),
    INERT_TEXT("log_line_prefix", "%m [%p] %u@%d "),
    INERT_BOOL("log_lock_waits", "off"),
    INERT_TEXT("log_min_error_statement", "panic"),
    INERT_TEXT("log_min_messages", "warning"),
    INERT_AMOUNT("log_temp_files", "-1", "kB"),
    INERT_TEXT("log_timezone", "UTC"),
    INERT_COUNT("maintenance_io_concurrency", "10"),
    INERT_COUNT("max_files_per_process", "1000"),
    INERT_COUNT("max_locks_per_transaction", "64"),
    INERT_COUNT("max_parallel_maintenance_workers", "2"),
    INERT_COUNT("max_parallel_workers", "8"),
    INERT_COUNT("max_parallel_workers_per_gather", "2"),
    INERT_COUNT("max_pred_locks_per_page", "2"),
    INERT_COUNT("max_pred_locks_per_transaction", "64"),
    INERT_COUNT("max_replication_slots", "0"),
    INERT_AMOUNT("max_stack_depth", "2MB", "kB"),
    INERT_COUNT("max_wal_senders", "0"),
    INERT_COUNT("max_worker_processes", "8"),
    INERT_AMOUNT("min_parallel_index_scan_size", "512kB", "8kB"),
    INERT_AMOUNT("min_parallel_table_scan_size", "8MB", "8kB"),
    INERT_AMOUNT("min_wal_size", "80", "MB"),
    INERT_BOOL("parallel_leader_participation", "on"),
    INERT_REAL("parallel_setup_cost", "1000"),
    INERT_REAL("parallel_tuple_cost", "0.1"),
    INERT("password_encryption", SETTING_CHOICE, "scram-sha-256", CHOICES("md5", "scram-sha-256")),
    INERT_REAL("random_page_cost", "4"),
    INERT_REAL("seq_page_cost", "1"),
    INERT_COUNT("superuser_reserved_connections", "0"),
    INERT_BOOL("synchronize_seqscans", "on"),
    INERT_COUNT("tcp_keepalives_count", "0"),
    INERT_AMOUNT("tcp_keepalives_idle", "0", "s"),
    INERT_AMOUNT("tcp_keepalives_interval", "0", "s"),
    INERT_AMOUNT("tcp_user_timeout", "0", "ms"),
    INERT_AMOUNT("temp_buffers", "8MB", "8kB"),
    INERT_BOOL("track_activities", "on"),
    INERT_BOOL("track_counts", "on"),
    INERT_BOOL("track_io_timing", "off"),
    INERT_REAL("vacuum_cost_delay", "0"),
    INERT_COUNT("vacuum_cost_limit", "200"),
    INERT_AMOUNT("wal_buffers", "-1", "8kB"),
    INERT_TEXT("wal_compression", "off"),
    INERT("wal_level", SETTING_CHOICE, "replica", CHOICES("minimal", "replica")),
    INERT_AMOUNT("wal_writer_delay", "200", "ms"),
    INERT("xmlbinary", SETTING_CHOICE, "base64", CHOICES("base64", "hex")),
    INERT("xmloption", SETTING_CHOICE, "content", CHOICES("content", "document")),
};
/* clang-format on */

const int setting_definition_count = COUNT_OF(setting_definitions);
