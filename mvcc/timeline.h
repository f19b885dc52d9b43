/* mvcc/timeline.h: which transactions had committed when.
 *
 * A writer gets an id, which stamps its changes, and at commit a timestamp. A reader's view is a
 * timestamp. Timestamps are not stored: after a start, every stamp on disk is visible to all.
 * Memory stays bounded however long a view is held. Any thread may call these functions.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "mvcc/lock.h"

/* Ascends, across restarts too. Zero stamps what is visible to all. */
typedef uint64_t TransactionId;

/* Counts commits since the start. */
typedef uint64_t Timestamp;

#define TIMESTAMP_NEVER UINT64_MAX

typedef struct View {
    Timestamp timestamp;
    TransactionId floor; /* A shortcut: it sees all ids below. */
} View;

/* What one thread tells the others. It alone writes here. */
typedef struct Presence {
    _Atomic Timestamp oldest; /* Its views lie between these; TIMESTAMP_NEVER if it has none. */
    _Atomic Timestamp newest;
    _Atomic TransactionId writer;
    struct Presence *next;
} Presence;

typedef struct Fate {
    Timestamp timestamp; /* TIMESTAMP_NEVER until it commits. */
    Locker *locker;      /* Meaningful while it is open. */
} Fate;

typedef struct RecentFate {
    _Atomic TransactionId id;
    _Atomic Timestamp timestamp;
    Locker *_Atomic locker;
} RecentFate;

/* The ids from `first` to the next run's, which no view can tell apart. */
typedef struct FateRun {
    TransactionId first;
    Fate fate;
} FateRun;

typedef struct Timeline {
    _Alignas(64) RecentFate *recent; /* A ring, indexed by id. */
    Presence *_Atomic presences;
    _Atomic TransactionId floor;
    _Atomic Timestamp horizon;

    _Alignas(64) _Atomic Timestamp visible;

    _Alignas(64) pthread_mutex_t mutex;
    TransactionId next_id;
    Timestamp last_timestamp;
    FateRun *runs; /* For ids that have left the ring. Those below the first are visible to all. */
    size_t run_count;
    size_t run_capacity;
} Timeline;

enum {
    TIMELINE_RECENT_IDS = 16384
};

void timeline_init(Timeline *timeline);
void timeline_release(Timeline *timeline);

/* For recovery: all ids below `id` belong to the past. */
void timeline_skip_to(Timeline *timeline, TransactionId id);
TransactionId timeline_next_id(Timeline *timeline);

/* `presence` must last as long as the timeline. */
void timeline_join(Timeline *timeline, Presence *presence);

/* A view of all visible commits. Follow with presence_hold(), to cover it. */
View timeline_look(Timeline *timeline, Presence *presence);

/* Narrows what the presence protects. Both are TIMESTAMP_NEVER for nothing. */
static inline void presence_hold(Presence *presence, Timestamp oldest, Timestamp newest)
{
    atomic_store_explicit(&presence->oldest, oldest, memory_order_release);
    atomic_store_explicit(&presence->newest, newest, memory_order_release);
}

TransactionId timeline_begin(Timeline *timeline, Presence *presence, Locker *locker);

/* Gives the presence's writer the next timestamp, which no one sees yet. */
Timestamp timeline_commit(Timeline *timeline, Presence *presence);

/* Makes that commit visible, and all before it. */
void timeline_reveal(Timeline *timeline, Presence *presence, Timestamp timestamp);

/* Ends a writer whose stamps are all gone. */
void timeline_abandon(Timeline *timeline, Presence *presence);

Fate timeline_fate(Timeline *timeline, TransactionId id);

/* `view` must be covered by a presence. */
static inline bool timeline_sees(Timeline *timeline, View view, TransactionId id)
{
    return id < view.floor || timeline_fate(timeline, id).timestamp <= view.timestamp;
}

/* Whether the writer has yet to end visibly. */
bool timeline_is_open(Timeline *timeline, TransactionId id);

/* Whether every present and future view sees the writer, as of the last timeline_advance(). */
bool timeline_is_settled(Timeline *timeline, TransactionId id);

/* Returns the horizon: no view is or will be older. For one thread at a time. */
Timestamp timeline_advance(Timeline *timeline);
