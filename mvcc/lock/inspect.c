#include "mvcc/lock/inspect.h"

#include "mvcc/lock/state.h"

LockManager *locker_manager(const Locker *locker)
{
    return locker->manager;
}

LockEntryList locker_last_deadlock(const Locker *locker)
{
    return locker->deadlock;
}

const char *lock_mode_name(LockMode mode)
{
    static const char *const names[LOCK_MODE_COUNT] = {
        [LOCK_ACCESS_SHARE] = "AccessShareLock",
        [LOCK_ROW_SHARE] = "RowShareLock",
        [LOCK_ROW_EXCLUSIVE] = "RowExclusiveLock",
        [LOCK_SHARE_UPDATE_EXCLUSIVE] = "ShareUpdateExclusiveLock",
        [LOCK_SHARE] = "ShareLock",
        [LOCK_SHARE_ROW_EXCLUSIVE] = "ShareRowExclusiveLock",
        [LOCK_EXCLUSIVE] = "ExclusiveLock",
        [LOCK_ACCESS_EXCLUSIVE] = "AccessExclusiveLock",
        [LOCK_FOR_KEY_SHARE] = "ForKeyShareLock",
        [LOCK_FOR_SHARE] = "ForShareLock",
        [LOCK_FOR_NO_KEY_UPDATE] = "ForNoKeyUpdateLock",
        [LOCK_FOR_UPDATE] = "ForUpdateLock",
    };
    return names[mode];
}

/* Under `wait_mutex`. NULL if that backend is not waiting. */
static Locker *find_waiter(LockManager *manager, int32_t backend)
{
    for (Locker *locker = manager->lockers; locker != NULL; locker = locker->next)
        if (atomic_load(&locker->is_waiting) && locker->backend == backend)
            return locker;
    return NULL;
}

static LockEntry entry_of(const Hold *hold, bool is_granted)
{
    return (LockEntry){hold->locker->backend, hold_tag(hold), hold->mode, is_granted,
                       hold->lock == NULL};
}

static void list_fast_holds(Locker *locker, Arena *arena, LockEntryList *entries)
{
    pthread_mutex_lock(&locker->fast_mutex);
    for (int i = 0; i < locker->fast_count; i++)
        if (locker->fast_holds[i]->lock == NULL)
            LIST_APPEND(arena, entries, entry_of(locker->fast_holds[i], true));
    pthread_mutex_unlock(&locker->fast_mutex);
}

/* A locker may hold one mode in both scopes, which is one entry. */
static bool is_repeated(const Hold *hold)
{
    for (const Hold *other = hold; (other = LIST_NEXT(other, in_lock)) != NULL;)
        if (other->locker == hold->locker && other->mode == hold->mode)
            return true;
    return false;
}

static void list_holds(const Partition *partition, Arena *arena, LockEntryList *entries)
{
    size_t position = 0;
    for (const Lock *lock; (lock = hash_map_next(&partition->locks, &position)) != NULL;) {
        if (lock->key.kind == LOCK_ON_ROW)
            continue;
        const Hold *hold;
        LIST_FOREACH (hold, &lock->holds, in_lock)
            if (!is_repeated(hold))
                LIST_APPEND(arena, entries, entry_of(hold, true));
    }
}

/* Waiting for a writer shows as PostgreSQL shows it: as a lock on the writer's transaction. */
static void list_wait(const Wait *wait, Arena *arena, LockEntryList *entries)
{
    if (wait->watch.locker == NULL) {
        LIST_APPEND(arena, entries, entry_of(wait->request, false));
        return;
    }
    LockTag tag = {LOCK_ON_TRANSACTION, 0, wait->watch.transaction_id};
    LIST_APPEND(arena, entries, (LockEntry){wait->locker->backend, tag, LOCK_SHARE, false, false});
    if (LIST_NEXT(wait, in_watchers) == NULL)
        LIST_APPEND(arena, entries,
                    (LockEntry){wait->watch.locker->backend, tag, LOCK_EXCLUSIVE, true, false});
}

LockEntryList lock_list(LockManager *manager, Arena *arena)
{
    LockEntryList entries = {0};
    for (Locker *locker = manager->lockers; locker != NULL; locker = locker->next)
        list_fast_holds(locker, arena, &entries);
    for (int i = 0; i < PARTITION_COUNT; i++) {
        pthread_mutex_lock(&manager->partitions[i].mutex);
        pthread_mutex_lock(&manager->wait_mutex);
        list_holds(&manager->partitions[i], arena, &entries);
        pthread_mutex_unlock(&manager->wait_mutex);
        pthread_mutex_unlock(&manager->partitions[i].mutex);
    }
    pthread_mutex_lock(&manager->wait_mutex);
    for (Locker *locker = manager->lockers; locker != NULL; locker = locker->next)
        if (atomic_load(&locker->is_waiting))
            list_wait(&locker->wait, arena, &entries);
    pthread_mutex_unlock(&manager->wait_mutex);
    return entries;
}

static void add_blocker(const Locker *blocker, Arena *arena, IntList *backends)
{
    if (!ints_contain(*backends, blocker->backend))
        LIST_APPEND(arena, backends, blocker->backend);
}

static void list_blockers(const Wait *wait, Arena *arena, IntList *backends)
{
    if (wait->watch.locker != NULL)
        add_blocker(wait->watch.locker, arena, backends);
    const Hold *request = wait->request;
    if (request == NULL)
        return;
    const Hold *hold;
    LIST_FOREACH (hold, &request->lock->holds, in_lock)
        if (holds_conflict(hold, request))
            add_blocker(hold->locker, arena, backends);
    for (const Wait *ahead = TAILQ_FIRST(&request->lock->queue);
         ahead != wait && !wait->skips_queue; ahead = TAILQ_NEXT(ahead, in_queue))
        if (holds_conflict(ahead->request, request))
            add_blocker(ahead->locker, arena, backends);
}

IntList lock_list_blockers(LockManager *manager, int32_t backend, Arena *arena)
{
    IntList backends = {0};
    pthread_mutex_lock(&manager->wait_mutex);
    const Locker *waiter = find_waiter(manager, backend);
    if (waiter != NULL)
        list_blockers(&waiter->wait, arena, &backends);
    pthread_mutex_unlock(&manager->wait_mutex);
    return backends;
}
