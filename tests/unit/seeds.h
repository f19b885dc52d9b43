/* tests/unit/seeds.h: how many seeds a property test tries. */
#pragma once

#include <stdint.h>
#include <stdlib.h>

/* `usual`, unless SENGI_TEST_SEEDS asks for a longer search. */
static inline uint64_t seed_count(uint64_t usual)
{
    const char *asked = getenv("SENGI_TEST_SEEDS");
    return asked != NULL ? strtoull(asked, NULL, 10) : usual;
}
