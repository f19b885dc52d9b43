/* Taking and releasing locks, as one session sees it. */
#include <sched.h>

#include "base/clock.h"
#include "base/memory.h"
#include "mvcc/lock/deadlock.h"
#include "mvcc/lock/policy.h"

enum {
    SPARE_HOLDS_MAX = 256
};

LockManager *lock_manager_create(void)
{
    LockManager *manager = MEMORY_NEW(LockManager);
    for (int i = 0; i < PARTITION_COUNT; i++)
        pthread_mutex_init(&manager->partitions[i].mutex, NULL);
    pthread_mutex_init(&manager->wait_mutex, NULL);
    return manager;
}

void lock_manager_destroy(LockManager *manager)
{
    for (Locker *locker = manager->lockers, *next; locker != NULL; locker = next) {
        ASSERT(!locker->is_in_use);
        next = locker->next;
        for (Hold *hold = LIST_FIRST(&locker->spare_holds), *older; hold != NULL; hold = older) {
            older = LIST_NEXT(hold, in_locker);
            memory_free(hold);
        }
        arena_release(&locker->deadlock_arena);
        pthread_mutex_destroy(&locker->fast_mutex);
        memory_free(locker);
    }
    for (int i = 0; i < PARTITION_COUNT; i++) {
        Partition *partition = &manager->partitions[i];
        ASSERT(partition->locks.count == 0);
        for (Lock *lock = partition->spares, *next; lock != NULL; lock = next) {
            next = lock->next_spare;
            memory_free(lock);
        }
        hash_map_release(&partition->locks);
        pthread_mutex_destroy(&partition->mutex);
    }
    pthread_mutex_destroy(&manager->wait_mutex);
    memory_free(manager);
}

Locker *locker_create(LockManager *manager, int32_t backend, Interrupt *interrupt)
{
    Locker *locker = manager->lockers;
    while (locker != NULL && (locker->is_in_use || atomic_exchange(&locker->is_in_use, true)))
        locker = locker->next;
    if (locker == NULL) {
        locker = MEMORY_NEW(Locker);
        locker->manager = manager;
        locker->is_in_use = true;
        pthread_mutex_init(&locker->fast_mutex, NULL);
        while (!atomic_compare_exchange_weak(&manager->lockers, &locker->next, locker))
            continue;
    }
    locker->backend = backend;
    locker->interrupt = interrupt;
    locker->timeout = 0;
    locker->was_victim = false;
    return locker;
}

void locker_destroy(Locker *locker)
{
    lock_release_transaction(locker);
    locker_release_session_locks(locker);
    while (atomic_load(&locker->waker_count) > 0)
        sched_yield();
    atomic_store(&locker->is_in_use, false);
}

void locker_set_timeout(Locker *locker, int64_t microseconds)
{
    locker->timeout = microseconds;
}

bool locker_is_waiting(const Locker *locker)
{
    return atomic_load(&locker->is_waiting);
}

size_t locker_hold_count(const Locker *locker)
{
    return locker->hold_count;
}

static bool has_fast_path(const Hold *hold)
{
    return hold->key.kind == LOCK_ON_RELATION || hold->key.kind == LOCK_ON_OBJECT;
}

/* No two weak modes conflict. A strong mode conflicts with a weak one. */
static bool is_weak(const Hold *hold)
{
    return has_fast_path(hold) && hold->mode <= LOCK_ROW_EXCLUSIVE;
}

static bool is_strong(const Hold *hold)
{
    return has_fast_path(hold) && hold->mode >= LOCK_SHARE;
}

static _Atomic uint32_t *strong_count_of(const Hold *hold)
{
    return &hold->locker->manager->strong_counts[lock_key_hash(hold->key) % STRONG_COUNTERS];
}

static Hold describe(Locker *locker, LockTag tag, LockMode mode, LockScope scope)
{
    return (Hold){.locker = locker,
                  .key = lock_key_of(tag),
                  .members = lock_member_of(tag),
                  .mode = mode,
                  .scope = scope,
                  .count = 1,
                  .position = locker->last_mark};
}

static Hold *create_hold(const Hold *wanted)
{
    Locker *locker = wanted->locker;
    Hold *hold = LIST_FIRST(&locker->spare_holds);
    if (hold != NULL) {
        LIST_REMOVE(hold, in_locker);
        locker->spare_count--;
    } else {
        hold = MEMORY_NEW(Hold);
    }
    *hold = *wanted;
    HoldList *holds =
        hold->scope == LOCK_SCOPE_SESSION ? &locker->session_holds : &locker->transaction_holds;
    LIST_INSERT_HEAD(holds, hold, in_locker);
    locker->hold_count++;
    if (is_strong(hold))
        atomic_fetch_add(strong_count_of(hold), 1);
    return hold;
}

static void destroy_hold(Hold *hold)
{
    Locker *locker = hold->locker;
    if (is_strong(hold))
        atomic_fetch_sub(strong_count_of(hold), 1);
    LIST_REMOVE(hold, in_locker);
    locker->hold_count--;
    if (locker->spare_count == SPARE_HOLDS_MAX) {
        memory_free(hold);
        return;
    }
    LIST_INSERT_HEAD(&locker->spare_holds, hold, in_locker);
    locker->spare_count++;
}

static void release_hold(Hold *hold)
{
    if (hold->lock != NULL) {
        Visit visit;
        visit_lock(&visit, hold->locker->manager, hold->key);
        LIST_REMOVE(hold, in_lock);
        lock_grant_waiters(&visit, visit.lock);
        visit_end(&visit);
    }
    destroy_hold(hold);
}

/* A strong request raises its count and then takes each locker's mutex. So either it finds this
 * hold, or this finds the count raised. */
static bool acquire_fast(const Hold *wanted)
{
    Locker *locker = wanted->locker;
    if (!is_weak(wanted) || wanted->scope != LOCK_SCOPE_TRANSACTION)
        return false;
    for (int i = 0; i < locker->fast_count; i++)
        if (locker->fast_holds[i]->mode == wanted->mode &&
            lock_keys_equal(locker->fast_holds[i]->key, wanted->key))
            return true;

    pthread_mutex_lock(&locker->fast_mutex);
    bool is_free = locker->fast_count < FAST_HOLDS_MAX && atomic_load(strong_count_of(wanted)) == 0;
    if (is_free)
        locker->fast_holds[locker->fast_count++] = create_hold(wanted);
    pthread_mutex_unlock(&locker->fast_mutex);
    return is_free;
}

/* Enters everyone's weak locks on `key` in the shared table. */
static void publish_fast_holds(LockManager *manager, LockKey key)
{
    for (Locker *locker = manager->lockers; locker != NULL; locker = locker->next) {
        pthread_mutex_lock(&locker->fast_mutex);
        for (int i = 0; i < locker->fast_count; i++) {
            Hold *hold = locker->fast_holds[i];
            if (hold->lock == NULL && lock_keys_equal(hold->key, key)) {
                Visit visit;
                visit_lock(&visit, manager, key);
                lock_add_hold(visit.lock, hold);
                visit_end(&visit);
            }
        }
        pthread_mutex_unlock(&locker->fast_mutex);
    }
}

/* The locker's hold that has `wanted` already, or else one that it can be added to, or NULL. */
static Hold *find_own_hold(const Lock *lock, const Hold *wanted)
{
    Hold *found = NULL;
    Hold *hold;
    LIST_FOREACH (hold, &lock->holds, in_lock) {
        if (hold->locker != wanted->locker || hold->mode != wanted->mode ||
            hold->scope != wanted->scope)
            continue;
        if ((hold->members & wanted->members) != 0)
            return hold;
        if (hold->position == wanted->position)
            found = hold;
    }
    return found;
}

static bool is_held(const Lock *lock, const Hold *wanted)
{
    const Hold *hold;
    LIST_FOREACH (hold, &lock->holds, in_lock)
        if (hold->locker == wanted->locker && hold->mode == wanted->mode &&
            (hold->members & wanted->members) != 0)
            return true;
    return false;
}

/* Grants `request` if that needs no wait, perhaps by merging it into an earlier hold. */
static bool grant_at_once(Lock *lock, Hold *request, bool keeps_turn)
{
    if (!is_held(lock, request) && !lock_admits(lock, request, keeps_turn))
        return false;
    Hold *own = find_own_hold(lock, request);
    if (own == NULL) {
        lock_add_hold(lock, request);
    } else {
        own->members |= request->members;
        own->count++;
        destroy_hold(request);
    }
    return true;
}

static Status sleep_while_waiting(Locker *locker, Error *err)
{
    int64_t deadline = locker->timeout == 0 ? CLOCK_NEVER : clock_steady() + locker->timeout;
    while (locker_is_waiting(locker)) {
        TRY(locker_check_wound(locker, err));
        if (deadline != CLOCK_NEVER && clock_steady() >= deadline)
            return error_raise(err, SQLSTATE_LOCK_NOT_AVAILABLE,
                               "canceling statement due to lock timeout");
        TRY(interrupt_sleep(locker->interrupt, deadline, err));
    }
    return STATUS_OK;
}

/* Ends the visit in which the wait began, and sees the wait through. */
static Status await(Visit *visit, Locker *locker, Hold *request, Error *err)
{
    if (policy_apply(locker, err) == STATUS_OK && deadlock_check(visit, locker, err) == STATUS_OK) {
        visit_end(visit);
        if (sleep_while_waiting(locker, err) == STATUS_OK)
            return STATUS_OK;
        if (request != NULL)
            visit_lock(visit, locker->manager, request->key);
        else
            visit_waits(visit, locker->manager);
    }
    if (locker_is_waiting(locker)) {
        wait_cancel(visit, locker);
    } else if (request != NULL) { /* It was granted too late. */
        LIST_REMOVE(request, in_lock);
        lock_grant_waiters(visit, visit->lock);
    }
    visit_end(visit);
    if (request != NULL)
        destroy_hold(request);
    return STATUS_ERROR;
}

/* Returns NULL if the lock is now held. Otherwise the caller must end the visit. */
static Hold *try_acquire(Visit *visit, const Hold *wanted, bool keeps_turn)
{
    if (acquire_fast(wanted))
        return NULL;
    Hold *request = create_hold(wanted);
    if (is_strong(request))
        publish_fast_holds(wanted->locker->manager, request->key);
    visit_lock(visit, wanted->locker->manager, request->key);
    if (!grant_at_once(visit->lock, request, keeps_turn))
        return request;
    visit_end(visit);
    return NULL;
}

Status lock_acquire(Locker *locker, LockTag tag, LockMode mode, LockScope scope, Error *err)
{
    Visit visit;
    Hold wanted = describe(locker, tag, mode, scope);
    Hold *request = try_acquire(&visit, &wanted, false);
    if (request == NULL)
        return STATUS_OK;
    wait_begin(&visit, locker, request, NULL, false);
    return await(&visit, locker, request, err);
}

bool lock_try_acquire(Locker *locker, LockTag tag, LockMode mode, LockScope scope)
{
    Visit visit;
    Hold wanted = describe(locker, tag, mode, scope);
    /* As in PostgreSQL 15, only on a row does an upgrade that would not wait pass the queue. */
    Hold *request = try_acquire(&visit, &wanted, tag.kind != LOCK_ON_ROW);
    if (request == NULL)
        return true;
    visit_end(&visit);
    destroy_hold(request);
    return false;
}

bool lock_row_is_free(Locker *locker, LockTag row, LockMode mode)
{
    LockKey key = lock_key_of(row);
    if (atomic_load(&locker->manager->row_counts[lock_key_hash(key) % ROW_COUNTERS]) == 0)
        return true;
    Visit visit;
    Hold wanted = describe(locker, row, mode, LOCK_SCOPE_TRANSACTION);
    visit_lock(&visit, locker->manager, key);
    bool is_free = lock_admits(visit.lock, &wanted, false);
    visit_end(&visit);
    return is_free;
}

/* A hold that conflicts with a stamp was granted before its locker saw the stamp, and was never
 * used. Kept, it would block the writer that it waits for. Returns whether there was one. */
static bool give_back(Lock *lock, const Hold *request, LockMode writer_mode)
{
    bool had_any = false;
    for (Hold *hold = LIST_FIRST(&lock->holds), *next; hold != NULL; hold = next) {
        next = LIST_NEXT(hold, in_lock);
        if (hold->locker != request->locker || (hold->members & request->members) == 0 ||
            !lock_modes_conflict(hold->mode, writer_mode))
            continue;
        had_any = true;
        hold->members &= ~request->members;
        if (hold->members == 0) {
            LIST_REMOVE(hold, in_lock);
            destroy_hold(hold);
        }
    }
    return had_any;
}

Status lock_row(Locker *locker, LockTag row, LockMode mode, const RowWriter *writer, Error *err)
{
    if (writer == NULL)
        return lock_acquire(locker, row, mode, LOCK_SCOPE_TRANSACTION, err);
    Visit visit;
    Hold wanted = describe(locker, row, mode, LOCK_SCOPE_TRANSACTION);
    Hold *request = create_hold(&wanted);
    visit_lock(&visit, locker->manager, request->key);
    bool had_its_turn = give_back(visit.lock, request, writer->mode);
    wait_begin(&visit, locker, request, &writer->watch, had_its_turn);
    return await(&visit, locker, request, err);
}

void lock_give_up_row(Locker *locker, LockTag row)
{
    Visit visit;
    Hold any = describe(locker, row, LOCK_NONE, LOCK_SCOPE_TRANSACTION);
    visit_lock(&visit, locker->manager, any.key);
    give_back(visit.lock, &any, LOCK_FOR_UPDATE);
    lock_grant_waiters(&visit, visit.lock);
    visit_end(&visit);
}

LockWatch lock_watch(Locker *owner, uint64_t transaction_id)
{
    return (LockWatch){owner, atomic_load(&owner->release_count), transaction_id};
}

Status lock_wait_for_transaction(Locker *locker, LockWatch watch, Error *err)
{
    Visit visit;
    visit_waits(&visit, locker->manager);
    wait_begin(&visit, locker, NULL, &watch, false);
    return await(&visit, locker, NULL, err);
}

typedef struct Holder {
    Locker *locker;
    uint64_t transaction_count;
} Holder;

static Status wait_for_end(Locker *locker, Holder holder, Error *err)
{
    for (;;) {
        LockWatch watch = lock_watch(holder.locker, 0);
        if (atomic_load(&holder.locker->transaction_count) != holder.transaction_count)
            return STATUS_OK;
        TRY(lock_wait_for_transaction(locker, watch, err));
    }
}

Status lock_wait_for_holders(Locker *locker, LockTag tag, LockMode mode, Error *err)
{
    Arena arena = {0};
    LIST(Holder) holders = {0};
    Hold wanted = describe(locker, tag, mode, LOCK_SCOPE_TRANSACTION);
    publish_fast_holds(locker->manager, wanted.key);

    Visit visit;
    visit_lock(&visit, locker->manager, wanted.key);
    const Hold *hold;
    LIST_FOREACH (hold, &visit.lock->holds, in_lock)
        if (hold->scope == LOCK_SCOPE_TRANSACTION && holds_conflict(hold, &wanted))
            LIST_APPEND(&arena, &holders, (Holder){hold->locker, hold->locker->transaction_count});
    visit_end(&visit);

    Status status = STATUS_OK;
    for (int i = 0; i < holders.count && status == STATUS_OK; i++)
        status = wait_for_end(locker, holders.items[i], err);
    arena_release(&arena);
    return status;
}

LockMark lock_mark(Locker *locker)
{
    return ++locker->last_mark;
}

static void release_holds_since(Locker *locker, LockMark mark)
{
    int kept = locker->fast_count;
    while (kept > 0 && locker->fast_holds[kept - 1]->position >= mark)
        kept--;
    if (kept < locker->fast_count) {
        pthread_mutex_lock(&locker->fast_mutex);
        locker->fast_count = kept;
        pthread_mutex_unlock(&locker->fast_mutex);
    }
    for (Hold *hold; (hold = LIST_FIRST(&locker->transaction_holds)) && hold->position >= mark;)
        release_hold(hold);
}

void lock_release_to(Locker *locker, LockMark mark)
{
    release_holds_since(locker, mark);
    locker_release_watchers(locker);
}

void lock_release_transaction(Locker *locker)
{
    release_holds_since(locker, 0);
    atomic_store_explicit(&locker->birth, 0, memory_order_relaxed);
    atomic_store_explicit(&locker->transaction_count, locker->transaction_count + 1,
                          memory_order_release);
    locker_release_watchers(locker);
}

bool lock_release_session(Locker *locker, LockTag tag, LockMode mode)
{
    Visit visit;
    Hold wanted = describe(locker, tag, mode, LOCK_SCOPE_SESSION);
    visit_lock(&visit, locker->manager, wanted.key);
    Hold *hold = find_own_hold(visit.lock, &wanted);
    visit_end(&visit);
    if (hold != NULL && --hold->count == 0)
        release_hold(hold);
    return hold != NULL;
}

void locker_release_session_locks(Locker *locker)
{
    while (!LIST_EMPTY(&locker->session_holds))
        release_hold(LIST_FIRST(&locker->session_holds));
}
