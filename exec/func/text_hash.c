/* hashtext(), which applications use to make keys for advisory locks and shards, so its values must
 * be PostgreSQL's. It is Bob Jenkins's lookup3, with another starting state. */
#include "exec/func/table.h"

enum {
    BLOCK_BYTES = 12
};

static uint32_t rotate(uint32_t word, int bits)
{
    return word << bits | word >> (32 - bits);
}

static void mix(uint32_t state[3])
{
    static const int rotations[] = {4, 6, 8, 16, 19, 4};
    for (int i = 0; i < 6; i++) {
        uint32_t *source = &state[(i + 2) % 3];
        state[i % 3] = (state[i % 3] - *source) ^ rotate(*source, rotations[i]);
        *source += state[(i + 1) % 3];
    }
}

static void finish(uint32_t state[3])
{
    static const int rotations[] = {14, 11, 25, 16, 4, 14, 24};
    for (int i = 0; i < 7; i++) {
        uint32_t source = state[(i + 1) % 3];
        uint32_t *target = &state[(i + 2) % 3];
        *target = (*target ^ source) - rotate(source, rotations[i]);
    }
}

static uint64_t hash_text(Bytes text, uint64_t seed)
{
    uint32_t start = 0x9e3779b9 + 3923095 + (uint32_t)text.length;
    uint32_t state[3] = {start + (uint32_t)(seed >> 32), start + (uint32_t)seed, start};
    if (seed != 0)
        mix(state);
    size_t whole_blocks = text.length - text.length % BLOCK_BYTES;
    for (size_t i = 0; i < text.length; i++) {
        /* The last, short block leaves the lowest byte of the third word alone. */
        size_t place = i % BLOCK_BYTES + (i >= whole_blocks + 8);
        state[place / 4] += (uint32_t)text.data[i] << place % 4 * 8;
        if (i < whole_blocks && place == BLOCK_BYTES - 1)
            mix(state);
    }
    finish(state);
    return (uint64_t)state[1] << 32 | state[2];
}

SCALAR_FUNCTION(hash_32)
{
    return give(result, value_integer((int32_t)hash_text(arg_bytes(call, 0), 0)));
}

SCALAR_FUNCTION(hash_64)
{
    uint64_t seed = (uint64_t)arg_integer(call, 1);
    return give(result, value_integer((int64_t)hash_text(arg_bytes(call, 0), seed)));
}

static const Builtin rows[] = {
    {SCALAR(400, "hashtext", (TEXT), INT4, hash_32)},
    {SCALAR(448, "hashtextextended", (TEXT, INT8), INT8, hash_64)},
};

const BuiltinTable text_hash_builtins = {rows, COUNT_OF(rows)};
