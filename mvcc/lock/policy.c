/* Under wait-die only the older of two may wait for the other, and under wound-wait only the
 * younger may wait for long. Either way, waits in one direction form no cycle. Transactions without
 * an age take no part, so the search for cycles runs as well. */
#include "mvcc/lock/policy.h"

void lock_manager_set_policy(LockManager *manager, DeadlockPolicy policy)
{
    manager->policy = policy;
}

void locker_take_age(Locker *locker)
{
    if (!locker->was_victim)
        locker->last_birth = ++locker->manager->last_birth;
    locker->was_victim = false;
    locker->wounded_by = 0;
    locker->birth = locker->last_birth;
}

static Status give_way(Locker *locker, int32_t older, Error *err)
{
    locker->was_victim = true;
    error_set(err, SQLSTATE_DEADLOCK_DETECTED, "transaction aborted to prevent a deadlock");
    if (locker->manager->policy == DEADLOCK_WAIT_DIE)
        error_detail(err, "Process %d would wait for process %d, which is older.", locker->backend,
                     older);
    else
        error_detail(err, "Process %d is in the way of process %d, which is older.",
                     locker->backend, older);
    error_hint(err, "The transaction keeps its age if it is retried on this connection.");
    return STATUS_ERROR;
}

Status locker_check_wound(Locker *locker, Error *err)
{
    return locker_is_wounded(locker) ? give_way(locker, locker->wounded_by, err) : STATUS_OK;
}

static Status meet(Locker *waiter, Locker *blocker, Error *err)
{
    uint64_t birth = blocker->birth;
    if (birth == 0)
        return STATUS_OK;
    if (waiter->manager->policy == DEADLOCK_WAIT_DIE)
        return birth < waiter->birth ? give_way(waiter, blocker->backend, err) : STATUS_OK;
    if (birth > waiter->birth) {
        blocker->wounded_by = waiter->backend;
        /* Its wait cannot end while we have `wait_mutex`, so its session is still there. */
        if (locker_is_waiting(blocker))
            interrupt_wake(blocker->interrupt);
    }
    return STATUS_OK;
}

Status policy_apply(Locker *locker, Error *err)
{
    if (locker->manager->policy == DEADLOCK_DETECT || locker->birth == 0 ||
        !locker_is_waiting(locker))
        return STATUS_OK;
    TRY(locker_check_wound(locker, err));

    const Wait *wait = &locker->wait;
    if (wait->watch.locker != NULL)
        TRY(meet(locker, wait->watch.locker, err));
    if (wait->request == NULL)
        return STATUS_OK;
    const Lock *lock = wait->request->lock;
    const Hold *hold;
    LIST_FOREACH (hold, &lock->holds, in_lock)
        if (hold->scope == LOCK_SCOPE_TRANSACTION && holds_conflict(hold, wait->request))
            TRY(meet(locker, hold->locker, err));
    for (const Wait *ahead = TAILQ_FIRST(&lock->queue); ahead != wait;
         ahead = TAILQ_NEXT(ahead, in_queue))
        if (holds_conflict(ahead->request, wait->request))
            TRY(meet(locker, ahead->locker, err));
    return STATUS_OK;
}
