#include "mvcc/lock/queue.h"

#include "base/memory.h"

enum {
    SPARE_LOCKS_MAX = 64,
    IDLE_MAP_CAPACITY_MAX = 1024,

    /* In PostgreSQL a request that suits a row's holders passes its waiters without limit, and
     * applications have come to rely on not waiting there. A limit keeps waiters from starving. */
    TIMES_PASSED_MAX = 16,
};

#define ONLY(mode) (1U << (mode))
#define MODES(weakest, strongest) (2 * ONLY(strongest) - ONLY(weakest))
#define TABLE_MODES_FROM(weakest) MODES(weakest, LOCK_ACCESS_EXCLUSIVE)

const uint16_t lock_conflicts[LOCK_MODE_COUNT] = {
    [LOCK_ACCESS_SHARE] = ONLY(LOCK_ACCESS_EXCLUSIVE),
    [LOCK_ROW_SHARE] = TABLE_MODES_FROM(LOCK_EXCLUSIVE),
    [LOCK_ROW_EXCLUSIVE] = TABLE_MODES_FROM(LOCK_SHARE),
    [LOCK_SHARE_UPDATE_EXCLUSIVE] = TABLE_MODES_FROM(LOCK_SHARE_UPDATE_EXCLUSIVE),
    [LOCK_SHARE] = TABLE_MODES_FROM(LOCK_ROW_EXCLUSIVE) & ~ONLY(LOCK_SHARE),
    [LOCK_SHARE_ROW_EXCLUSIVE] = TABLE_MODES_FROM(LOCK_ROW_EXCLUSIVE),
    [LOCK_EXCLUSIVE] = TABLE_MODES_FROM(LOCK_ROW_SHARE),
    [LOCK_ACCESS_EXCLUSIVE] = TABLE_MODES_FROM(LOCK_ACCESS_SHARE),
    [LOCK_FOR_KEY_SHARE] = ONLY(LOCK_FOR_UPDATE),
    [LOCK_FOR_SHARE] = MODES(LOCK_FOR_NO_KEY_UPDATE, LOCK_FOR_UPDATE),
    [LOCK_FOR_NO_KEY_UPDATE] = MODES(LOCK_FOR_SHARE, LOCK_FOR_UPDATE),
    [LOCK_FOR_UPDATE] = MODES(LOCK_FOR_KEY_SHARE, LOCK_FOR_UPDATE),
};

bool lock_modes_conflict(LockMode a, LockMode b)
{
    return (lock_conflicts[a] & ONLY(b)) != 0;
}

static Bytes key_bytes(const LockKey *key)
{
    return bytes_make(key, sizeof *key);
}

static void count_row_lock(LockManager *manager, LockKey key, int change)
{
    if (key.kind == LOCK_ON_ROW)
        atomic_fetch_add(&manager->row_counts[lock_key_hash(key) % ROW_COUNTERS], change);
}

static Lock *create_lock(Visit *visit, LockKey key)
{
    Partition *partition = visit->partition;
    Lock *lock = partition->spares;
    if (lock != NULL) {
        partition->spares = lock->next_spare;
        partition->spare_count--;
    } else {
        lock = MEMORY_NEW(Lock);
        TAILQ_INIT(&lock->queue);
    }
    lock->key = key;
    hash_map_put(&partition->locks, key_bytes(&lock->key), lock);
    count_row_lock(visit->manager, key, 1);
    return lock;
}

static void destroy_lock(Visit *visit)
{
    Partition *partition = visit->partition;
    Lock *lock = visit->lock;
    count_row_lock(visit->manager, lock->key, -1);
    hash_map_remove(&partition->locks, key_bytes(&lock->key));
    if (partition->locks.count == 0 && partition->locks.capacity > IDLE_MAP_CAPACITY_MAX)
        hash_map_release(&partition->locks);
    if (partition->spare_count == SPARE_LOCKS_MAX) {
        memory_free(lock);
        return;
    }
    lock->next_spare = partition->spares;
    partition->spares = lock;
    partition->spare_count++;
}

static void take_wait_mutex(Visit *visit)
{
    if (!visit->has_wait_mutex)
        pthread_mutex_lock(&visit->manager->wait_mutex);
    visit->has_wait_mutex = true;
}

void visit_lock(Visit *visit, LockManager *manager, LockKey key)
{
    Partition *partition = &manager->partitions[lock_key_hash(key) % PARTITION_COUNT];
    *visit = (Visit){.manager = manager, .partition = partition};
    pthread_mutex_lock(&partition->mutex);
    visit->lock = hash_map_get(&partition->locks, key_bytes(&key));
    if (visit->lock == NULL)
        visit->lock = create_lock(visit, key);
    else if (visit->lock->is_contended)
        take_wait_mutex(visit);
}

void visit_waits(Visit *visit, LockManager *manager)
{
    *visit = (Visit){.manager = manager};
    take_wait_mutex(visit);
}

static void wake(Locker *locker)
{
    interrupt_wake(locker->interrupt);
    atomic_fetch_sub(&locker->waker_count, 1);
}

void visit_end(Visit *visit)
{
    Lock *lock = visit->lock;
    if (lock != NULL) {
        lock->is_contended = !TAILQ_EMPTY(&lock->queue);
        if (!lock->is_contended && LIST_EMPTY(&lock->holds))
            destroy_lock(visit);
    }
    if (visit->has_wait_mutex)
        pthread_mutex_unlock(&visit->manager->wait_mutex);
    if (visit->partition != NULL)
        pthread_mutex_unlock(&visit->partition->mutex);
    for (int i = 0; i < visit->wakeup_count; i++)
        wake(visit->wakeups[i]);
}

void lock_add_hold(Lock *lock, Hold *hold)
{
    hold->lock = lock;
    LIST_INSERT_HEAD(&lock->holds, hold, in_lock);
}

static bool conflicts_with_holders(const Lock *lock, const Hold *request)
{
    const Hold *hold;
    LIST_FOREACH (hold, &lock->holds, in_lock)
        if (holds_conflict(hold, request))
            return true;
    return false;
}

/* A request goes ahead of those who already wait for its locker, which is how an upgrade avoids
 * a deadlock. Returns the wait to go before, or NULL for the end of the queue. */
static Wait *place_in_queue(const Lock *lock, const Hold *request, bool may_have_stamp)
{
    if (TAILQ_EMPTY(&lock->queue))
        return NULL;
    unsigned blocked_modes = 0;
    const Hold *hold;
    LIST_FOREACH (hold, &lock->holds, in_lock)
        if (hold->locker == request->locker && (hold->members & request->members) != 0)
            blocked_modes |= lock_conflicts[hold->mode];
    if (blocked_modes == 0 && !(may_have_stamp && atomic_load(&request->locker->is_watched)))
        return NULL;

    Wait *wait;
    TAILQ_FOREACH (wait, &lock->queue, in_queue)
        if (wait->request->members == request->members &&
            (wait->watch.locker == request->locker || (blocked_modes & ONLY(wait->request->mode))))
            return wait;
    return NULL;
}

static bool may_pass(const Lock *lock, const Hold *request)
{
    if (request->key.kind != LOCK_ON_ROW)
        return false;
    const Hold *hold;
    LIST_FOREACH (hold, &lock->holds, in_lock)
        if ((hold->members & request->members) != 0)
            return true;
    return request->mode <= LOCK_FOR_SHARE;
}

bool lock_admits(Lock *lock, const Hold *request, bool keeps_turn)
{
    if (conflicts_with_holders(lock, request))
        return false;
    const Wait *place = keeps_turn ? NULL : place_in_queue(lock, request, true);
    for (Wait *wait = TAILQ_FIRST(&lock->queue); wait != place; wait = TAILQ_NEXT(wait, in_queue))
        if (holds_conflict(wait->request, request) &&
            (!may_pass(lock, request) || ++wait->times_passed > TIMES_PASSED_MAX))
            return false;
    return true;
}

static void stop_watching(Wait *wait)
{
    if (wait->watch.locker != NULL)
        LIST_REMOVE(wait, in_watchers);
    wait->watch.locker = NULL;
}

/* Once `is_waiting` is clear, the waiter may go on without any mutex. */
static void end_wait(Visit *visit, Locker *locker)
{
    atomic_fetch_add(&locker->waker_count, 1);
    atomic_store(&locker->is_waiting, false);
    if (visit->wakeup_count < WAKEUPS_MAX)
        visit->wakeups[visit->wakeup_count++] = locker;
    else
        wake(locker);
}

static void add_demand(Demand *demand, const Wait *wait)
{
    demand->members |= wait->request->members;
    demand->modes |= ONLY(wait->request->mode);
    demand->skips_queue |= wait->skips_queue;
}

static bool is_all_refused(Demand demand, const Members refused[LOCK_MODE_COUNT])
{
    for (unsigned modes = demand.modes; modes != 0; modes &= modes - 1)
        if ((demand.members & ~refused[__builtin_ctz(modes)]) != 0)
            return false;
    return !demand.skips_queue;
}

/* Stops as soon as no one further back can be served, so a hot row's queue may be any length. */
void lock_grant_waiters(Visit *visit, Lock *lock)
{
    Members refused[LOCK_MODE_COUNT] = {0}; /* To each mode, on account of earlier waiters. */
    Demand remaining = {0};
    for (Wait *wait = TAILQ_FIRST(&lock->queue), *next; wait != NULL; wait = next) {
        if (is_all_refused(lock->demand, refused))
            return;
        next = TAILQ_NEXT(wait, in_queue);
        Hold *request = wait->request;
        bool is_granted = wait->watch.locker == NULL &&
                          (wait->skips_queue || (refused[request->mode] & request->members) == 0) &&
                          !conflicts_with_holders(lock, request);
        for (unsigned modes = lock_conflicts[request->mode]; modes != 0; modes &= modes - 1)
            refused[__builtin_ctz(modes)] |= request->members;
        if (is_granted) {
            TAILQ_REMOVE(&lock->queue, wait, in_queue);
            lock_add_hold(lock, request);
            end_wait(visit, wait->locker);
        } else {
            add_demand(&remaining, wait);
        }
    }
    lock->demand = remaining;
}

void wait_skip_queue(Visit *visit, Wait *wait)
{
    Lock *lock = wait->request->lock;
    wait->skips_queue = true;
    add_demand(&lock->demand, wait);
    lock_grant_waiters(visit, lock);
}

/* The watcher sets the flag and then reads the count; the watched does the reverse. */
static void start_watching(Wait *wait, const LockWatch *watch)
{
    atomic_store(&watch->locker->is_watched, true);
    if (atomic_load(&watch->locker->release_count) == watch->release_count) {
        wait->watch = *watch;
        LIST_INSERT_HEAD(&watch->locker->watchers, wait, in_watchers);
    }
}

void wait_begin(Visit *visit, Locker *locker, Hold *request, const LockWatch *watch, bool first)
{
    take_wait_mutex(visit);
    Wait *wait = &locker->wait;
    *wait = (Wait){.locker = locker, .request = request};
    if (watch != NULL)
        start_watching(wait, watch);
    atomic_store(&locker->is_waiting, request != NULL || wait->watch.locker != NULL);
    if (request == NULL)
        return;

    Lock *lock = request->lock = visit->lock;
    Wait *place = first ? TAILQ_FIRST(&lock->queue) : place_in_queue(lock, request, watch == NULL);
    add_demand(&lock->demand, wait);
    if (place != NULL)
        TAILQ_INSERT_BEFORE(place, wait, in_queue);
    else
        TAILQ_INSERT_TAIL(&lock->queue, wait, in_queue);
    if (first || (watch != NULL && wait->watch.locker == NULL))
        lock_grant_waiters(visit, lock);
}

void wait_cancel(Visit *visit, Locker *locker)
{
    Wait *wait = &locker->wait;
    stop_watching(wait);
    atomic_store(&locker->is_waiting, false);
    if (wait->request != NULL) {
        TAILQ_REMOVE(&visit->lock->queue, wait, in_queue);
        lock_grant_waiters(visit, visit->lock);
    }
}

void locker_release_watchers(Locker *locker)
{
    atomic_fetch_add(&locker->release_count, 1);
    if (!atomic_load(&locker->is_watched))
        return;

    Visit visit;
    visit_waits(&visit, locker->manager);
    atomic_store(&locker->is_watched, false);
    while (!LIST_EMPTY(&locker->watchers)) {
        Wait *wait = LIST_FIRST(&locker->watchers);
        if (wait->request == NULL) {
            stop_watching(wait);
            end_wait(&visit, wait->locker);
            continue;
        }
        /* A whole queue at a time, so that it is served in its own order and only once. */
        Lock *lock = wait->request->lock;
        TAILQ_FOREACH (wait, &lock->queue, in_queue)
            if (wait->watch.locker == locker)
                stop_watching(wait);
        lock_grant_waiters(&visit, lock);
    }
    visit_end(&visit);
}
