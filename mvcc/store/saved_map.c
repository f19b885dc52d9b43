#include "mvcc/store/saved_map.h"

typedef struct Walk {
    File *file;
    SlotVisitor *visit;
    void *owner;
} Walk;

static Status read_manifest(const Walk *walk, FileHeader header, Buffer *manifest, Error *err)
{
    SavedSlot saved = {.kind = SAVED_MANIFEST, .slot = header.manifest};
    for (uint32_t index = 0; manifest->length < header.manifest_bytes; index++) {
        uint8_t page[PAGE_BYTES];
        saved.seed = manifest_seed(header.sequence, index);
        TRY(page_file_read(walk->file, saved.slot, saved.seed, page, err));
        if (walk->visit != NULL)
            TRY(walk->visit(walk->owner, saved, err));
        size_t length = MIN(header.manifest_bytes - manifest->length, MANIFEST_DATA_BYTES);
        buffer_append(manifest, bytes_make(page + MANIFEST_DATA_AT, length));
        saved.slot = load_le32(page + MANIFEST_NEXT_AT);
    }
    return STATUS_OK;
}

static Status visit_sheet(const Walk *walk, SavedSlot saved, PageId first, Error *err)
{
    uint8_t sheet[PAGE_BYTES];
    TRY(page_file_read(walk->file, saved.slot, saved.seed, sheet, err));
    TRY(walk->visit(walk->owner, saved, err));
    for (PageId i = 0; i < MAP_SHEET_PAGES; i++) {
        SavedSlot page = {SAVED_PAGE, load_le32(sheet_entry(sheet, i)), .seed = first + i};
        if (page.slot != SLOT_NONE)
            TRY(walk->visit(walk->owner, page, err));
    }
    return STATUS_OK;
}

static Status read_sheets(const Walk *walk, Reader *manifest, Error *err)
{
    uint32_t count = reader_le32(manifest);
    for (uint32_t index = 0; index < MIN(count, MAP_SHEETS_MAX); index++) {
        SavedSlot saved = {.kind = SAVED_SHEET, .slot = reader_le32(manifest)};
        saved.sequence = reader_le64(manifest);
        saved.seed = sheet_seed(saved.sequence, index);
        if (walk->visit != NULL)
            TRY(visit_sheet(walk, saved, index * MAP_SHEET_PAGES, err));
    }
    return STATUS_OK;
}

Status saved_map_visit(File *file, FileHeader header, SlotVisitor *visit, void *owner,
                       Buffer *summary, Error *err)
{
    Walk walk = {file, visit, owner};
    Buffer manifest = {0};
    Status status = read_manifest(&walk, header, &manifest, err);
    Reader reader = reader_make(buffer_bytes(&manifest));
    if (status == STATUS_OK)
        status = read_sheets(&walk, &reader, err);
    if (summary != NULL)
        buffer_append(summary, reader.rest);
    buffer_release(&manifest);
    return status;
}
