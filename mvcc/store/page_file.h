/* mvcc/store/page_file.h: the file of pages: checksummed slots, after two headers. */
#pragma once

#include "base/fs.h"
#include "mvcc/store/page.h"

enum {
    /* Of the pages and of all that the engine puts in log records. */
    STORE_FORMAT_VERSION = 1
};

/* Where a checkpoint's manifest is. A new file has none. */
typedef struct FileHeader {
    uint64_t sequence;
    uint64_t manifest_bytes;
    Slot manifest;
} FileHeader;

static inline uint64_t page_file_offset(Slot slot)
{
    return (uint64_t)slot * PAGE_BYTES;
}

/* Makes the contents of each slot before SLOT_FIRST. */
void page_file_encode_header(FileHeader header, uint8_t *page);

/* Finds the newest valid header, and leaves both copies durable and equal to it. */
Status page_file_read_header(File *file, FileHeader *header, Error *err);

/* Writes and syncs one copy, then the other: a crash tears at most one, and later damage to one
 * never leads back to a checkpoint whose slots have been reused. */
Status page_file_write_header(File *file, FileHeader header, Error *err);

/* Gives an empty file its headers, durably. */
Status page_file_format(File *file, Error *err);

/* Stores a checksum in the page's first bytes. `seed` says what the page is meant to be. */
void page_seal(uint8_t *page, uint64_t seed);

Status page_file_write(File *file, Slot slot, const uint8_t *page, Error *err);

/* Fails with XX001 unless the slot holds a page that was sealed with `seed`. */
Status page_file_read(File *file, Slot slot, uint64_t seed, uint8_t *page, Error *err);

/* Stops the server on failure: what the kernel dropped, a second sync would not report. */
void page_file_sync(File *file);
