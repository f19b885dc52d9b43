/* exec/session/activity.h: what a session shows of itself to the others, in pg_stat_activity. */
#pragma once

#include <netinet/in.h>
#include <pthread.h>

#include "catalog/connection.h"
#include "exec/session/session.h"
#include "types/text.h"

typedef enum ActivityState {
    ACTIVITY_IDLE,
    ACTIVITY_IDLE_IN_TRANSACTION,
    ACTIVITY_IDLE_IN_FAILED_TRANSACTION,
    ACTIVITY_ACTIVE,
} ActivityState;

enum {
    ACTIVITY_QUERY_BYTES = 1023
};

/* Times are timestamptz, and zero for none. */
typedef struct ActivityFacts {
    Oid database; /* Zero until the session has logged in. */
    Oid role;
    char database_name[NAME_BYTES_MAX + 1];
    char role_name[NAME_BYTES_MAX + 1];
    char application_name[NAME_BYTES_MAX + 1];
    char client_address[INET6_ADDRSTRLEN]; /* Empty for a Unix socket. */
    int client_port;
    Encryption encryption;
    int64_t session_start;
    int64_t query_start;
    int64_t state_change;
    ActivityState state;
    size_t query_length;
    uint8_t query[ACTIVITY_QUERY_BYTES];
} ActivityFacts;

/* The session's own thread writes it, and may read `facts` without the mutex. */
typedef struct Activity {
    pthread_mutex_t mutex;
    ActivityFacts facts;
    _Atomic int64_t transaction_start;
    _Atomic bool is_sleeping;
} Activity;

void activity_init(Activity *activity, const SessionOptions *options);
void activity_release(Activity *activity);

void activity_set_login(Activity *activity, const Login *login);
void activity_set_application(Activity *activity, const char *name);

/* `query` is valid UTF-8. Without data, the last one stays. */
void activity_set_active(Activity *activity, Bytes query, int64_t start);
void activity_set_idle(Activity *activity, ActivityState state);

/* An inet, or NULL for a Unix socket. */
Status activity_client_address(const ActivityFacts *facts, const Environment *environment,
                               Arena *arena, Value *address, Error *err);

/* For any thread. The query stops short of any password in it. */
void activity_read(Activity *activity, ActivityFacts *facts);
