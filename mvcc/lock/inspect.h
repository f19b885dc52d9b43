/* mvcc/lock/inspect.h: what the lock manager can tell views and error reports.
 *
 * Each answer about one lock or one wait was true at some moment during the call.
 */
#pragma once

#include "base/list.h"
#include "mvcc/lock_manager.h"

typedef struct LockEntry {
    int32_t backend;
    LockTag tag;
    LockMode mode;
    bool is_granted;
    bool is_fast; /* Held without an entry in the shared table. */
} LockEntry;

typedef LIST(LockEntry) LockEntryList;

LockManager *locker_manager(const Locker *locker);

/* "AccessShareLock" and so on. */
const char *lock_mode_name(LockMode mode);

/* All waits, and all locks held except those on rows. */
LockEntryList lock_list(LockManager *manager, Arena *arena);

/* The backends that `backend` waits for, as holders or as earlier waiters. */
IntList lock_list_blockers(LockManager *manager, int32_t backend, Arena *arena);

/* The waits in the cycle of the locker's last 40P01, its own first. */
LockEntryList locker_last_deadlock(const Locker *locker);

/* Sets the error's detail. `tables`, if not NULL, names the table of each wait or has NULL. */
void lock_detail_deadlock(LockEntryList cycle, const char *const *tables, Error *err);
