#include "mvcc/store/page_map.h"

#include <inttypes.h>

#include "base/log.h"
#include "base/memory.h"
#include "mvcc/store/region.h"

static MapSheet *add_sheet(PageMap *map)
{
    MapSheet *sheet = MEMORY_NEW(MapSheet);
    atomic_store(&map->sheets[map->sheet_count++], sheet);
    return sheet;
}

static Status adopt_slot(void *owner, SavedSlot saved, Error *err UNUSED)
{
    PageMap *map = owner;
    bitmap_add(&map->slots[SLOTS_DURABLE], saved.slot);
    if (saved.kind == SAVED_MANIFEST)
        return STATUS_OK;
    bitmap_add(&map->slots[SLOTS_LIVE], saved.slot);
    if (saved.kind == SAVED_SHEET) {
        MapSheet *sheet = add_sheet(map);
        sheet->home = saved.slot;
        sheet->home_sequence = saved.sequence;
    } else {
        PageId page = (PageId)saved.seed;
        page_map_sheet(map, page)->slots[page % MAP_SHEET_PAGES] = saved.slot;
        bitmap_add(&map->pages, page);
    }
    return STATUS_OK;
}

Status page_map_open(PageMap *map, File *file, Buffer *summary, Error *err)
{
    *map = (PageMap){.file = file,
                     .epoch = 1,
                     .mutex = PTHREAD_MUTEX_INITIALIZER,
                     .page_search_start = PAGE_NONE + 1,
                     .slot_search_start = SLOT_FIRST};
    void *sheets;
    TRY(region_reserve(MAP_SHEETS_MAX * sizeof *map->sheets, &sheets, err));
    map->sheets = sheets;

    TRY(page_file_read_header(file, &map->header, err));
    map->sequence = map->header.sequence;
    return saved_map_visit(file, map->header, adopt_slot, map, summary, err);
}

void page_map_close(PageMap *map)
{
    for (uint32_t i = 0; i < map->sheet_count; i++)
        memory_free(map->sheets[i]);
    region_release((void *)map->sheets, MAP_SHEETS_MAX * sizeof *map->sheets);
    bitmap_release(&map->pages);
    for (int use = 0; use < SLOT_USES; use++)
        bitmap_release(&map->slots[use]);
}

static Status file_is_full(const PageMap *map, Error *err)
{
    return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                       "cannot extend file \"%s\" beyond %" PRIu32 " pages", map->file->path,
                       UINT32_MAX);
}

Status page_map_allocate(PageMap *map, PageId *page, Error *err)
{
    pthread_mutex_lock(&map->mutex);
    uint64_t id = bitmap_first_absent(&map->pages, 1, map->page_search_start);
    if (id <= UINT32_MAX) {
        bitmap_add(&map->pages, id);
        map->page_search_start = id + 1;
        if (id / MAP_SHEET_PAGES == map->sheet_count)
            add_sheet(map);
    }
    pthread_mutex_unlock(&map->mutex);
    *page = (PageId)id;
    return id <= UINT32_MAX ? STATUS_OK : file_is_full(map, err);
}

void page_map_touch(PageMap *map, PageId page)
{
    MapSheet *sheet = page_map_sheet(map, page);
    if (!atomic_load_explicit(&sheet->is_changed, memory_order_relaxed))
        atomic_store_explicit(&sheet->is_changed, true, memory_order_relaxed);
}

static void drop_slot(PageMap *map, Slot slot, bool for_checkpoint)
{
    if (slot == SLOT_NONE)
        return;
    bitmap_remove(&map->slots[SLOTS_LIVE], slot);
    if (for_checkpoint)
        bitmap_remove(&map->slots[SLOTS_PENDING], slot);
    if (!bitmap_has(&map->slots[SLOTS_DURABLE], slot) &&
        !bitmap_has(&map->slots[SLOTS_PENDING], slot))
        map->slot_search_start = MIN(map->slot_search_start, slot);
    else if (!for_checkpoint)
        map->slots_superseded++;
}

void page_map_free(PageMap *map, PageId page)
{
    Slot *slot = &page_map_sheet(map, page)->slots[page % MAP_SHEET_PAGES];
    pthread_mutex_lock(&map->mutex);
    ASSERT(bitmap_has(&map->pages, page));
    bitmap_remove(&map->pages, page);
    map->page_search_start = MIN(map->page_search_start, page);
    drop_slot(map, *slot, false);
    *slot = SLOT_NONE;
    page_map_touch(map, page);
    pthread_mutex_unlock(&map->mutex);
}

static Status take_slot(PageMap *map, SlotUse use, Slot *slot, Error *err)
{
    uint64_t lowest = bitmap_first_absent(map->slots, SLOT_USES, map->slot_search_start);
    if (lowest > UINT32_MAX)
        return file_is_full(map, err);
    map->slot_search_start = lowest + 1;
    bitmap_add(&map->slots[use], lowest);
    *slot = (Slot)lowest;
    return STATUS_OK;
}

/* The rule of shadow paging: leaves `*slot` as it is only if no checkpoint needs what it holds. A
 * pinned slot that is still live is in every checkpoint since the pin. */
static Status make_writable(PageMap *map, Slot *slot, bool for_checkpoint, Error *err)
{
    if (*slot != SLOT_NONE && !bitmap_has(&map->slots[SLOTS_DURABLE], *slot) &&
        (for_checkpoint || !bitmap_has(&map->slots[SLOTS_PENDING], *slot)))
        return STATUS_OK;
    Slot old = *slot;
    TRY(take_slot(map, SLOTS_LIVE, slot, err));
    if (for_checkpoint)
        bitmap_add(&map->slots[SLOTS_PENDING], *slot);
    drop_slot(map, old, for_checkpoint);
    return STATUS_OK;
}

Slot page_map_slot(PageMap *map, PageId page)
{
    pthread_mutex_lock(&map->mutex);
    Slot slot = page_map_sheet(map, page)->slots[page % MAP_SHEET_PAGES];
    pthread_mutex_unlock(&map->mutex);
    return slot;
}

Status page_map_read(PageMap *map, PageId page, uint8_t *bytes, Error *err)
{
    return page_file_read(map->file, page_map_slot(map, page), page, bytes, err);
}

static bool is_owed(const PageMap *map, Epoch epoch)
{
    return map->is_checkpointing && epoch < map->epoch;
}

bool page_map_is_owed(PageMap *map, Epoch epoch)
{
    pthread_mutex_lock(&map->mutex);
    bool owed = is_owed(map, epoch);
    pthread_mutex_unlock(&map->mutex);
    return owed;
}

Status page_map_write(PageMap *map, PageId page, Epoch epoch, uint8_t *bytes, Error *err)
{
    MapSheet *sheet = page_map_sheet(map, page);
    Slot *place = &sheet->slots[page % MAP_SHEET_PAGES];
    pthread_mutex_lock(&map->mutex);
    bool for_checkpoint = is_owed(map, epoch);
    Status status = make_writable(map, place, for_checkpoint, err);
    Slot slot = *place;
    if (for_checkpoint)
        store_le32(sheet_entry(sheet->frozen, page), slot);
    pthread_mutex_unlock(&map->mutex);

    page_seal(bytes, page);
    if (status == STATUS_OK && page_file_write(map->file, slot, bytes, err) == STATUS_OK)
        return STATUS_OK;
    pthread_mutex_lock(&map->mutex);
    map->checkpoint_is_spoiled |= is_owed(map, epoch);
    pthread_mutex_unlock(&map->mutex);
    return STATUS_ERROR;
}

uint64_t page_map_bytes(PageMap *map)
{
    pthread_mutex_lock(&map->mutex);
    uint64_t page_count = bitmap_limit(&map->pages);
    pthread_mutex_unlock(&map->mutex);
    return page_count * PAGE_BYTES;
}

void page_map_freeze(PageMap *map)
{
    pthread_mutex_lock(&map->mutex);
    map->epoch++;
    map->sequence++;
    map->slots_superseded = 0;
    map->is_checkpointing = true;
    map->checkpoint_is_spoiled = false;
    map->frozen_sheet_count = map->sheet_count;
    bitmap_copy(&map->slots[SLOTS_PENDING], &map->slots[SLOTS_LIVE]);
    for (uint32_t index = 0; index < map->sheet_count; index++) {
        MapSheet *sheet = map->sheets[index];
        if (!atomic_exchange(&sheet->is_changed, false))
            continue;
        sheet->frozen = memory_allocate(PAGE_BYTES);
        for (PageId i = 0; i < MAP_SHEET_PAGES; i++)
            store_le32(sheet_entry(sheet->frozen, i), sheet->slots[i]);
    }
    pthread_mutex_unlock(&map->mutex);
}

static Status write_sheets(PageMap *map, Buffer *manifest, Error *err)
{
    buffer_append_le32(manifest, map->frozen_sheet_count);
    for (uint32_t index = 0; index < map->frozen_sheet_count; index++) {
        MapSheet *sheet = map->sheets[index];
        if (sheet->frozen != NULL) {
            pthread_mutex_lock(&map->mutex);
            Status status = make_writable(map, &sheet->home, true, err);
            pthread_mutex_unlock(&map->mutex);
            TRY(status);
            sheet->home_sequence = map->sequence;
            page_seal(sheet->frozen, sheet_seed(map->sequence, index));
            TRY(page_file_write(map->file, sheet->home, sheet->frozen, err));
        }
        buffer_append_le32(manifest, sheet->home);
        buffer_append_le64(manifest, sheet->home_sequence);
    }
    return STATUS_OK;
}

/* From its end, so that each slot can name the next. */
static Status write_manifest(PageMap *map, Bytes manifest, FileHeader *header, Error *err)
{
    *header = (FileHeader){map->sequence, manifest.length, SLOT_NONE};
    for (size_t index = howmany(manifest.length, MANIFEST_DATA_BYTES); index-- > 0;) {
        Bytes part = bytes_skip(manifest, index * MANIFEST_DATA_BYTES);
        uint8_t page[PAGE_BYTES] = {0};
        store_le32(page + MANIFEST_NEXT_AT, header->manifest);
        memcpy(page + MANIFEST_DATA_AT, part.data, MIN(part.length, MANIFEST_DATA_BYTES));
        page_seal(page, manifest_seed(map->sequence, (uint32_t)index));

        pthread_mutex_lock(&map->mutex);
        Status status = take_slot(map, SLOTS_PENDING, &header->manifest, err);
        pthread_mutex_unlock(&map->mutex);
        TRY(status);
        TRY(page_file_write(map->file, header->manifest, page, err));
    }
    return STATUS_OK;
}

Status page_map_save(PageMap *map, Bytes summary, Error *err)
{
    pthread_mutex_lock(&map->mutex);
    bool is_spoiled = map->checkpoint_is_spoiled;
    pthread_mutex_unlock(&map->mutex);
    if (is_spoiled)
        return error_raise(err, SQLSTATE_IO_ERROR,
                           "could not write all pages of the checkpoint to file \"%s\"",
                           map->file->path);

    Buffer manifest = {0};
    FileHeader header;
    Status status = write_sheets(map, &manifest, err);
    buffer_append(&manifest, summary);
    if (status == STATUS_OK)
        status = write_manifest(map, buffer_bytes(&manifest), &header, err);
    buffer_release(&manifest);
    TRY(status);

    page_file_sync(map->file);
    /* After a failure here, there is no telling which checkpoint's slots must be kept. */
    if (page_file_write_header(map->file, header, err) != STATUS_OK)
        panic("%s", err->message);
    map->header = header;
    return STATUS_OK;
}

/* Gives the file's free end back, once it is large enough to matter. */
static void trim_file(PageMap *map)
{
    uint64_t needed = 0;
    for (int use = 0; use < SLOT_USES; use++)
        needed = MAX(needed, bitmap_limit(&map->slots[use]) * PAGE_BYTES);
    Fs *fs = map->file->fs;
    uint64_t size;
    Error err;
    if (fs->size(map->file, &size, &err) != STATUS_OK ||
        (size > 2 * needed && fs->truncate(map->file, needed, &err) != STATUS_OK))
        log_error(&err);
}

void page_map_thaw(PageMap *map, bool is_saved)
{
    pthread_mutex_lock(&map->mutex);
    for (uint32_t index = 0; index < map->frozen_sheet_count; index++) {
        MapSheet *sheet = map->sheets[index];
        if (sheet->frozen != NULL && !is_saved)
            atomic_store(&sheet->is_changed, true);
        memory_free(sheet->frozen);
        sheet->frozen = NULL;
    }
    if (is_saved) {
        bitmap_copy(&map->slots[SLOTS_DURABLE], &map->slots[SLOTS_PENDING]);
        trim_file(map);
    }
    bitmap_release(&map->slots[SLOTS_PENDING]);
    map->slot_search_start = SLOT_FIRST;
    map->is_checkpointing = false;
    pthread_mutex_unlock(&map->mutex);
}

bool page_map_pin(PageMap *map, SavedCheckpoint *checkpoint)
{
    pthread_mutex_lock(&map->mutex);
    bool was_pinned = map->is_pinned;
    if (!was_pinned) {
        map->is_pinned = true;
        bitmap_copy(&map->slots[SLOTS_PINNED], &map->slots[SLOTS_DURABLE]);
        *checkpoint =
            (SavedCheckpoint){map->header, bitmap_count(&map->slots[SLOTS_PINNED]) * PAGE_BYTES};
    }
    pthread_mutex_unlock(&map->mutex);
    return !was_pinned;
}

void page_map_unpin(PageMap *map)
{
    pthread_mutex_lock(&map->mutex);
    map->is_pinned = false;
    bitmap_release(&map->slots[SLOTS_PINNED]);
    map->slot_search_start = SLOT_FIRST;
    pthread_mutex_unlock(&map->mutex);
}
