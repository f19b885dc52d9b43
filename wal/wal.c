/* Appending and group commit. Two groups take turns: while one is written and synced by the
 * committer that found the disk idle, the other fills. */
#include "wal/wal.h"

#include "base/futex.h"
#include "base/memory.h"
#include "wal/copy.h"
#include "wal/reader.h"
#include "wal/record.h"

#define BACKGROUND_DELAY (10 * MICROSECONDS_PER_MILLISECOND)

enum {
    /* The first write to a preallocated block changes the file's metadata, which makes its sync
     * slower. So a small write that reaches such a block covers this many bytes. */
    PRIMING_BYTES = 256 * 1024,
};

typedef struct Group {
    void *allocation;
    uint8_t *bytes; /* Aligned to a block. */
    Lsn base;       /* The position of bytes[0]: the start of a block. */
    bool has_waiters;
    _Atomic uint32_t signal;
} Group;

/* A segment that appends have reached, and flushes have not left. */
typedef struct OpenSegment {
    struct OpenSegment *next;
    File *file;
    Lsn end;
    Lsn primed_end; /* The blocks before it have been written at least once. */
} OpenSegment;

typedef enum BackgroundState {
    BACKGROUND_IDLE,
    BACKGROUND_WANTED,
    BACKGROUND_STOPPING,
} BackgroundState;

struct Wal {
    Segments segments;

    pthread_mutex_t mutex;
    Group groups[2];
    Group *filling;
    bool is_flushing; /* Some thread is writing the other group... */
    Lsn flushing_end; /* ...which ends here. */
    OpenSegment *newest;
    OpenSegment *oldest; /* Belongs to the thread that is flushing. */
    _Atomic Lsn end;
    _Atomic Lsn durable_end;

    bool has_background;
    pthread_t background;
    _Atomic uint32_t background_state;
};

Lsn wal_end(const Wal *wal)
{
    return atomic_load_explicit(&wal->end, memory_order_acquire);
}

Lsn wal_durable_end(const Wal *wal)
{
    return atomic_load_explicit(&wal->durable_end, memory_order_acquire);
}

static Lsn block_start(Lsn position)
{
    return position - position % FS_BLOCK_BYTES;
}

static Group *other_group(Wal *wal, const Group *group)
{
    return &wal->groups[group == wal->groups];
}

static void close_oldest(Wal *wal)
{
    OpenSegment *segment = wal->oldest;
    wal->oldest = segment->next;
    segment->file->fs->close(segment->file);
    memory_free(segment);
}

static void write_group(Wal *wal, const Group *group, Lsn end)
{
    for (Lsn from = group->base; from < end;) {
        while (from >= wal->oldest->end)
            close_oldest(wal);
        OpenSegment *segment = wal->oldest;
        Lsn to = MIN(block_start(end + FS_BLOCK_BYTES - 1), segment->end);
        if (to > segment->primed_end) {
            to = MIN(MAX(to, from + PRIMING_BYTES), segment->end);
            segment->primed_end = to;
        }
        if (to > end)
            memset(group->bytes + (end - group->base), 0, to - end);

        Error err;
        Fs *fs = segment->file->fs;
        Bytes bytes = bytes_make(group->bytes + (from - group->base), to - from);
        stop_on_failure(
            fs->write(segment->file, segments_offset_of(&wal->segments, from), bytes, &err), &err);
        stop_on_failure(fs->sync(segment->file, &err), &err);
        from = to;
    }
}

/* Flushes the filling group. Called with the mutex, and returns without it. */
static void lead_flush(Wal *wal)
{
    Lsn end = wal_end(wal);
    Group *group = wal->filling;
    Group *next = other_group(wal, group);
    next->base = block_start(end);
    memcpy(next->bytes, group->bytes + (next->base - group->base), end - next->base);
    wal->filling = next;
    wal->is_flushing = true;
    wal->flushing_end = end;
    pthread_mutex_unlock(&wal->mutex);

    write_group(wal, group, end);

    pthread_mutex_lock(&wal->mutex);
    atomic_store_explicit(&wal->durable_end, end, memory_order_release);
    wal->is_flushing = false;
    bool has_followers = group->has_waiters;
    bool needs_leader = next->has_waiters;
    group->has_waiters = false;
    atomic_fetch_add(&group->signal, 1);
    atomic_fetch_add(&next->signal, 1);
    pthread_mutex_unlock(&wal->mutex);

    /* The next leader first, so that the disk is idle as briefly as can be. */
    if (needs_leader)
        futex_wake_one(&next->signal);
    if (has_followers)
        futex_wake_all(&group->signal);
}

void wal_flush(Wal *wal, Lsn end)
{
    while (wal_durable_end(wal) < end) {
        pthread_mutex_lock(&wal->mutex);
        ASSERT(end <= wal_end(wal));
        if (wal_durable_end(wal) >= end) {
            pthread_mutex_unlock(&wal->mutex);
        } else if (!wal->is_flushing) {
            lead_flush(wal);
        } else {
            Group *group = end > wal->flushing_end ? wal->filling : other_group(wal, wal->filling);
            group->has_waiters = true;
            uint32_t signal = atomic_load(&group->signal);
            pthread_mutex_unlock(&wal->mutex);
            futex_wait(&group->signal, signal, CLOCK_NEVER);
        }
    }
}

static Status open_segment(Wal *wal, uint64_t number, Error *err)
{
    bool is_new;
    File *file;
    TRY(segments_ensure(&wal->segments, number, &is_new, err));
    TRY(segments_open_file(&wal->segments, number, OPEN_DIRECT, &file, err));

    /* Of the segments that were there already, only the one being written may be unprimed. */
    OpenSegment *segment = MEMORY_NEW(OpenSegment);
    segment->file = file;
    segment->end = (number + 1) * wal->segments.capacity;
    segment->primed_end = is_new || wal->newest == NULL ? 0 : segment->end;
    *(wal->newest != NULL ? &wal->newest->next : &wal->oldest) = segment;
    wal->newest = segment;
    return STATUS_OK;
}

/* Called with the mutex, which it may release for a while. */
static Status make_room(Wal *wal, size_t size, Error *err)
{
    while (wal_end(wal) + size - wal->filling->base > GROUP_BYTES_MAX) {
        Lsn end = wal_end(wal);
        pthread_mutex_unlock(&wal->mutex);
        wal_flush(wal, end);
        pthread_mutex_lock(&wal->mutex);
    }
    while (wal_end(wal) + size > wal->newest->end)
        TRY(open_segment(wal, wal->newest->end / wal->segments.capacity, err));
    return STATUS_OK;
}

Status wal_append(Wal *wal, const Bytes *parts, int part_count, Lsn *end, Error *err)
{
    size_t length = 0;
    for (int i = 0; i < part_count; i++)
        length += parts[i].length;
    ASSERT(length <= WAL_RECORD_BYTES_MAX);

    pthread_mutex_lock(&wal->mutex);
    Status status = make_room(wal, RECORD_HEADER_BYTES + length, err);
    if (status == STATUS_OK) {
        Lsn start = wal_end(wal);
        uint8_t *record = wal->filling->bytes + (start - wal->filling->base);
        uint8_t *target = record + RECORD_HEADER_BYTES;
        for (int i = 0; i < part_count; target += parts[i++].length)
            bytes_copy_to(target, parts[i]);
        RecordHeader header = {(uint32_t)length, (uint32_t)(start - wal_durable_end(wal))};
        record_seal(record, header, wal->segments.salt + start);
        *end = start + RECORD_HEADER_BYTES + length;
        atomic_store_explicit(&wal->end, *end, memory_order_release);
    }
    pthread_mutex_unlock(&wal->mutex);
    return status;
}

static bool change_background(Wal *wal, uint32_t from, uint32_t to)
{
    return atomic_compare_exchange_strong(&wal->background_state, &from, to);
}

static void *run_background(void *argument)
{
    Wal *wal = argument;
    _Atomic uint32_t *state = &wal->background_state;
    while (atomic_load(state) != BACKGROUND_STOPPING) {
        futex_wait(state, BACKGROUND_IDLE, CLOCK_NEVER);
        futex_wait(state, BACKGROUND_WANTED, clock_steady() + BACKGROUND_DELAY);
        if (change_background(wal, BACKGROUND_WANTED, BACKGROUND_IDLE))
            wal_flush(wal, wal_end(wal));
    }
    return NULL;
}

void wal_flush_soon(Wal *wal)
{
    if (wal->has_background && change_background(wal, BACKGROUND_IDLE, BACKGROUND_WANTED))
        futex_wake_one(&wal->background_state);
}

static Wal *allocate(void)
{
    Wal *wal = MEMORY_NEW(Wal);
    pthread_mutex_init(&wal->mutex, NULL);
    for (size_t i = 0; i < COUNT_OF(wal->groups); i++) {
        Group *group = &wal->groups[i];
        group->allocation = memory_allocate(FS_BLOCK_BYTES + GROUP_BYTES_MAX + PRIMING_BYTES);
        group->bytes = (uint8_t *)block_start((uintptr_t)group->allocation + FS_BLOCK_BYTES);
    }
    wal->filling = wal->groups;
    return wal;
}

static void destroy(Wal *wal)
{
    while (wal->oldest != NULL)
        close_oldest(wal);
    for (size_t i = 0; i < COUNT_OF(wal->groups); i++)
        memory_free(wal->groups[i].allocation);
    segments_close(&wal->segments);
    pthread_mutex_destroy(&wal->mutex);
    memory_free(wal);
}

static Status start_at(Wal *wal, const WalOptions *options, Lsn end, Error *err)
{
    wal->filling->base = block_start(end);
    atomic_store(&wal->end, end);
    atomic_store(&wal->durable_end, end);
    /* At a segment's end, the next is left for an append to make: a full disk must still open. */
    TRY(open_segment(wal, (end - (end > 0)) / wal->segments.capacity, err));
    if (options->manual_upkeep)
        return STATUS_OK;
    int failure = pthread_create(&wal->background, NULL, run_background, wal);
    if (failure != 0)
        return error_raise_errno(err, failure, "could not start the log's thread");
    wal->has_background = true;
    return STATUS_OK;
}

Status wal_create(const WalOptions *options, Wal **wal, Error *err)
{
    Wal *created = allocate();
    if (segments_create(&created->segments, options, err) != STATUS_OK ||
        start_at(created, options, 0, err) != STATUS_OK) {
        destroy(created);
        return STATUS_ERROR;
    }
    *wal = created;
    return STATUS_OK;
}

Status wal_open(const WalOptions *options, Lsn start, Wal **wal, Error *err)
{
    Wal *opened = allocate();
    Lsn end;
    if (segments_open(&opened->segments, options, start, err) != STATUS_OK ||
        wal_recover_tail(&opened->segments, start, &end, opened->filling->bytes, err) !=
            STATUS_OK ||
        start_at(opened, options, end, err) != STATUS_OK) {
        destroy(opened);
        return STATUS_ERROR;
    }
    *wal = opened;
    return STATUS_OK;
}

void wal_close(Wal *wal)
{
    if (wal->has_background) {
        atomic_store(&wal->background_state, BACKGROUND_STOPPING);
        futex_wake_one(&wal->background_state);
        pthread_join(wal->background, NULL);
    }
    wal_flush(wal, wal_end(wal));
    destroy(wal);
}

Status wal_discard_before(Wal *wal, Lsn position, Error *err)
{
    ASSERT(position <= wal_durable_end(wal));
    return segments_discard(&wal->segments, position, wal_end(wal), err);
}

Status wal_copy(Wal *wal, Lsn start, Lsn end, const char *folder, FileSink *sink, Error *err)
{
    ASSERT(end <= wal_durable_end(wal));
    return wal_copy_segments(&wal->segments, start, end, folder, sink, err);
}

WalReader *wal_reader_create(Wal *wal, Lsn start)
{
    return wal_reader_create_range(&wal->segments, start, wal_durable_end(wal));
}
