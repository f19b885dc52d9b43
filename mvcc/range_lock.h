/* mvcc/range_lock.h: locks that keep new keys out of a range. Private to mvcc/.
 *
 * A reader locks a range and then looks at what is in it. A writer adds its key and then looks for
 * locks. So at least one of them finds the other, and waits for it.
 */
#pragma once

#include <pthread.h>
#include <sys/queue.h>

#include "base/list.h"
#include "mvcc/index.h"

enum {
    RANGE_BUCKET_COUNT = 256
};

typedef struct RangeLock RangeLock;

/* The locks on the trees whose ids hash alike. */
typedef struct RangeBucket {
    _Atomic uint32_t count;
    pthread_mutex_t mutex;
    uint64_t last_number;
    LIST_HEAD(, RangeLock) locks;
} RangeBucket;

typedef struct RangeTable {
    RangeBucket buckets[RANGE_BUCKET_COUNT];
} RangeTable;

/* One transaction's locks. Zero it. */
typedef struct RangeSet {
    Arena arena;
    LIST(RangeLock *) locks;
} RangeSet;

void range_table_init(RangeTable *table);

static inline RangeBucket *range_bucket(RangeTable *table, TreeId tree)
{
    return &table->buckets[tree % RANGE_BUCKET_COUNT];
}

/* Whether the set has this very range, with its rows locked. */
bool range_set_has(const RangeSet *set, TreeId tree, KeyRange range);

/* Never waits, since range locks do not conflict with each other. */
RangeLock *range_lock(RangeTable *table, RangeSet *set, Locker *owner, TreeId tree, KeyRange range);
void range_note_rows_locked(RangeLock *lock);

/* Call it before the owner releases its other locks, which is what wakes the waiters. */
void range_set_release(RangeTable *table, RangeSet *set);

Status range_await_slowly(RangeBucket *bucket, Locker *locker, TreeId tree, Bytes key, Error *err);

/* Waits for the other transactions that have a lock on `key` by now. A writer must do so after
 * adding the key. Doing so before as well spares it a deadlock with a holder that reads again. */
static inline Status range_await(RangeTable *table, Locker *locker, TreeId tree, Bytes key,
                                 Error *err)
{
    RangeBucket *bucket = range_bucket(table, tree);
    return bucket->count == 0 ? STATUS_OK : range_await_slowly(bucket, locker, tree, key, err);
}
