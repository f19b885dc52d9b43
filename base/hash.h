/* base/hash.h: hashes for tables in memory, and checksums for files. */
#pragma once

#include "base/bytes.h"

/* May change between releases: never store the result. */
uint64_t hash_bytes(Bytes bytes);

static inline uint64_t hash_word(uint64_t word)
{
    unsigned __int128 product = (unsigned __int128)(word ^ 0x2D358DCCAA6C78A5) * 0x9E3779B97F4A7C15;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

static inline uint64_t hash_combine(uint64_t first, uint64_t second)
{
    return hash_word(first) + second;
}

/* XXH3-64, which is part of the file formats. Seeding it with where the bytes belong also catches
 * intact data in the wrong place. */
uint64_t checksum(Bytes bytes, uint64_t seed);
