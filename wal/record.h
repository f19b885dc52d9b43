/* wal/record.h: how a record is framed. Private to wal/.
 *
 *     0  u64  checksum of all that follows, seeded with the log's salt plus the record's position
 *     8  u64  (length | lag << 32), XORed with a mask made from the same seed
 *    16       `length` bytes of data
 *
 * `lag` is how far before the record the log was durable when it was appended. The seed makes a
 * record valid at one position of one log only. The mask lets a search for records dismiss nearly
 * every other position without computing a checksum, whatever bytes users have put there.
 */
#pragma once

#include "base/hash.h"
#include "wal/wal.h"

enum {
    RECORD_HEADER_BYTES = 16,

    /* The most that is written between two syncs. Recovery relies on it, so it is part of the
     * format. */
    GROUP_BYTES_MAX = 2 * 1024 * 1024,
    RECORD_LAG_MAX = 2 * GROUP_BYTES_MAX,
};

typedef struct RecordHeader {
    uint32_t length;
    uint32_t lag;
} RecordHeader;

static inline uint64_t record_mask(uint64_t seed)
{
    uint64_t product = seed * 0x9E3779B97F4A7C15;
    return product ^ (product >> 32);
}

static inline uint64_t record_checksum(const uint8_t *record, RecordHeader header, uint64_t seed)
{
    return checksum(bytes_make(record + 8, 8 + (size_t)header.length), seed);
}

/* Writes the header of a record whose data is in place. */
static inline void record_seal(uint8_t *record, RecordHeader header, uint64_t seed)
{
    store_le64(record + 8, (header.length | (uint64_t)header.lag << 32) ^ record_mask(seed));
    store_le64(record, record_checksum(record, header, seed));
}

/* Returns whether the header could be a record's. */
static inline bool record_read_header(const uint8_t *record, uint64_t seed, RecordHeader *header)
{
    uint64_t word = load_le64(record + 8) ^ record_mask(seed);
    *header = (RecordHeader){(uint32_t)word, (uint32_t)(word >> 32)};
    return header->length <= WAL_RECORD_BYTES_MAX && header->lag <= RECORD_LAG_MAX;
}

static inline bool record_is_intact(const uint8_t *record, RecordHeader header, uint64_t seed)
{
    return load_le64(record) == record_checksum(record, header, seed);
}
