/* mvcc/serial/dependency.h: whether one sealed footprint must come before another. Private to
 * mvcc/serial/. */
#pragma once

#include "mvcc/serial/record.h"
#include "mvcc/serial/serial.h"

/* Bounds the time that one commit keeps the others waiting. */
typedef struct Effort {
    int64_t deadline; /* Set when the clock is first read. */
    uint32_t steps;
    bool is_spent;
} Effort;

/* Counts `steps` small steps, and returns whether the time is up. */
bool effort_spend(Effort *effort, uint32_t steps);

/* In both, `earlier` was validated before `later`, and what `*found` points to belongs to the
 * footprints. Once the effort is spent, all accesses to one table are taken to conflict. */
bool earlier_must_precede(const Footprint *earlier, const Footprint *later, Effort *effort,
                          Dependency *found);
bool later_must_precede(const Footprint *earlier, const Footprint *later, Effort *effort,
                        Dependency *found);
