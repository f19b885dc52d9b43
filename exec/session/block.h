/* exec/session/block.h: where a session stands in its transaction.
 *
 * Every statement runs in one. Outside BEGIN it is implicit, and ends with the simple query or at
 * Sync. A failure undoes the work since the newest savepoint at once, so that its locks are freed
 * while the client makes up its mind. Settings, portals and deferred checks go back with the data.
 */
#pragma once

#include "exec/run/pending.h"
#include "exec/session/setting.h"

typedef enum BlockState {
    BLOCK_NONE, /* In all other states, the engine's transaction is open. */
    BLOCK_IMPLICIT,
    BLOCK_EXPLICIT,
    BLOCK_FAILED,
} BlockState;

typedef struct Block {
    BlockState state;
    IsolationLevel level;
    bool is_deferrable;
    bool has_snapshot;      /* So it is too late to change the modes. */
    bool has_writable_mark; /* A rollback to it would end a read-only mode that was set later. */
    bool has_company;       /* The statement is one of several in a simple query. */
    bool is_pipelined;      /* An Execute has completed in this transaction. */
    bool must_commit;       /* As soon as the statement ends. */
    bool has_ended_one;     /* Since the session was last ready, though another may have begun. */
    uint64_t first_portal;  /* The serial of the first one opened in this transaction. */
    Buffer savepoints;
} Block;

/* All that a rollback to a savepoint restores. A plain value. */
typedef struct BlockMark {
    Savepoint data;
    PendingMark checks;
    size_t settings;
    int notifications;
    uint64_t first_portal;
    bool is_read_only;
} BlockMark;

/* Begins an implicit transaction if none is open. Fails with 25P02 in a failed one, unless the
 * statement `is_exit`. */
Status block_enter(Session *session, bool is_exit, Error *err);

/* Commits the transaction if it is implicit. */
Status block_finish_implicit(Session *session, Error *err);

/* COMMIT or ROLLBACK in a procedure: ends the implicit transaction, and begins another. */
Status block_restart(Session *session, bool commits, bool and_chain, Error *err);

/* Call it after any failure, once no statement is running. */
void block_fail(Session *session);

/* Rolls back whatever is open. */
void block_rollback(Session *session);

BlockMark block_mark(Session *session);
void block_rollback_to(Session *session, const BlockMark *mark);

/* NULL if there is none. */
const BlockMark *block_newest_savepoint(const Block *block);

/* The snapshot for a statement, which has taken its table locks. */
Status block_take_snapshot(Session *session, Snapshot **snapshot, Error *err);

/* For a statement that takes its own snapshots: like a query, it fixes what the transaction sees.
 */
Status block_fix_snapshot(Session *session, Error *err);

/* Gives a name for SET TRANSACTION SNAPSHOT, which holds until the transaction ends. */
Status block_export_snapshot(Session *session, Arena *arena, const char **name, Error *err);

Status block_set_level(Session *session, IsolationLevel level, Error *err);
Status block_set_read_only(Session *session, bool is_read_only, Error *err);
Status block_set_deferrable(Session *session, bool is_deferrable, Error *err);

/* For a `command` whose effect would end with itself, outside a block: fail, or only warn. */
Status block_require(const Session *session, const char *command, Error *err);
void block_warn_outside(Session *session, const char *command);
