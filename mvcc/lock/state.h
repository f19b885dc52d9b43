/* mvcc/lock/state.h: the lock manager's structures. Private to mvcc/lock/; see its README.md.
 *
 * Mutexes are taken in this order: a locker's `fast_mutex`, one partition, `wait_mutex`.
 */
#pragma once

#include <pthread.h>
#include <stdalign.h>
#include <sys/queue.h>

#include "base/hash.h"
#include "base/hash_map.h"
#include "base/list.h"
#include "mvcc/lock/inspect.h"
#include "mvcc/lock_manager.h"

enum {
    LOCK_MODE_COUNT = LOCK_FOR_UPDATE + 1,
    ROWS_PER_LOCK = 64,
    FAST_HOLDS_MAX = 32,
    PARTITION_COUNT = 64,
    STRONG_COUNTERS = 1024,
    ROW_COUNTERS = 16384,
    WAKEUPS_MAX = 8,
};

/* A LockTag without padding. A run of ROWS_PER_LOCK rows shares one key. */
typedef struct LockKey {
    uint64_t kind;
    uint64_t space;
    uint64_t object;
} LockKey;

/* Some of the things that share a key, one bit each. Whatever is not a row is bit zero. */
typedef uint64_t Members;

typedef struct Lock Lock;

/* One locker's claim in one mode: granted, or being waited for. */
typedef struct Hold {
    Locker *locker;
    LockKey key;
    Members members;
    LockMode mode;
    LockScope scope;
    uint64_t count;    /* In session scope: how often it was taken. */
    LockMark position; /* In transaction scope: the marks up to this one precede it. */

    Lock *lock; /* NULL while only its locker knows of it. */
    LIST_ENTRY(Hold) in_lock;
    LIST_ENTRY(Hold) in_locker;
} Hold;

typedef LIST_HEAD(HoldList, Hold) HoldList;

/* What a locker waits for: a lock, another transaction's end, or both. Under `wait_mutex`. */
typedef struct Wait {
    Locker *locker;
    Hold *request;    /* Or NULL. */
    LockWatch watch;  /* Its locker is NULL once there is nothing to watch. */
    bool skips_queue; /* It waits for holders only, because keeping its turn would deadlock. */
    int times_passed; /* By later requests for the same row. */
    uint64_t visit;   /* The last search that came by. */
    TAILQ_ENTRY(Wait) in_queue;
    LIST_ENTRY(Wait) in_watchers;
} Wait;

typedef TAILQ_HEAD(WaitQueue, Wait) WaitQueue;

/* At least what the waiters in a queue ask for. */
typedef struct Demand {
    Members members;
    uint16_t modes;
    bool skips_queue;
} Demand;

/* Guarded by its partition, unless it is contended: then by `wait_mutex`, so that a search for
 * deadlocks needs no other. The flag changes only under both. */
struct Lock {
    LockKey key;
    bool is_contended;
    HoldList holds;
    WaitQueue queue;
    Demand demand;
    Lock *next_spare;
};

struct Locker {
    LockManager *manager;
    Locker *next; /* Of all that were ever made. */
    _Atomic bool is_in_use;
    _Atomic int32_t backend;
    Interrupt *interrupt;
    int64_t timeout;

    HoldList transaction_holds; /* Newest first. */
    HoldList session_holds;
    HoldList spare_holds;
    size_t hold_count;
    size_t spare_count;
    LockMark last_mark;

    /* Weak table locks, oldest first. Others may enter them in the lock table. */
    pthread_mutex_t fast_mutex;
    Hold *fast_holds[FAST_HOLDS_MAX];
    int fast_count;

    _Atomic uint64_t release_count;
    _Atomic uint64_t transaction_count;
    _Atomic bool is_watched;
    LIST_HEAD(, Wait) watchers; /* Under `wait_mutex`. */

    Wait wait;
    _Atomic bool is_waiting;
    _Atomic int waker_count; /* Threads that are about to use `interrupt`. */

    _Atomic uint64_t birth;     /* Lower is older. Zero unless the transaction has taken an age. */
    _Atomic int32_t wounded_by; /* A backend, or zero. */
    uint64_t last_birth;
    bool was_victim;

    Arena deadlock_arena;
    LockEntryList deadlock;
};

typedef struct Partition {
    pthread_mutex_t mutex;
    HashMap locks;
    Lock *spares;
    int spare_count;
    char padding[64]; /* Keeps neighbours off one cache line. */
} Partition;

struct LockManager {
    Partition partitions[PARTITION_COUNT];
    _Atomic(Locker *) lockers;

    /* By hash of key. A zero proves that there is no strong table lock, or no row lock. */
    _Atomic uint32_t strong_counts[STRONG_COUNTERS];
    _Atomic uint32_t row_counts[ROW_COUNTERS];

    pthread_mutex_t wait_mutex;
    uint64_t last_visit;

    DeadlockPolicy policy;
    _Atomic uint64_t last_birth;
};

static inline bool locker_is_wounded(const Locker *locker)
{
    return locker->birth != 0 && locker->wounded_by != 0;
}

static inline LockKey lock_key_of(LockTag tag)
{
    return (LockKey){tag.kind, tag.space,
                     tag.kind == LOCK_ON_ROW ? tag.object / ROWS_PER_LOCK : tag.object};
}

static inline Members lock_member_of(LockTag tag)
{
    return UINT64_C(1) << (tag.kind == LOCK_ON_ROW ? tag.object % ROWS_PER_LOCK : 0);
}

/* Of the hold's first member. */
static inline LockTag hold_tag(const Hold *hold)
{
    LockTag tag = {(LockKind)hold->key.kind, hold->key.space, hold->key.object};
    if (tag.kind == LOCK_ON_ROW)
        tag.object = tag.object * ROWS_PER_LOCK + (uint64_t)__builtin_ctzll(hold->members);
    return tag;
}

static inline bool lock_keys_equal(LockKey a, LockKey b)
{
    return a.object == b.object && a.space == b.space && a.kind == b.kind;
}

static inline uint64_t lock_key_hash(LockKey key)
{
    return hash_word(hash_combine(key.space * 8 + key.kind, key.object));
}

/* For each mode, the set of modes that it conflicts with. */
extern const uint16_t lock_conflicts[LOCK_MODE_COUNT];

static inline bool holds_conflict(const Hold *a, const Hold *b)
{
    return a->locker != b->locker && (a->members & b->members) != 0 &&
           (lock_conflicts[a->mode] >> b->mode & 1) != 0;
}
