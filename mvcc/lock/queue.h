/* mvcc/lock/queue.h: the shared table of locks, and who gets a lock next. Private to mvcc/lock/. */
#pragma once

#include "mvcc/lock/state.h"

/* One thread's stay in the lock table. Those it has granted locks to are woken when it leaves, so
 * that they do not run into its mutexes. */
typedef struct Visit {
    LockManager *manager;
    Partition *partition; /* Or NULL. */
    Lock *lock;           /* Or NULL. */
    bool has_wait_mutex;
    Locker *wakeups[WAKEUPS_MAX];
    int wakeup_count;
} Visit;

/* Gives access to the lock on `key`, which exists at least until visit_end(). */
void visit_lock(Visit *visit, LockManager *manager, LockKey key);

/* Gives access to all waits and all contended locks. */
void visit_waits(Visit *visit, LockManager *manager);

void visit_end(Visit *visit);

void lock_add_hold(Lock *lock, Hold *hold);

/* Whether `request` can be granted at once. If so, the caller must go on to use it. Unless it
 * `keeps_turn`, it goes ahead of the waiters that its locker already blocks. */
bool lock_admits(Lock *lock, const Hold *request, bool keeps_turn);

/* Starts the locker's wait: for the visited lock unless `request` is NULL, and for `watch` unless
 * that is NULL or over. It may end at once. */
void wait_begin(Visit *visit, Locker *locker, Hold *request, const LockWatch *watch, bool first);

/* Gives up a wait that has not ended. */
void wait_cancel(Visit *visit, Locker *locker);

/* Ends the waits in the queue of `lock` that have no more cause. */
void lock_grant_waiters(Visit *visit, Lock *lock);

/* Has `wait` wait for holders only. It may end at once. */
void wait_skip_queue(Visit *visit, Wait *wait);

void locker_release_watchers(Locker *locker);
