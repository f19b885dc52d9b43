/* exec/session/notify.h: LISTEN and NOTIFY.
 *
 * A transaction collects its requests and carries them out as it commits. Such commits take turns,
 * so the queue that all listeners share is in commit order. A notification leaves the queue once
 * every listener has passed it; one that does not until the queue is full, as in a long
 * transaction, loses its session.
 */
#pragma once

#include <pthread.h>

#include "base/hash_map.h"
#include "exec/session/session.h"

typedef struct Subscriber Subscriber;

typedef struct NotifyQueue {
    pthread_mutex_t turn;  /* Held through a commit that has requests. */
    pthread_mutex_t mutex; /* Guards the rest, and what subscribers share. */
    Buffer records;
    uint64_t start; /* The position of the first byte of `records`. */
    Subscriber *subscribers;
} NotifyQueue;

void notify_queue_init(NotifyQueue *queue);
void notify_queue_release(NotifyQueue *queue);

/* A session's part. Zero it. */
typedef struct Notifier {
    Arena arena;
    LIST(Bytes) requests;
    HashMap sent; /* The notifications among them, which are not repeated. */
    Subscriber *subscriber;
} Notifier;

/* These go around the engine's commit. */
void notify_begin_commit(Session *session);
void notify_end_commit(Session *session, bool has_committed);

/* Forgets all but the first `count` requests. */
void notify_rollback_to(Notifier *notifier, int count);

/* UNLISTEN *, which like any request waits for the commit. */
Status notify_unlisten_all(Session *session, Error *err);

void notify_leave(Session *session);
