/* exec/routine/state.h: what a session keeps for its routines. */
#pragma once

#include <stdint.h>

/* A zeroed one is empty. */
typedef struct Routines {
    struct Body *bodies;
    struct Activation *innermost; /* NULL unless one is running. */
    struct Memory *spare_memory;
    uint64_t cursor_count; /* Of those that have been given a name. */
} Routines;

void routines_release(Routines *routines);
