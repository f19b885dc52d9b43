#include "mvcc/range_lock.h"

#include "mvcc/lock_manager.h"

struct RangeLock {
    TreeId tree;
    KeyRange range;
    Locker *owner;
    uint64_t number; /* Ascends within a bucket. */
    bool has_rows_locked;
    LIST_ENTRY(RangeLock) in_bucket;
};

void range_table_init(RangeTable *table)
{
    for (int i = 0; i < RANGE_BUCKET_COUNT; i++)
        pthread_mutex_init(&table->buckets[i].mutex, NULL);
}

static bool ranges_equal(KeyRange a, KeyRange b)
{
    return bytes_equal(a.low, b.low) && bytes_equal(a.high, b.high) &&
           a.low_exclusive == b.low_exclusive && a.high_exclusive == b.high_exclusive;
}

bool range_set_has(const RangeSet *set, TreeId tree, KeyRange range)
{
    for (int i = 0; i < set->locks.count; i++) {
        const RangeLock *lock = set->locks.items[i];
        if (lock->tree == tree && lock->has_rows_locked && ranges_equal(lock->range, range))
            return true;
    }
    return false;
}

RangeLock *range_lock(RangeTable *table, RangeSet *set, Locker *owner, TreeId tree, KeyRange range)
{
    range.low = arena_copy_bytes(&set->arena, range.low);
    range.high = arena_copy_bytes(&set->arena, range.high);
    RangeLock *lock =
        arena_copy(&set->arena, &(RangeLock){tree, range, .owner = owner}, sizeof *lock);
    LIST_APPEND(&set->arena, &set->locks, lock);

    RangeBucket *bucket = range_bucket(table, tree);
    pthread_mutex_lock(&bucket->mutex);
    lock->number = ++bucket->last_number;
    LIST_INSERT_HEAD(&bucket->locks, lock, in_bucket);
    bucket->count++;
    pthread_mutex_unlock(&bucket->mutex);
    return lock;
}

void range_note_rows_locked(RangeLock *lock)
{
    lock->has_rows_locked = true;
}

void range_set_release(RangeTable *table, RangeSet *set)
{
    for (int i = 0; i < set->locks.count; i++) {
        RangeLock *lock = set->locks.items[i];
        RangeBucket *bucket = range_bucket(table, lock->tree);
        pthread_mutex_lock(&bucket->mutex);
        LIST_REMOVE(lock, in_bucket);
        bucket->count--;
        pthread_mutex_unlock(&bucket->mutex);
    }
    arena_release(&set->arena);
    *set = (RangeSet){0};
}

/* Locks that come later are not waited for: their owners find the key, and wait for us. */
Status range_await_slowly(RangeBucket *bucket, Locker *locker, TreeId tree, Bytes key, Error *err)
{
    for (uint64_t last_number = UINT64_MAX;;) {
        const RangeLock *lock;
        pthread_mutex_lock(&bucket->mutex);
        last_number = MIN(last_number, bucket->last_number);
        LIST_FOREACH (lock, &bucket->locks, in_bucket)
            if (lock->tree == tree && lock->owner != locker && lock->number <= last_number &&
                key_range_locate(&lock->range, key) == 0)
                break;
        LockWatch watch = lock != NULL ? lock_watch(lock->owner, 0) : (LockWatch){0};
        pthread_mutex_unlock(&bucket->mutex);
        if (watch.locker == NULL)
            return STATUS_OK;
        TRY(lock_wait_for_transaction(locker, watch, err));
    }
}
