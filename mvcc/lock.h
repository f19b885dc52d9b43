/* mvcc/lock.h: locks that a transaction may wait for.
 *
 * Queues are fair. A request that would close a cycle of waits fails at once with 40P01.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* The locks of one session, used by its thread. */
typedef struct Locker Locker;

/* A position in the order in which a locker took its transaction's locks. */
typedef uint64_t LockMark;

/* PostgreSQL's table lock modes, and after them its row lock modes, each weakest first. */
typedef enum LockMode {
    LOCK_NONE,
    LOCK_ACCESS_SHARE,
    LOCK_ROW_SHARE,
    LOCK_ROW_EXCLUSIVE,
    LOCK_SHARE_UPDATE_EXCLUSIVE,
    LOCK_SHARE,
    LOCK_SHARE_ROW_EXCLUSIVE,
    LOCK_EXCLUSIVE,
    LOCK_ACCESS_EXCLUSIVE,
    LOCK_FOR_KEY_SHARE,
    LOCK_FOR_SHARE,
    LOCK_FOR_NO_KEY_UPDATE,
    LOCK_FOR_UPDATE,
} LockMode;

typedef enum LockKind {
    LOCK_ON_RELATION,      /* space: database; object: relation. */
    LOCK_ON_OBJECT,        /* space: database, or zero for the cluster; object: its OID. */
    LOCK_ON_ROW,           /* space: tree; object: row id. */
    LOCK_ON_TRANSACTION,   /* object: transaction id. */
    LOCK_ON_ADVISORY,      /* space: database; object: one 64-bit key. */
    LOCK_ON_ADVISORY_PAIR, /* space: database; object: two 32-bit keys. */
} LockKind;

typedef struct LockTag {
    LockKind kind;
    uint64_t space;
    uint64_t object;
} LockTag;

typedef enum LockScope {
    LOCK_SCOPE_TRANSACTION,
    LOCK_SCOPE_SESSION, /* Counted, and held until released as often as it was taken. */
} LockScope;

/* What happens when one locking transaction (mvcc/locking.h) would wait for another. */
typedef enum DeadlockPolicy {
    DEADLOCK_DETECT,     /* It waits, unless that would close a cycle. */
    DEADLOCK_WAIT_DIE,   /* It fails if it is the younger. */
    DEADLOCK_WOUND_WAIT, /* If it is the older, the other is wounded: see locker_check_wound(). */
} DeadlockPolicy;

/* Fails with 40P01 if the transaction is in an older one's way, as all its waits then do. */
Status locker_check_wound(Locker *locker, Error *err);

/* Waits if need be. Fails on a deadlock, on the lock timeout (55P03) and on an interrupt. */
Status lock_acquire(Locker *locker, LockTag tag, LockMode mode, LockScope scope, Error *err);

/* Takes the lock only if that needs no wait. */
bool lock_try_acquire(Locker *locker, LockTag tag, LockMode mode, LockScope scope);

/* Returns whether the lock was held in session scope. */
bool lock_release_session(Locker *locker, LockTag tag, LockMode mode);

void locker_release_session_locks(Locker *locker);

/* Waits for the end of the transactions that now hold `tag` in a mode that conflicts with `mode`.
 * Takes nothing and keeps no one out. Fails as lock_acquire() does. */
Status lock_wait_for_holders(Locker *locker, LockTag tag, LockMode mode, Error *err);

/* Any thread may ask. */
bool locker_is_waiting(const Locker *locker);

/* The number of entries that it has in the lock table, for callers that must bound it. */
size_t locker_hold_count(const Locker *locker);

/* Limits each later wait; zero lifts the limit. */
void locker_set_timeout(Locker *locker, int64_t microseconds);
