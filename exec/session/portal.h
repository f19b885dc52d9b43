/* exec/session/portal.h: a statement with its arguments, and a position in its rows.
 *
 * Bind makes portals, and so does DECLARE; both kinds share one set of names. Rows come straight
 * from a running query when they can, and from a RowStore when they must: to go backwards, to
 * outlive the transaction, or because the statement had to run to its end at once.
 */
#pragma once

#include "exec/run/row_store.h"
#include "exec/session/command.h"
#include "exec/session/prepared.h"

typedef enum PortalState {
    PORTAL_UNSTARTED, /* A write or a utility statement, which its first Execute runs. */
    PORTAL_READY,
    PORTAL_SPENT, /* It has failed, or has run and has no rows to give. */
} PortalState;

typedef struct Portal Portal;

struct Portal {
    Arena arena;
    Portal *older;
    uint64_t serial;
    const char *name;
    Bytes text;
    int64_t creation_time;
    PortalState state;
    bool is_busy;   /* It is being run, so closing it frees nothing yet. */
    bool is_closed; /* ...until the caller of portal_pin() lets go. */

    bool is_scrollable;
    bool is_holdable;
    bool is_binary;

    Prepared *prepared; /* NULL for a cursor. */
    const Value *parameters;
    Binding *shape_owner;
    RowShape shape;
    bool returns_rows;
    Tag tag;

    /* Rows are numbered from one. Position zero is before the first. */
    Run run;
    uint64_t position;
    uint64_t produced;
    bool is_exhausted;
    bool is_storing; /* The store has the last of the rows produced, up to the newest. */
    RowStore store;
    RowReader reader;
    Value *stored_row;

    /* A record that a routine has made points to types of the generation that was then current. */
    LIST(Catalog *) catalogs;
    bool has_run; /* In the present statement. */
};

typedef struct Portals {
    Portal *newest;
    Portal *spare; /* Keeps its memory, so that Bind need not allocate. */
    uint64_t next_serial;
} Portals;

/* A new one replaces the unnamed portal. Fails with 42P03 if any other name is taken. */
Status portal_open(Session *session, const char *name, Portal **portal, Error *err);

/* NULL if there is none. */
Portal *portal_find(const Session *session, const char *name);
void portal_close(Session *session, Portal *portal);

/* Brackets the running of a portal, which may end the very transaction that it belongs to. After a
 * failure the portal is spent. */
Status portal_pin(Portal *portal, Error *err);
void portal_unpin(Session *session, Portal *portal, Status outcome);

/* `result.shape` may be NULL. The portal retains the owner. */
void portal_set_result(Portal *portal, Result result);

/* Begins to keep the rows that are produced from now on. */
void portal_start_storing(Session *session, Portal *portal);

/* Starts its query as run_start_at() does, and takes over the snapshot. */
Status portal_start(Session *session, Portal *portal, Binding *binding, Snapshot *snapshot,
                    Error *err);

/* Has its query, which is still running, start over. */
void portal_restart(Portal *portal);

/* Moves to row `number`. The row lasts until the next move, and is NULL beyond either end. */
Status portal_seek(Session *session, Portal *portal, uint64_t number, const Value **row,
                   Error *err);

/* Stores the rows of new cursors WITH HOLD, and closes all other portals of the transaction. If
 * it `*has_stored` any, their functions may have written. */
Status portals_before_commit(Session *session, bool *has_stored, Error *err);

/* Closes those whose serial is at least `serial`. */
void portals_close_since(Session *session, uint64_t serial);

/* Its query is being planned or is in the middle of a row, and has called whoever asks. */
static inline bool portal_is_running(const Portal *portal)
{
    return portal->is_busy && portal->run.binding != NULL;
}

/* Closes all but those. */
void portals_close_idle(Session *session);

/* Has those that ran in the statement that is ending keep the generations which it used. */
void portals_keep_catalogs(Session *session);

void portals_release(Session *session);
