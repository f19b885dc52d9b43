#include "exec/session/conflicts.h"

#include "base/clock.h"
#include "base/memory.h"
#include "catalog/authority.h"
#include "exec/parse/secret.h"
#include "exec/run/predicate.h"
#include "exec/run/violation.h"
#include "exec/session/state.h"
#include "exec/session/views.h"
#include "mvcc/lock/inspect.h"
#include "mvcc/serial/serial.h"

enum {
    CONFLICTS_KEPT = 128,
    LINKS_KEPT = 32,
    PREDICATE_BYTES_MAX = 512,
};

/* One edge of a cycle. Any of the strings may be NULL. */
typedef struct Link {
    int32_t backend;
    int32_t next_backend;
    const char *dependency;
    const char *table;
    const char *key;
    const char *predicate;
    const char *statement;
    const char *next_statement;
} Link;

typedef struct Conflict {
    Arena arena;
    int64_t number;
    int64_t time;
    const char *kind;
    const char *database;
    Oid role;
    LIST(Link) links;
} Conflict;

struct ConflictLog {
    pthread_mutex_t mutex;
    Conflict conflicts[CONFLICTS_KEPT];
    int64_t count;
};

ConflictLog *conflict_log_create(void)
{
    ConflictLog *log = MEMORY_NEW(ConflictLog);
    pthread_mutex_init(&log->mutex, NULL);
    return log;
}

void conflict_log_destroy(ConflictLog *log)
{
    for (int i = 0; i < CONFLICTS_KEPT; i++)
        arena_release(&log->conflicts[i].arena);
    pthread_mutex_destroy(&log->mutex);
    memory_free(log);
}

/* Takes over the conflict's arena. */
static void remember(Session *session, Conflict *conflict)
{
    ConflictLog *log = session->instance->conflicts;
    const Login *login = catalog_login(session->connection);
    conflict->time = timestamp_from_clock(clock_wall());
    conflict->database = arena_copy_string(&conflict->arena, login->database_name);
    conflict->role = catalog_role(session->context.catalog);
    pthread_mutex_lock(&log->mutex);
    Conflict *slot = &log->conflicts[log->count % CONFLICTS_KEPT];
    Arena oldest = slot->arena;
    conflict->number = ++log->count;
    *slot = *conflict;
    pthread_mutex_unlock(&log->mutex);
    arena_release(&oldest);
}

/* Those of the index that was read; failing that, of the primary key; failing that, all. */
static IntList identifying_columns(const Relation *table, TreeId tree, Arena *arena)
{
    const Index *chosen = NULL;
    for (int i = 0; i < table->indexes.count; i++) {
        const Index *index = table->indexes.items[i];
        if (index->tree == tree ? index->keys[0].column >= 0 : index->is_primary && chosen == NULL)
            chosen = index;
    }
    IntList columns = {0};
    for (int i = 0; i < (chosen != NULL ? chosen->key_count : table->column_count); i++) {
        int column = chosen != NULL ? chosen->keys[i].column : i;
        if (column >= 0 && !table->columns[column].is_dropped)
            LIST_APPEND(arena, &columns, column);
    }
    return columns;
}

/* What cannot be shown is left out: it must not hide the failure itself. */
static void describe_subject(Session *session, const Dependency *edge, Arena *arena, Link *link)
{
    Context *context = &session->context;
    const Login *login = catalog_login(session->connection);
    const Relation *table;
    Error ignored;
    if (edge->table.id >> 32 != login->database ||
        catalog_relation(context->catalog, (Oid)edge->table.id, &table, &ignored) != STATUS_OK ||
        table == NULL)
        return;
    link->table = arena_copy_string(arena, table->name);
    if (predicate_table(context, table).layout != edge->table.layout ||
        !catalog_may_reveal(context->catalog, table, -1))
        return;

    Buffer text = {0};
    Value *row = ARENA_ARRAY(arena, Value, table->column_count);
    if (edge->row != NULL &&
        row_decode(table->fields, table->column_count, *edge->row, row, &ignored) == STATUS_OK)
        link->key = violation_show_columns(
            context, table, identifying_columns(table, edge->tree, arena), row, arena);
    /* It holds the values that its reader searched for. */
    bool may_see_filters = false;
    bool is_own_filter =
        context->backend ==
        (edge->kind == DEPENDENCY_READ_WRITE ? edge->first_backend : edge->second_backend);
    catalog_acts_as(context->catalog, table->owner, &may_see_filters, &ignored);
    if ((is_own_filter || may_see_filters) && edge->filter != NULL &&
        scan_filter_deparse(context, edge->filter, edge->operands, table, &text, &ignored) ==
            STATUS_OK)
        link->predicate =
            arena_string(arena, text.length > PREDICATE_BYTES_MAX
                                    ? utf8_clip(buffer_bytes(&text), PREDICATE_BYTES_MAX)
                                    : buffer_bytes(&text));
    buffer_release(&text);
}

/* Backend zero stands for the transactions that validation has merged to save memory. */
static void append_party(Buffer *text, int32_t backend, bool starts_sentence)
{
    if (backend != 0)
        buffer_format(text, "%s %d", starts_sentence ? "Process" : "process", backend);
    else
        buffer_format(text, "%s long past transaction", starts_sentence ? "A" : "a");
}

static void append_link(Buffer *text, const Link *link)
{
    buffer_append_string(text, text->length > 0 ? "\n" : "");
    append_party(text, link->backend, true);
    buffer_append_string(text, " must precede ");
    append_party(text, link->next_backend, false);
    buffer_format(text, ": %s dependency", link->dependency);
    if (link->table != NULL)
        buffer_format(text, " on table \"%s\"", link->table);
    if (link->key != NULL)
        buffer_format(text, ", key %s", link->key);
    if (link->predicate != NULL)
        buffer_format(text, ", predicate %s", link->predicate);
    buffer_append_byte(text, '.');
}

static const char *copy_or_null(Arena *arena, const char *text)
{
    return text != NULL ? arena_string(arena, text_before_secret(bytes_from_string(text))) : NULL;
}

static void report_cycle(void *session, DependencyList cycle, Error *err)
{
    static const char *const names[] = {
        [DEPENDENCY_WRITE_READ] = "write-read",
        [DEPENDENCY_READ_WRITE] = "read-write",
        [DEPENDENCY_WRITE_WRITE] = "write-write",
    };
    if (cycle.count == 0) {
        error_detail(err,
                     "The search for a cycle among the concurrent transactions took too long.");
        return;
    }
    Conflict conflict = {.kind = "serialization failure"};
    Arena *arena = &conflict.arena;
    Buffer text = {0};
    for (const Dependency *edge = cycle.items; edge < cycle.items + MIN(cycle.count, LINKS_KEPT);
         edge++) {
        Link link = {edge->first_backend, edge->second_backend, names[edge->kind],
                     .statement = copy_or_null(arena, edge->first_statement),
                     .next_statement = copy_or_null(arena, edge->second_statement)};
        describe_subject(session, edge, arena, &link);
        append_link(&text, &link);
        LIST_APPEND(arena, &conflict.links, link);
    }
    error_detail(err, "%s", buffer_string(&text));
    buffer_release(&text);
    remember(session, &conflict);
    ((Session *)session)->has_logged_cycle = true;
}

void conflicts_watch(Session *session)
{
    serial_set_reporter(transaction_serializer(session->context.transaction), report_cycle,
                        session);
}

/* A row's lock names only a tree, but whoever waits for it has a lock on the table too. */
static const char *table_waited_for(Context *context, LockEntry wait, LockEntryList locks,
                                    Arena *arena)
{
    for (int i = 0; context->catalog != NULL && i < locks.count; i++) {
        LockTag tag = locks.items[i].tag;
        const Relation *table;
        Error ignored;
        if (locks.items[i].backend != wait.backend || tag.kind != LOCK_ON_RELATION ||
            tag.space != catalog_database(context->catalog) ||
            catalog_relation(context->catalog, (Oid)tag.object, &table, &ignored) != STATUS_OK ||
            table == NULL)
            continue;
        if (wait.tag.kind == LOCK_ON_ROW
                ? wait.tag.space == table->tree
                : wait.tag.kind == LOCK_ON_RELATION && wait.tag.object == table->oid)
            return arena_copy_string(arena, table->name);
    }
    return NULL;
}

static void note_deadlock(Session *session, Error *err)
{
    Context *context = &session->context;
    Locker *locker = transaction_locker(context->transaction);
    LockEntryList cycle = locker_last_deadlock(locker);
    Conflict conflict = {.kind = "deadlock"};
    Arena *arena = &conflict.arena;
    Arena scratch = {0};
    LockEntryList locks = lock_list(locker_manager(locker), &scratch);
    const char **tables = ARENA_ARRAY(&scratch, const char *, cycle.count);
    for (int i = 0; i < MIN(cycle.count, LINKS_KEPT); i++) {
        int32_t backend = cycle.items[i].backend;
        int32_t next = cycle.items[(i + 1) % cycle.count].backend;
        tables[i] = table_waited_for(context, cycle.items[i], locks, arena);
        LIST_APPEND(arena, &conflict.links,
                    (Link){backend, next, "lock", tables[i],
                           .statement = context_backend_query(context, backend, arena),
                           .next_statement = context_backend_query(context, next, arena)});
    }
    lock_detail_deadlock(cycle, tables, err);
    arena_release(&scratch);
    remember(session, &conflict);
}

/* A statement met a change that its snapshot does not see. Who made it is no longer known. */
static void note_overtaken(Session *session, const Error *err)
{
    Context *context = &session->context;
    Conflict conflict = {.kind = "serialization failure"};
    Arena *arena = &conflict.arena;
    LIST_APPEND(arena, &conflict.links,
                (Link){context->backend, 0, "concurrent change",
                       copy_or_null(arena, err->table_name[0] != '\0' ? err->table_name : NULL),
                       .statement = context_backend_query(context, context->backend, arena)});
    remember(session, &conflict);
}

void conflicts_note_error(Session *session, Error *err)
{
    /* A routine may raise that SQLSTATE with a message and a detail of its own. */
    if (error_is(err, SQLSTATE_DEADLOCK_DETECTED) &&
        string_equal(err->message, "deadlock detected"))
        note_deadlock(session, err);
    else if (error_is(err, SQLSTATE_SERIALIZATION_FAILURE) && !session->has_logged_cycle)
        note_overtaken(session, err);
    session->has_logged_cycle = false;
}

static const VirtualColumn columns[] = {
    {"conflict", TYPE_INT8},       {"detected_at", TYPE_TIMESTAMPTZ},
    {"kind", TYPE_TEXT},           {"datname", TYPE_NAME},
    {"step", TYPE_INT4},           {"pid", TYPE_INT4},
    {"next_pid", TYPE_INT4},       {"dependency", TYPE_TEXT},
    {"relname", TYPE_NAME},        {"key", TYPE_TEXT},
    {"predicate", TYPE_TEXT},      {"statement", TYPE_TEXT},
    {"next_statement", TYPE_TEXT},
};

static Value backend_or_null(int32_t backend)
{
    return backend != 0 ? value_integer(backend) : value_null();
}

/* A role sees its own failures, and of their statements only that of the failed transaction. One
 * that may read all statistics sees all statements, but only a superuser the values in others'. */
static Status emit_conflict(VirtualScan *scan, const Conflict *conflict, const Authority *reader,
                            Error *err)
{
    bool sees_all = authority_acts_as(reader, ROLE_READ_ALL_STATS);
    bool is_own = authority_acts_as(reader, conflict->role);
    if (!sees_all && !is_own)
        return STATUS_OK;
    for (int i = 0; i < conflict->links.count; i++) {
        const Link *link = &conflict->links.items[i];
        Value row[COUNT_OF(columns)] = {
            value_integer(conflict->number),
            value_integer(conflict->time),
            value_from_string(conflict->kind),
            value_from_string(conflict->database),
            value_integer(i + 1),
            backend_or_null(link->backend),
            backend_or_null(link->next_backend),
            value_from_string(link->dependency),
            text_or_null(link->table),
            text_or_null(is_own ? link->key : NULL),
            text_or_null(is_own ? link->predicate : NULL),
            text_or_null(sees_all || i == 0 ? link->statement : NULL),
            text_or_null(sees_all ? link->next_statement : NULL),
        };
        TRY(scan->emit(scan, row, err));
    }
    return STATUS_OK;
}

static Status produce(VirtualScan *scan, Error *err)
{
    Session *session = ((Context *)scan->context)->session;
    ConflictLog *log = session->instance->conflicts;
    const Authority *reader;
    TRY(catalog_own_authority(scan->catalog, &reader, err));
    Status status = STATUS_OK;
    pthread_mutex_lock(&log->mutex);
    for (int64_t i = MAX(0, log->count - CONFLICTS_KEPT); i < log->count && status == STATUS_OK;
         i++)
        status = emit_conflict(scan, &log->conflicts[i % CONFLICTS_KEPT], reader, err);
    pthread_mutex_unlock(&log->mutex);
    return status;
}

const VirtualTable conflicts_view = {15000,   TYPE_BUILTIN_SCHEMA, "sengi_conflicts",
                                     columns, COUNT_OF(columns),   .produce = produce};
