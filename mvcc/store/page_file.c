/* A header, at the start of slots 0 and 1. Every format keeps the first three fields, and a
 * checksum over HEADER_BYTES.
 *
 *      0  u64  checksum of the rest
 *      8       "sengi db"
 *     16  u32  format version
 *     20  u32  page size
 *     24  u64  sequence number of the checkpoint
 *     32  u64  length of the manifest
 *     40  u32  first slot of the manifest
 */
#include "mvcc/store/page_file.h"

#include <inttypes.h>

#include "base/hash.h"
#include "base/log.h"

enum {
    HEADER_BYTES = 512,
    HEADER_COPIES = 2,
    MAGIC_AT = 8,
    VERSION_AT = 16,
    PAGE_SIZE_AT = 20,
    SEQUENCE_AT = 24,
    MANIFEST_BYTES_AT = 32,
    MANIFEST_AT = 40,
};

static const uint8_t MAGIC[] = {'s', 'e', 'n', 'g', 'i', ' ', 'd', 'b'};

static uint64_t checksum_of(const uint8_t *block, size_t size, uint64_t seed)
{
    return checksum(bytes_skip(bytes_make(block, size), PAGE_CHECKSUM_BYTES), seed);
}

void page_seal(uint8_t *page, uint64_t seed)
{
    store_le64(page, checksum_of(page, PAGE_BYTES, seed));
}

Status page_file_write(File *file, Slot slot, const uint8_t *page, Error *err)
{
    return file->fs->write(file, page_file_offset(slot), bytes_make(page, PAGE_BYTES), err);
}

Status page_file_read(File *file, Slot slot, uint64_t seed, uint8_t *page, Error *err)
{
    size_t count;
    TRY(file->fs->read(file, page_file_offset(slot), page, PAGE_BYTES, &count, err));
    if (count == PAGE_BYTES && load_le64(page) == checksum_of(page, PAGE_BYTES, seed))
        return STATUS_OK;
    error_set(err, SQLSTATE_DATA_CORRUPTED, "invalid page at offset %" PRIu64 " of file \"%s\"",
              page_file_offset(slot), file->path);
    error_detail(err, count == PAGE_BYTES ? "Its checksum is wrong." : "The file is too short.");
    return STATUS_ERROR;
}

void page_file_sync(File *file)
{
    Error err;
    if (file->fs->sync(file, &err) != STATUS_OK)
        panic("%s", err.message);
}

void page_file_encode_header(FileHeader header, uint8_t *page)
{
    memset(page, 0, PAGE_BYTES);
    memcpy(page + MAGIC_AT, MAGIC, sizeof MAGIC);
    store_le32(page + VERSION_AT, STORE_FORMAT_VERSION);
    store_le32(page + PAGE_SIZE_AT, PAGE_BYTES);
    store_le64(page + SEQUENCE_AT, header.sequence);
    store_le64(page + MANIFEST_BYTES_AT, header.manifest_bytes);
    store_le32(page + MANIFEST_AT, header.manifest);
    store_le64(page, checksum_of(page, HEADER_BYTES, 0));
}

static Status write_copy(File *file, Slot copy, FileHeader header, Error *err)
{
    uint8_t page[PAGE_BYTES];
    page_file_encode_header(header, page);
    return page_file_write(file, copy, page, err);
}

Status page_file_write_header(File *file, FileHeader header, Error *err)
{
    TRY(write_copy(file, 0, header, err));
    page_file_sync(file);
    TRY(write_copy(file, 1, header, err));
    page_file_sync(file);
    return STATUS_OK;
}

Status page_file_format(File *file, Error *err)
{
    for (Slot copy = 0; copy < HEADER_COPIES; copy++)
        TRY(write_copy(file, copy, (FileHeader){0}, err));
    return file->fs->sync(file, err);
}

typedef struct HeaderCopy {
    FileHeader header;
    uint32_t version; /* Zero if the magic is missing. */
    bool is_intact;
} HeaderCopy;

static Status read_copy(File *file, Slot slot, HeaderCopy *copy, Error *err)
{
    uint8_t block[HEADER_BYTES] = {0};
    size_t count;
    TRY(file->fs->read(file, page_file_offset(slot), block, sizeof block, &count, err));
    bool has_magic = memcmp(block + MAGIC_AT, MAGIC, sizeof MAGIC) == 0;
    *copy = (HeaderCopy){
        .header = {load_le64(block + SEQUENCE_AT), load_le64(block + MANIFEST_BYTES_AT),
                   load_le32(block + MANIFEST_AT)},
        .version = has_magic ? load_le32(block + VERSION_AT) : 0,
        .is_intact = has_magic && load_le64(block) == checksum_of(block, sizeof block, 0),
    };
    return STATUS_OK;
}

static bool is_better(const HeaderCopy *a, const HeaderCopy *b)
{
    if (a->is_intact != b->is_intact)
        return a->is_intact;
    if (a->version != b->version)
        return a->version > b->version;
    return a->header.sequence > b->header.sequence;
}

Status page_file_read_header(File *file, FileHeader *header, Error *err)
{
    HeaderCopy copies[HEADER_COPIES];
    for (Slot slot = 0; slot < HEADER_COPIES; slot++)
        TRY(read_copy(file, slot, &copies[slot], err));
    Slot best = is_better(&copies[1], &copies[0]) ? 1 : 0;
    Slot other = 1 - best;

    if (copies[best].version > STORE_FORMAT_VERSION) {
        error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                  "file \"%s\" has format version %" PRIu32 ", but this server reads up to %d",
                  file->path, copies[best].version, STORE_FORMAT_VERSION);
        error_hint(err, "A newer release of sengi wrote it. Start that release or a later one.");
        return STATUS_ERROR;
    }
    if (!copies[best].is_intact)
        return error_raise(err, SQLSTATE_DATA_CORRUPTED, "file \"%s\" has no valid header",
                           file->path);

    /* A killed server may have left the header in the kernel's cache only. */
    *header = copies[best].header;
    TRY(file->fs->sync(file, err));
    if (!is_better(&copies[best], &copies[other]))
        return STATUS_OK;
    if (!copies[other].is_intact)
        log_message(SEVERITY_WARNING,
                    "replacing the invalid header at offset %" PRIu64
                    " of file \"%s\" with its twin",
                    page_file_offset(other), file->path);
    TRY(write_copy(file, other, *header, err));
    return file->fs->sync(file, err);
}
