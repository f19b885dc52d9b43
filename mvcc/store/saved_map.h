/* mvcc/store/saved_map.h: the map of pages as a checkpoint leaves it in the file.
 *
 * A sheet is a checksum and then one u32 slot for each of its pages, zero for a free id.
 *
 * The manifest is a chain of slots, each a checksum, the u32 next slot, and bytes. They add up to
 * the u32 number of sheets; for each, its u32 slot and the u64 sequence number of the checkpoint
 * that wrote it; and the engine's summary.
 */
#pragma once

#include "base/buffer.h"
#include "mvcc/store/page_file.h"

enum {
    MAP_SHEET_PAGES = (PAGE_BYTES - PAGE_CHECKSUM_BYTES) / sizeof(Slot),
    MAP_SHEETS_MAX = UINT32_MAX / MAP_SHEET_PAGES + 1,

    MANIFEST_NEXT_AT = PAGE_CHECKSUM_BYTES,
    MANIFEST_DATA_AT = MANIFEST_NEXT_AT + sizeof(Slot),
    MANIFEST_DATA_BYTES = PAGE_BYTES - MANIFEST_DATA_AT,
};

/* Ordinary pages are seeded with their ids, and sequence numbers start at 1, so all differ. */
static inline uint64_t sheet_seed(uint64_t sequence, uint32_t index)
{
    return sequence << 32 | index;
}

static inline uint64_t manifest_seed(uint64_t sequence, uint32_t index)
{
    return ~sheet_seed(sequence, index);
}

static inline uint8_t *sheet_entry(uint8_t *sheet, PageId page)
{
    return sheet + PAGE_CHECKSUM_BYTES + page % MAP_SHEET_PAGES * sizeof(Slot);
}

typedef enum SavedKind {
    SAVED_MANIFEST,
    SAVED_SHEET,
    SAVED_PAGE,
} SavedKind;

typedef struct SavedSlot {
    SavedKind kind;
    Slot slot;
    uint64_t seed;     /* Of its checksum, which for a page is its id. */
    uint64_t sequence; /* Of the checkpoint that wrote a sheet. */
} SavedSlot;

typedef Status SlotVisitor(void *owner, SavedSlot saved, Error *err);

/* Visits every slot that a checkpoint uses, each sheet before its pages, and appends to `summary`
 * what was saved with it. Either of `visit` and `summary` may be NULL. */
Status saved_map_visit(File *file, FileHeader header, SlotVisitor *visit, void *owner,
                       Buffer *summary, Error *err);
