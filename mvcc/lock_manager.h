/* mvcc/lock_manager.h: what transactions and tables need of the lock manager, beyond mvcc/lock.h.
 *
 * A row's stamp is its writer's lock, and the manager hears of it only when someone must wait. The
 * waiter then joins the row's queue and watches the writer. So a claim on a row is:
 *
 *     for (;;) {
 *         latch the page;
 *         writer = another open transaction's stamp, if its mode conflicts with `mode`;
 *         if (no writer && (writing ? lock_row_is_free(...) : lock_try_acquire(...)))
 *             break;                        // Stamp the row, or just read it; then unlatch.
 *         unlatch;
 *         if (no_wait) return ROW_BUSY;
 *         TRY(lock_row(locker, row, mode, writer or NULL, err));
 *     }
 *
 * Waiters get a hot row one at a time and in order of arrival, with one wake-up each. Only the
 * functions that take an Error wait, so the others may be called under a page latch.
 */
#pragma once

#include "base/interrupt.h"
#include "mvcc/lock.h"

typedef struct LockManager LockManager;

LockManager *lock_manager_create(void);

/* Before there is any locker. */
void lock_manager_set_policy(LockManager *manager, DeadlockPolicy policy);

/* Every locker must have been destroyed. */
void lock_manager_destroy(LockManager *manager);

Locker *locker_create(LockManager *manager, int32_t backend, Interrupt *interrupt);

/* Releases all its locks. The memory lasts as long as the manager, so a late lock_watch() by
 * another thread is harmless. */
void locker_destroy(Locker *locker);

/* Puts the transaction under the deadlock policy. It is the youngest, unless the last one that took
 * an age here failed with 40P01: then it is as old as that was, so that retries cannot starve. */
void locker_take_age(Locker *locker);

LockMark lock_mark(Locker *locker);

/* Releases the transaction's locks since `mark`, and has all who wait for its stamps look again.
 * Call it after undoing the changes, even if no lock was taken since the mark. */
void lock_release_to(Locker *locker, LockMark mark);

/* The same for the whole transaction, once it is visibly committed or wholly undone. */
void lock_release_transaction(Locker *locker);

bool lock_modes_conflict(LockMode a, LockMode b);

/* Another transaction, as it was at one moment. */
typedef struct LockWatch {
    Locker *locker;
    uint64_t release_count;
    uint64_t transaction_id; /* For lock views and errors. */
} LockWatch;

/* Call it under the latch that shows the stamp, and only afterwards confirm that the transaction
 * is still open. In that order, no release can be missed. */
LockWatch lock_watch(Locker *owner, uint64_t transaction_id);

/* Waits until the watched transaction has ended or rolled back to a savepoint; then look again.
 * Fails as lock_acquire() does. */
Status lock_wait_for_transaction(Locker *locker, LockWatch watch, Error *err);

static inline LockTag lock_tag_of_row(uint64_t tree, uint64_t row_id)
{
    return (LockTag){LOCK_ON_ROW, tree, row_id};
}

/* Whether the caller may stamp the row in `mode` as far as explicit locks and waiters go. Takes
 * nothing, and usually costs one atomic load of a line that is seldom written. */
bool lock_row_is_free(Locker *locker, LockTag row, LockMode mode);

typedef struct RowWriter {
    LockWatch watch;
    LockMode mode; /* FOR UPDATE if it deleted the row or changed a key, else FOR NO KEY UPDATE. */
} RowWriter;

/* Waits for `writer`, if not NULL, and for conflicting locks; then holds the row in `mode` for the
 * transaction. The stamp must be looked at again: it may still, or newly, be in the way. */
Status lock_row(Locker *locker, LockTag row, LockMode mode, const RowWriter *writer, Error *err);

/* For a row that turns out to have been deleted: lets the next in its queue find that out too. */
void lock_give_up_row(Locker *locker, LockTag row);
