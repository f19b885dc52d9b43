/* mvcc/lock/deadlock.h: the wait-for graph. Private to mvcc/lock/. */
#pragma once

#include "mvcc/lock/queue.h"

/* For a locker that has just begun to wait. Breaks the cycles that its wait closes by letting
 * waiters out of their turn, or fails with 40P01 if one of them has only holders in it. */
Status deadlock_check(Visit *visit, Locker *locker, Error *err);
