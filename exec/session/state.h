/* exec/session/state.h: the insides of an Instance and a Session, for this folder and for the
 * routines that run inside a session. */
#pragma once

#include <pthread.h>

#include "catalog/connection.h"
#include "exec/routine/state.h"
#include "exec/session/activity.h"
#include "exec/session/block.h"
#include "exec/session/conflicts.h"
#include "exec/session/notify.h"
#include "exec/session/plan_cache.h"
#include "exec/session/portal.h"
#include "exec/session/session.h"
#include "exec/session/settings.h"

struct Instance {
    Settings settings; /* As they were at the start. */
    Engine *engine;
    Cluster *cluster;
    Statistics *statistics;
    ConflictLog *conflicts;
    NotifyQueue notifications;
    int64_t start_time;
    int64_t query_bytes;          /* The memory that all queries share. */
    pthread_mutex_t reader_mutex; /* Held in instance_read_catalog(). */

    pthread_mutex_t mutex; /* Guards the rest. Taken before any Activity's. */
    pthread_cond_t session_left;
    Settings reloaded;           /* What has changed in the configuration file since the start. */
    _Atomic int64_t reload_time; /* May be read without the mutex. */
    Session *sessions;
    HashMap sessions_by_backend;
    int32_t last_backend;
    bool is_shutting_down;
};

/* A utility statement in progress. The routines that it calls must leave its relations alone. */
typedef struct Utility {
    Arena *arena;
    OidList relations;
    const struct Activation *routine; /* That it is a statement of, if any. */
    struct Utility *outer;
} Utility;

struct Session {
    Context context;
    Instance *instance;
    Client *client;
    CatalogConnection *connection;
    Settings settings;
    int64_t reload_time; /* The instance's, when the settings were last brought up to date. */
    const char *server_address;
    Block block;
    Notifier notifier;

    HashMap statements; /* The named ones: Prepared, by name. */
    Prepared *unnamed_statement;
    PlanCache plan_cache;
    Portals portals;
    Run *runs;
    Utility *utility;
    Routines routines;
    uint64_t plan_epoch; /* What was bound and planned under another value is stale. */

    /* These last for one call of session.h. */
    Arena arena;
    Bytes text;
    Buffer retired_catalogs;

    bool has_logged_cycle; /* For the error that is on its way out. */
    bool is_in_statement;  /* Its clock runs. That may span Parse, Bind and Execute. */
    char *reported[SETTING_REPORTED_COUNT]; /* What the client was last told. */

    /* Other threads reach these, holding the instance's mutex. */
    Session *next;
    Session **link;
    uint32_t cancel_secret;
    Interrupt interrupt;
    Activity activity;
};

/* Lists the session, and gives it its backend number and its secret. */
Status instance_admit(Instance *instance, Session *session, Error *err);

/* Destroys its Transaction, which others may look at until then, and takes it off the list. */
void instance_dismiss(Instance *instance, Session *session);

struct ObjectStore;
typedef Status CatalogReader(struct ObjectStore *store, void *argument, Error *err);

/* Lets `read` see the catalog without a session, in a transaction of its own. */
Status instance_read_catalog(Instance *instance, CatalogReader *read, void *argument, Error *err);

/* Interrupts a session, which the caller knows to be open. */
void session_post(Session *session, InterruptReason reason);

/* The role that logged in, or zero until one has. False if there is no such backend. */
bool instance_role_of(Instance *instance, int32_t backend, Oid *role);

/* False if there is no such backend. INTERRUPT_NONE only asks. */
bool instance_signal(Instance *instance, int32_t backend, InterruptReason reason);

/* Every call of session.h that can fail runs between these two. `text` must outlast them both.
 * session_leave() takes the call's result, fails the transaction if need be, and passes it on. */
void session_enter(Session *session, Bytes text);
Status session_leave(Session *session, Status status, Error *err);

/* Starts and stops the clock of statement_timeout. */
void session_start_statement(Session *session);
void session_end_statement(Session *session);

/* Takes over what reloads have changed. Only between transactions. */
void session_adopt_reloaded(Session *session);

/* Logs the session's text, which has just run, if the settings ask for that. */
void session_log_statement(Session *session, Status status, const Error *err);

/* Lets go of the generations that the statement has moved on from. */
void session_release_catalogs(Session *session);

/* Turns a position in bytes of the session's text into one in characters. */
void session_locate(const Session *session, Error *err);
