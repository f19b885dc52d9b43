/* exec/plan/statistics.h: what the planner knows of the values in each table.
 *
 * Statistics are a sample that is taken when a plan first needs it, and again once enough of the
 * table has changed. They live in memory only. All sessions share them.
 */
#pragma once

#include "exec/context.h"

Statistics *statistics_create(void);
void statistics_destroy(Statistics *statistics);

/* Has the next plan take a new sample. */
void statistics_forget(Statistics *statistics, TreeId table);
