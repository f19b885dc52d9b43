/* mvcc/store/store.h: pages, through a cache of bounded size, with checkpoints.
 *
 * A page stays in its frame while it is latched; there is no other pin. Whoever creates, changes
 * or frees pages must be inside the store's gate. Any thread may call these functions.
 */
#pragma once

#include "mvcc/store/gate.h"
#include "mvcc/store/latch.h"
#include "mvcc/store/page_map.h"

enum {
    STORE_LATCHES_MAX = 3, /* That one thread holds at a time. */

    /* This much before and after any page is readable, so an optimistic reader needs no other
     * bounds. */
    STORE_SLACK_BYTES = 2 * PAGE_BYTES,

    /* At a distance that is a power of two, the headers of all pages would compete for the same
     * few sets of the processor's caches. */
    STORE_FRAME_STRIDE = PAGE_BYTES + CACHE_LINE_BYTES,
};

typedef struct Frame {
    _Alignas(64) Latch latch; /* Its tenant is the page's id. */
    uint8_t *bytes;
    _Atomic Epoch changed_in; /* Zero if the file has the page as it is here. */
    _Atomic bool was_used;    /* Since the clock's hand last passed. */
    struct Frame *next_free;
} Frame;

typedef struct Store {
    PageMap map;
    Gate gate;
    Frame *frames;
    uint8_t *memory;
    uint32_t frame_count;
    _Atomic bool is_overdrawn; /* No page could be written out, so the reserve was drawn on. */

    _Alignas(64) pthread_mutex_t mutex;
    Frame *free_frames;
    _Atomic uint32_t frames_touched;
    _Atomic uint64_t clock_hand;
} Store;

/* Opens the file's last checkpoint, and appends the summary that was saved with it. Close the
 * store even on failure; the file remains the caller's. */
Status store_open(Store *store, File *file, uint32_t frame_count, Buffer *summary, Error *err);
void store_close(Store *store);

/* Latches the page, reading it if need be. Fails with XX001 if it is damaged. */
Status store_fetch(Store *store, PageId page, PageKind kind, LatchMode mode, Frame **frame,
                   Error *err);

static inline uint8_t *store_frame_bytes(const Store *store, uint32_t index)
{
    return store->memory + STORE_SLACK_BYTES + (size_t)index * STORE_FRAME_STRIDE;
}

/* The frame that held the page a moment ago, not latched; or NULL. */
static inline Frame *store_peek(const Store *store, PageId page)
{
    const MapSheet *sheet = page_map_sheet(&store->map, page);
    uint32_t number = sheet == NULL ? 0 : atomic_load(&sheet->frames[page % MAP_SHEET_PAGES]);
    if (number == 0)
        return NULL;

    /* The caller will want the latch, the page's header and its first cell: one wait for all. */
    const uint8_t *bytes = store_frame_bytes(store, number - 1);
    __builtin_prefetch(bytes);
    __builtin_prefetch(bytes + CACHE_LINE_BYTES);
    __builtin_prefetch(bytes + PAGE_BYTES - CACHE_LINE_BYTES);
    __builtin_prefetch(bytes + PAGE_BYTES - 2 * CACHE_LINE_BYTES);
    Frame *frame = &store->frames[number - 1];
    if (!atomic_load_explicit(&frame->was_used, memory_order_relaxed))
        atomic_store_explicit(&frame->was_used, true, memory_order_relaxed);
    return frame;
}

/* A new page, zeroed but for its kind, latched exclusively and ready to be changed. */
Status store_create(Store *store, PageKind kind, Frame **frame, Error *err);

void store_change_slowly(Store *store, Frame *frame);

/* Call it before changing a page, which is latched exclusively. Returns the page's bytes. */
static inline uint8_t *store_change(Store *store, Frame *frame)
{
    if (atomic_load_explicit(&frame->changed_in, memory_order_relaxed) != store->map.epoch)
        store_change_slowly(store, frame);
    return frame->bytes;
}

/* Frees a page that is latched exclusively, and releases the latch. */
void store_free(Store *store, Frame *frame);

/* Frees a page that nothing leads to any more, without reading it. */
void store_discard(Store *store, PageId page);

Status store_check_room_slowly(Store *store, Error *err);

/* When the disk is full, the cache grows into a reserve, so that reading and rolling back go on.
 * This then fails, until all pages can be written again, and new changes must stop. The caller
 * holds no latch. */
static inline Status store_check_room(Store *store, Error *err)
{
    if (!atomic_load_explicit(&store->is_overdrawn, memory_order_relaxed))
        return STATUS_OK;
    return store_check_room_slowly(store, err);
}

static inline PageId frame_page(const Frame *frame)
{
    return latch_tenant(&frame->latch);
}

static inline void frame_release(Frame *frame)
{
    latch_release(&frame->latch);
}

/* Picks a checkpoint's instant. The caller has closed the gate, and opens it again. */
void store_begin_checkpoint(Store *store);

/* Makes the pages as of that instant durable, with `summary`, while others go on changing them.
 * After a failure, the previous checkpoint still stands. */
Status store_finish_checkpoint(Store *store, Bytes summary, Error *err);
