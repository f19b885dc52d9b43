#include "mvcc/store/store.h"

#include <inttypes.h>
#include <sched.h>

#include "base/log.h"
#include "mvcc/store/region.h"

enum {
    /* Huge pages start only after this much, to keep an idle server small. */
    SMALL_PAGES_BYTES = 8 * 1024 * 1024,
    RESERVE_FRAMES_MIN = 32768,
    PAGES_PER_SYNC = 2048, /* A larger backlog would stall the log's syncs. */
};

/* With the reserve, which is touched only when no page can be written out. */
static uint32_t frames_max(const Store *store)
{
    return store->frame_count + MAX(store->frame_count, RESERVE_FRAMES_MIN);
}

static size_t memory_bytes(const Store *store)
{
    return (size_t)frames_max(store) * STORE_FRAME_STRIDE + 2 * STORE_SLACK_BYTES;
}

Status store_open(Store *store, File *file, uint32_t frame_count, Buffer *summary, Error *err)
{
    *store = (Store){.frame_count = frame_count, .mutex = PTHREAD_MUTEX_INITIALIZER};
    TRY(page_map_open(&store->map, file, summary, err));
    void *region;
    TRY(region_reserve(frames_max(store) * sizeof(Frame), &region, err));
    store->frames = region;
    TRY(region_reserve(memory_bytes(store), &region, err));
    store->memory = region;
    madvise(store->memory + SMALL_PAGES_BYTES, memory_bytes(store) - SMALL_PAGES_BYTES,
            MADV_HUGEPAGE);
    return STATUS_OK;
}

void store_close(Store *store)
{
    region_release(store->frames, frames_max(store) * sizeof(Frame));
    region_release(store->memory, memory_bytes(store));
    page_map_close(&store->map);
}

static _Atomic uint32_t *residence_of(Store *store, PageId page)
{
    return &page_map_sheet(&store->map, page)->frames[page % MAP_SHEET_PAGES];
}

/* Under either latch. Only the checkpointer calls it under a shared one, and readers do not look
 * at the checksum. */
static Status write_back(Store *store, Frame *frame, Error *err)
{
    Epoch epoch = atomic_load(&frame->changed_in);
    if (epoch != 0) {
        TRY(page_map_write(&store->map, frame_page(frame), epoch, frame->bytes, err));
        atomic_store(&frame->changed_in, 0);
    }
    return STATUS_OK;
}

static void vacate(Store *store, Frame *frame)
{
    atomic_store(residence_of(store, frame_page(frame)), 0);
    atomic_store(&frame->changed_in, 0);
    latch_set_tenant(&frame->latch, PAGE_NONE);
}

static void put_free_frame(Store *store, Frame *frame)
{
    frame_release(frame);
    pthread_mutex_lock(&store->mutex);
    frame->next_free = store->free_frames;
    store->free_frames = frame;
    pthread_mutex_unlock(&store->mutex);
}

/* Freed frames come first, so that memory is touched only as the data grows. */
static Frame *take_free_frame(Store *store, uint32_t frame_limit)
{
    pthread_mutex_lock(&store->mutex);
    Frame *frame = store->free_frames;
    uint32_t touched = atomic_load(&store->frames_touched);
    if (frame != NULL) {
        store->free_frames = frame->next_free;
    } else if (touched < frame_limit) {
        frame = &store->frames[touched];
        frame->bytes = store_frame_bytes(store, touched);
        atomic_store(&store->frames_touched, touched + 1);
    }
    pthread_mutex_unlock(&store->mutex);
    if (frame != NULL)
        latch_acquire(&frame->latch, PAGE_NONE, LATCH_EXCLUSIVE);
    return frame;
}

/* Two turns of the clock. After a failed write it looks only for clean pages. */
static Frame *evict(Store *store, Status *writing, Error *err)
{
    uint32_t frame_count = atomic_load(&store->frames_touched);
    for (uint32_t i = 0; i < 2 * frame_count; i++) {
        uint64_t hand = atomic_fetch_add_explicit(&store->clock_hand, 1, memory_order_relaxed);
        Frame *frame = &store->frames[hand % frame_count];
        if ((*writing != STATUS_OK && atomic_load(&frame->changed_in) != 0) ||
            atomic_exchange(&frame->was_used, false) || !latch_try_acquire(&frame->latch))
            continue;
        if (*writing == STATUS_OK)
            *writing = write_back(store, frame, err);
        if (frame_page(frame) != PAGE_NONE && atomic_load(&frame->changed_in) == 0) {
            vacate(store, frame);
            return frame;
        }
        frame_release(frame);
    }
    return NULL;
}

/* An empty frame, latched exclusively. There are more frames than all threads can hold. */
static Status take_frame(Store *store, Frame **frame, Error *err)
{
    for (Status writing = STATUS_OK;; sched_yield()) {
        *frame = take_free_frame(store, store->frame_count);
        if (*frame == NULL)
            *frame = evict(store, &writing, err);
        if (*frame == NULL && writing != STATUS_OK) {
            atomic_store(&store->is_overdrawn, true);
            *frame = take_free_frame(store, frames_max(store));
        }
        if (*frame != NULL || writing != STATUS_OK)
            return *frame != NULL ? STATUS_OK : STATUS_ERROR;
    }
}

Status store_check_room_slowly(Store *store, Error *err)
{
    uint32_t frame_count = atomic_load(&store->frames_touched);
    for (Frame *frame = store->frames; frame < store->frames + frame_count; frame++) {
        if (!latch_try_acquire(&frame->latch))
            continue;
        Status status = write_back(store, frame, err);
        frame_release(frame);
        TRY(status);
    }
    atomic_store(&store->is_overdrawn, false);
    return STATUS_OK;
}

/* Fails if another thread has just brought the page in. */
static bool move_in(Store *store, Frame *frame, PageId page)
{
    uint32_t none = 0;
    if (!atomic_compare_exchange_strong(residence_of(store, page), &none,
                                        (uint32_t)(frame - store->frames) + 1))
        return false;
    latch_set_tenant(&frame->latch, page);
    return true;
}

static Frame *latch_if_cached(Store *store, PageId page, LatchMode mode)
{
    Frame *frame;
    while ((frame = store_peek(store, page)) != NULL && !latch_acquire(&frame->latch, page, mode))
        sched_yield(); /* It is moving in or out. */
    return frame;
}

static Status bad_reference(const Store *store, PageId page, Error *err)
{
    return error_raise(err, SQLSTATE_DATA_CORRUPTED,
                       "invalid reference to page %" PRIu32 " of file \"%s\"", page,
                       store->map.file->path);
}

/* Leaves `*loaded` NULL if another thread was first. */
static Status load(Store *store, PageId page, LatchMode mode, Frame **loaded, Error *err)
{
    if (page == PAGE_NONE || page_map_sheet(&store->map, page) == NULL)
        return bad_reference(store, page, err);
    Frame *frame;
    TRY(take_frame(store, &frame, err));
    if (!move_in(store, frame, page)) {
        put_free_frame(store, frame);
        return STATUS_OK;
    }
    if (page_map_read(&store->map, page, frame->bytes, err) != STATUS_OK) {
        vacate(store, frame);
        put_free_frame(store, frame);
        return STATUS_ERROR;
    }
    if (mode == LATCH_SHARED)
        latch_downgrade(&frame->latch);
    *loaded = frame;
    return STATUS_OK;
}

Status store_fetch(Store *store, PageId page, PageKind kind, LatchMode mode, Frame **frame,
                   Error *err)
{
    do {
        *frame = latch_if_cached(store, page, mode);
        if (*frame == NULL)
            TRY(load(store, page, mode, frame, err));
    } while (*frame == NULL);
    if ((*frame)->bytes[PAGE_KIND_AT] == kind)
        return STATUS_OK;
    frame_release(*frame);
    return bad_reference(store, page, err);
}

Status store_create(Store *store, PageKind kind, Frame **frame, Error *err)
{
    TRY(take_frame(store, frame, err));
    PageId page;
    if (page_map_allocate(&store->map, &page, err) != STATUS_OK) {
        put_free_frame(store, *frame);
        return STATUS_ERROR;
    }
    bool is_alone = move_in(store, *frame, page);
    ASSERT(is_alone);
    uint8_t *bytes = store_change(store, *frame);
    memset(bytes, 0, PAGE_BYTES);
    bytes[PAGE_KIND_AT] = (uint8_t)kind;
    return STATUS_OK;
}

/* Writes the page if the running checkpoint needs it as it is. A failure spoils the checkpoint,
 * not the caller's change. */
static void settle(Store *store, Frame *frame)
{
    Epoch epoch = atomic_load(&frame->changed_in);
    Error err;
    if (epoch != 0 && epoch != store->map.epoch && page_map_is_owed(&store->map, epoch) &&
        write_back(store, frame, &err) != STATUS_OK)
        log_error(&err);
}

void store_change_slowly(Store *store, Frame *frame)
{
    settle(store, frame);
    page_map_touch(&store->map, frame_page(frame));
    atomic_store(&frame->changed_in, store->map.epoch);
}

void store_free(Store *store, Frame *frame)
{
    PageId page = frame_page(frame);
    settle(store, frame);
    vacate(store, frame);
    put_free_frame(store, frame);
    page_map_free(&store->map, page);
}

void store_discard(Store *store, PageId page)
{
    Frame *frame = latch_if_cached(store, page, LATCH_EXCLUSIVE);
    if (frame != NULL)
        store_free(store, frame);
    else
        page_map_free(&store->map, page);
}

void store_begin_checkpoint(Store *store)
{
    page_map_freeze(&store->map);
}

static bool predates_instant(const Store *store, const Frame *frame)
{
    Epoch epoch = atomic_load(&frame->changed_in);
    return epoch != 0 && epoch < store->map.epoch;
}

static Status write_owed_pages(Store *store, Error *err)
{
    uint32_t frame_count = atomic_load(&store->frames_touched);
    uint32_t written = 0;
    for (Frame *frame = store->frames; frame < store->frames + frame_count; frame++) {
        /* If the page leaves its frame first, whoever took it away has written it. */
        if (!predates_instant(store, frame) ||
            !latch_acquire(&frame->latch, frame_page(frame), LATCH_SHARED))
            continue;
        Status status = predates_instant(store, frame) ? write_back(store, frame, err) : STATUS_OK;
        frame_release(frame);
        TRY(status);
        if (++written % PAGES_PER_SYNC == 0)
            page_file_sync(store->map.file);
    }
    return STATUS_OK;
}

Status store_finish_checkpoint(Store *store, Bytes summary, Error *err)
{
    Status status = write_owed_pages(store, err);
    if (status == STATUS_OK)
        status = page_map_save(&store->map, summary, err);
    page_map_thaw(&store->map, status == STATUS_OK);
    return status;
}
