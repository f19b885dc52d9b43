/* base/random.h: a fast generator that a seed reproduces (SplitMix64). Not for secrets. */
#pragma once

#include <stdint.h>

typedef struct Random {
    uint64_t state; /* Any value is a good seed. */
} Random;

static inline uint64_t random_next(Random *random)
{
    uint64_t word = random->state += 0x9E3779B97F4A7C15;
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9;
    word = (word ^ (word >> 27)) * 0x94D049BB133111EB;
    return word ^ (word >> 31);
}

/* In [0, bound). */
static inline uint64_t random_below(Random *random, uint64_t bound)
{
    return (uint64_t)(((unsigned __int128)random_next(random) * bound) >> 64);
}

/* In [0, 1). */
static inline double random_fraction(Random *random)
{
    return (double)(random_next(random) >> 11) * 0x1p-53;
}
