/* exec/context.h: what every stage of a statement may ask of the session that runs it. */
#pragma once

#include "catalog/catalog.h"
#include "mvcc/transaction.h"
#include "types/environment.h"

typedef struct Session Session;
typedef struct Statistics Statistics;
typedef struct PendingChecks PendingChecks;

typedef struct Context {
    Session *session;
    Transaction *transaction;
    Interrupt *interrupt;
    Environment environment;

    /* Changes only in context_refresh_catalog(). Retain it to keep descriptors past that. */
    Catalog *catalog;

    Statistics *statistics;        /* Shared by all sessions; see exec/plan/statistics.h. */
    PendingChecks *pending_checks; /* See exec/run/pending.h. */

    size_t work_bytes; /* work_mem */
    size_t maintenance_work_bytes;
    bool is_read_only;
    bool is_restricted; /* See context_restrict(). */
    bool is_replica;    /* By session_replication_role: no ordinary trigger or foreign key acts. */

    /* The settings of these names. The planner avoids what is off, where it has a choice. */
    bool enable_seqscan;
    bool enable_indexscan;
    bool enable_nestloop;
    bool enable_hashjoin;
    bool enable_hashagg;

    bool row_security; /* If it is off, a query that a policy would affect is refused. */

    int32_t backend;         /* What pg_backend_pid() gives. */
    int64_t statement_start; /* A timestamptz. */
} Context;

/* Moves to a new generation of the catalog if the present one is stale. The old one stays alive
 * until the statement ends. */
void context_refresh_catalog(Context *context);

/* Makes `role` current_user, and refreshes the catalog. To undo that, which must be done whatever
 * the outcome, call it again with what it returned. */
Oid context_borrow_role(Context *context, Oid role);

/* Maintenance runs an owner's functions as that owner, and lets them leave nothing behind for the
 * session to run later with its own rights: no setting, temporary object or deferred trigger. */
typedef struct Confinement {
    Oid borrowed_role;
    size_t settings_mark;
    bool was_restricted;
} Confinement;

Confinement context_restrict(Context *context, Oid owner);
void context_unrestrict(Context *context, Confinement confinement);

/* Fails with 42501 between those two: "cannot <action> within security-restricted operation". */
Status context_require_unrestricted(const Context *context, const char *action, Error *err);

/* Locks a relation until the transaction ends, refreshes the catalog, and gives the descriptor as
 * it then is: NULL if the relation has been dropped. */
Status context_lock_relation(Context *context, Oid oid, LockMode mode, const Relation **relation,
                             Error *err);

/* Sends the client a notice or warning; `notice->severity` says which. */
void context_send_notice(Context *context, const Error *notice);
void context_notice(Context *context, Severity severity, const char *sqlstate, const char *format,
                    ...) PRINTF_LIKE(4);

/* Fails with 25006 in a read-only transaction: "cannot execute <command> in ...". */
Status context_require_writable(const Context *context, const char *command, Error *err);

/* The row of `relation` that a cursor is on, for WHERE CURRENT OF; zero if it has none of it. */
Status context_cursor_row(Context *context, const char *cursor, const Relation *relation,
                          uint64_t *id, Error *err);

/* A setting as SHOW gives it, made in `arena`; NULL if there is none of that name. */
const char *context_setting(Context *context, const char *name, Arena *arena);

/* Joins the values that SET gives a setting into its text, which is NULL if there are none. */
Status context_setting_text(Context *context, const char *name, StringList values, Arena *arena,
                            const char **text, Error *err);

/* Fails unless a session could start with this value. */
Status context_check_setting(Context *context, const char *name, const char *value, Error *err);

/* Fails with 25001 unless the statement is a transaction of its own: "<command> cannot run inside
 * a transaction block". That transaction then commits as soon as the statement ends. */
Status context_require_own_transaction(Context *context, const char *command, Error *err);

/* Commits that transaction and begins another at READ COMMITTED, for a statement that works in
 * steps. The statement's arena and its generations of the catalog stay alive. */
Status context_restart_transaction(Context *context, Error *err);

/* Counts the other sessions in a database, and tells them to end if asked. */
int context_other_sessions(Context *context, Oid database, bool terminate);

/* Fails with 42501 unless the current role may end them all. */
Status context_may_end_sessions(Context *context, Oid database, Arena *arena, Error *err);

/* Fails with 55006 if a cursor or a running query of this session uses the relation: "cannot
 * <command> ...". */
Status context_require_unused(Context *context, const Relation *relation, const char *command,
                              Error *err);

/* The text of the statement that is running. Valid until it ends. */
Bytes context_statement_text(const Context *context);

/* The start of another session's latest query, made in `arena`; NULL if that session has gone. */
const char *context_backend_query(Context *context, int32_t backend, Arena *arena);
