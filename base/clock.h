/* base/clock.h: the one place that asks the time. All figures are in microseconds. */
#pragma once

#include <stdint.h>

#define CLOCK_NEVER INT64_MAX
#define MICROSECONDS_PER_MILLISECOND INT64_C(1000)
#define MICROSECONDS_PER_SECOND INT64_C(1000000)

/* Since the Unix epoch. May step backwards, so nothing that must be correct depends on it. */
int64_t clock_wall(void);

/* Since an arbitrary start; never steps backwards. Deadlines are on this clock. */
int64_t clock_steady(void);
