/* mvcc/lock/policy.h: preventing deadlocks by age. Private to mvcc/lock/. */
#pragma once

#include "mvcc/lock/queue.h"

/* For a wait that has just begun, inside its visit. Fails if the waiter must give way. */
Status policy_apply(Locker *locker, Error *err);
