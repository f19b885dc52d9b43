#include "base/hash.h"

#include <xxhash.h>

uint64_t hash_bytes(Bytes bytes)
{
    return XXH3_64bits(bytes.data, bytes.length);
}

uint64_t checksum(Bytes bytes, uint64_t seed)
{
    return XXH3_64bits_withSeed(bytes.data, bytes.length, seed);
}
