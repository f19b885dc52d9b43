/* mvcc/store/page_map.h: where each page is in the file, and which ids and slots are free.
 *
 * There are up to four maps: the live one, the last durable checkpoint's, that of a checkpoint
 * under way, and that of one which a backup is reading. No slot that a checkpoint needs is handed
 * out for a later version of a page. Any thread may call these functions, but one checkpoint runs
 * at a time.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "mvcc/store/bitmap.h"
#include "mvcc/store/saved_map.h"

/* Counts checkpoint instants, from 1. */
typedef uint64_t Epoch;

/* As much of the map as one slot holds. */
typedef struct MapSheet {
    _Atomic uint32_t frames[MAP_SHEET_PAGES]; /* The cache's; zero if the page is not there. */
    Slot slots[MAP_SHEET_PAGES];
    _Atomic bool is_changed; /* Or about to be, since the last instant. */
    uint8_t *frozen;         /* As the running checkpoint will write it, if it does. */
    Slot home;
    uint64_t home_sequence; /* Of the checkpoint that wrote it. */
} MapSheet;

typedef enum SlotUse {
    SLOTS_LIVE,
    SLOTS_DURABLE,
    SLOTS_PENDING,
    SLOTS_PINNED,
    SLOT_USES,
} SlotUse;

typedef struct PageMap {
    File *file;
    MapSheet *_Atomic *sheets;
    Epoch epoch; /* Changes only while the gate is closed. */

    _Alignas(64) pthread_mutex_t mutex;
    uint32_t sheet_count;
    uint32_t frozen_sheet_count;
    Bitmap pages;
    Bitmap slots[SLOT_USES];
    uint64_t page_search_start; /* Nothing below these is free. */
    uint64_t slot_search_start;
    bool is_checkpointing;
    bool checkpoint_is_spoiled;
    bool is_pinned;
    uint64_t sequence;                 /* Of the last checkpoint that was begun. */
    FileHeader header;                 /* Of the last that was saved. */
    _Atomic uint64_t slots_superseded; /* Since the last instant; only a checkpoint frees them. */
} PageMap;

/* Reads the last checkpoint's map, and appends to `summary` what was saved with it. Close the map
 * even on failure; the file remains the caller's. */
Status page_map_open(PageMap *map, File *file, Buffer *summary, Error *err);
void page_map_close(PageMap *map);

/* NULL if no page near this one was ever allocated. */
static inline MapSheet *page_map_sheet(const PageMap *map, PageId page)
{
    return atomic_load_explicit(&map->sheets[page / MAP_SHEET_PAGES], memory_order_acquire);
}

Status page_map_allocate(PageMap *map, PageId *page, Error *err);
void page_map_free(PageMap *map, PageId page);

/* Announces that the page will need a slot. Call it inside the gate. */
void page_map_touch(PageMap *map, PageId page);

/* Where the page was last written; SLOT_NONE if it never was. */
Slot page_map_slot(PageMap *map, PageId page);

Status page_map_read(PageMap *map, PageId page, uint8_t *bytes, Error *err);

/* Seals and writes a page that was last changed in `epoch`. If that is before the instant of the
 * running checkpoint, this is the checkpoint's version, and a failure is the checkpoint's too. */
Status page_map_write(PageMap *map, PageId page, Epoch epoch, uint8_t *bytes, Error *err);

/* Whether the running checkpoint needs a page that was last changed in `epoch`. */
bool page_map_is_owed(PageMap *map, Epoch epoch);

/* The size of the pages that are in use, at most. */
uint64_t page_map_bytes(PageMap *map);

/* Starts a checkpoint, with the gate closed. */
void page_map_freeze(PageMap *map);

/* Once every owed page is written, makes the checkpoint durable, with `summary`. */
Status page_map_save(PageMap *map, Bytes summary, Error *err);

/* Ends the checkpoint, and frees the slots that only its predecessor, or only it, needed. */
void page_map_thaw(PageMap *map, bool is_saved);

typedef struct SavedCheckpoint {
    FileHeader header;
    uint64_t bytes; /* In the slots that it uses. */
} SavedCheckpoint;

/* Keeps the last checkpoint's slots as they are until page_map_unpin(), whatever checkpoints
 * follow. None may be running. Does nothing and is false if there is a pin already. */
bool page_map_pin(PageMap *map, SavedCheckpoint *checkpoint);
void page_map_unpin(PageMap *map);
