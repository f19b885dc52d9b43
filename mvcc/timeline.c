#include "mvcc/timeline.h"

#include "base/buffer.h"
#include "base/memory.h"

void timeline_init(Timeline *timeline)
{
    *timeline = (Timeline){
        .recent = memory_allocate_zeroed(TIMELINE_RECENT_IDS, sizeof(RecentFate)),
        .floor = 1,
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .next_id = 1,
    };
}

void timeline_release(Timeline *timeline)
{
    memory_free(timeline->recent);
    memory_free(timeline->runs);
}

void timeline_skip_to(Timeline *timeline, TransactionId id)
{
    timeline->next_id = MAX(timeline->next_id, id);
    atomic_store(&timeline->floor, timeline->next_id);
}

TransactionId timeline_next_id(Timeline *timeline)
{
    pthread_mutex_lock(&timeline->mutex);
    TransactionId id = timeline->next_id;
    pthread_mutex_unlock(&timeline->mutex);
    return id;
}

void timeline_join(Timeline *timeline, Presence *presence)
{
    presence_hold(presence, TIMESTAMP_NEVER, TIMESTAMP_NEVER);
    presence->next = atomic_load(&timeline->presences);
    while (!atomic_compare_exchange_weak(&timeline->presences, &presence->next, presence))
        continue;
}

View timeline_look(Timeline *timeline, Presence *presence)
{
    /* Claims every timestamp first, so that the horizon cannot pass the one about to be read. */
    if (atomic_load_explicit(&presence->oldest, memory_order_relaxed) == TIMESTAMP_NEVER)
        atomic_store(&presence->oldest, 0);
    else
        atomic_store(&presence->newest, TIMESTAMP_NEVER);
    TransactionId floor = atomic_load(&timeline->floor);
    return (View){atomic_load(&timeline->visible), floor};
}

static RecentFate *recent_of(Timeline *timeline, TransactionId id)
{
    return &timeline->recent[id % TIMELINE_RECENT_IDS];
}

static void retire(Timeline *timeline, const RecentFate *recent)
{
    FateRun run = {recent->id, {recent->timestamp, recent->locker}};
    if (timeline->run_count == 0 && run.fate.timestamp <= atomic_load(&timeline->horizon))
        return;
    if (timeline->run_count == timeline->run_capacity) {
        timeline->run_capacity = 2 * timeline->run_capacity + 64;
        timeline->runs = memory_resize(timeline->runs, timeline->run_capacity * sizeof run);
    }
    timeline->runs[timeline->run_count++] = run;
}

static FateRun *run_of(Timeline *timeline, TransactionId id)
{
    size_t low = 0;
    for (size_t high = timeline->run_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (timeline->runs[middle].first <= id)
            low = middle + 1;
        else
            high = middle;
    }
    return low == 0 ? NULL : &timeline->runs[low - 1];
}

TransactionId timeline_begin(Timeline *timeline, Presence *presence, Locker *locker)
{
    pthread_mutex_lock(&timeline->mutex);
    TransactionId id = timeline->next_id++;
    RecentFate *recent = recent_of(timeline, id);
    retire(timeline, recent);
    atomic_store_explicit(&recent->id, id, memory_order_release);
    atomic_store_explicit(&recent->timestamp, TIMESTAMP_NEVER, memory_order_release);
    atomic_store_explicit(&recent->locker, locker, memory_order_release);
    atomic_store_explicit(&presence->writer, id, memory_order_release);
    pthread_mutex_unlock(&timeline->mutex);
    return id;
}

static Timestamp decide(Timeline *timeline, Presence *presence, bool commits)
{
    TransactionId id = atomic_load_explicit(&presence->writer, memory_order_relaxed);
    RecentFate *recent = recent_of(timeline, id);
    pthread_mutex_lock(&timeline->mutex);
    Timestamp timestamp = commits ? ++timeline->last_timestamp : atomic_load(&timeline->visible);
    if (recent->id == id)
        atomic_store_explicit(&recent->timestamp, timestamp, memory_order_release);
    else
        run_of(timeline, id)->fate.timestamp = timestamp;
    pthread_mutex_unlock(&timeline->mutex);
    return timestamp;
}

Timestamp timeline_commit(Timeline *timeline, Presence *presence)
{
    return decide(timeline, presence, true);
}

void timeline_reveal(Timeline *timeline, Presence *presence, Timestamp timestamp)
{
    Timestamp visible = atomic_load(&timeline->visible);
    while (visible < timestamp &&
           !atomic_compare_exchange_weak(&timeline->visible, &visible, timestamp))
        continue;
    atomic_store_explicit(&presence->writer, 0, memory_order_release);
}

/* No stamp is left to ask about it, so it takes the timestamp that merges best into a run. */
void timeline_abandon(Timeline *timeline, Presence *presence)
{
    timeline_reveal(timeline, presence, decide(timeline, presence, false));
}

Fate timeline_fate(Timeline *timeline, TransactionId id)
{
    RecentFate *recent = recent_of(timeline, id);
    Fate fate = {0};
    if (id == 0)
        return fate;
    if (atomic_load(&recent->id) == id) {
        fate = (Fate){atomic_load(&recent->timestamp), atomic_load(&recent->locker)};
        if (atomic_load(&recent->id) == id)
            return fate;
    }
    pthread_mutex_lock(&timeline->mutex);
    const FateRun *run = run_of(timeline, id);
    fate = run == NULL ? (Fate){0} : run->fate;
    pthread_mutex_unlock(&timeline->mutex);
    return fate;
}

bool timeline_is_open(Timeline *timeline, TransactionId id)
{
    if (id < atomic_load(&timeline->floor))
        return false;
    Timestamp timestamp = timeline_fate(timeline, id).timestamp;
    return timestamp > atomic_load(&timeline->visible);
}

bool timeline_is_settled(Timeline *timeline, TransactionId id)
{
    return timeline_fate(timeline, id).timestamp <= atomic_load(&timeline->horizon);
}

typedef struct Span {
    Timestamp oldest;
    Timestamp newest;
} Span;

/* Whether some view may see one of the two commits and not the other. */
static bool can_tell_apart(const Buffer *spans, Timestamp a, Timestamp b)
{
    const Span *span = (const Span *)spans->data;
    for (size_t i = 0; a != b && i < spans->length / sizeof *span; i++) {
        if (span[i].newest >= MIN(a, b) && span[i].oldest < MAX(a, b))
            return true;
    }
    return false;
}

static void merge_runs(Timeline *timeline, const Buffer *spans, Timestamp visible)
{
    size_t kept = 0;
    for (size_t i = 0; i < timeline->run_count; i++) {
        FateRun run = timeline->runs[i];
        if (kept == 0 && run.fate.timestamp <= atomic_load(&timeline->horizon))
            continue;
        Timestamp *last = kept == 0 ? NULL : &timeline->runs[kept - 1].fate.timestamp;
        if (last != NULL && MAX(*last, run.fate.timestamp) <= visible &&
            !can_tell_apart(spans, *last, run.fate.timestamp))
            *last = MAX(*last, run.fate.timestamp);
        else
            timeline->runs[kept++] = run;
    }
    timeline->run_count = kept;
}

Timestamp timeline_advance(Timeline *timeline)
{
    /* Whoever is missed below comes later than these two. */
    TransactionId floor = timeline_next_id(timeline);
    Timestamp visible = atomic_load(&timeline->visible);

    Timestamp horizon = visible;
    Buffer spans = {0};
    for (Presence *each = atomic_load(&timeline->presences); each != NULL; each = each->next) {
        TransactionId writer = atomic_load(&each->writer);
        if (writer != 0)
            floor = MIN(floor, writer);
        Span span;
        span.oldest = atomic_load(&each->oldest);
        span.newest = atomic_load(&each->newest);
        horizon = MIN(horizon, span.oldest);
        if (span.oldest != TIMESTAMP_NEVER)
            buffer_append(&spans, bytes_make(&span, sizeof span));
    }
    horizon = MAX(horizon, atomic_load(&timeline->horizon));
    atomic_store(&timeline->horizon, horizon);
    atomic_store(&timeline->floor, floor);

    pthread_mutex_lock(&timeline->mutex);
    merge_runs(timeline, &spans, visible);
    pthread_mutex_unlock(&timeline->mutex);
    buffer_release(&spans);
    return horizon;
}
