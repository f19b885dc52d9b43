/* tests/support/omit_sync.h: what tests/omit_syncs puts in place of each call of a sync. */
#pragma once

#include <stdbool.h>

/* Whether SENGI_OMIT_SYNC is "FILE:LINE". */
bool sync_is_omitted(const char *file, int line);

/* Zero is STATUS_OK, and GNU C allows it beside a call that returns nothing. */
#define UNLESS_OMITTED(sync, ...) (sync_is_omitted(__FILE__, __LINE__) ? 0 : (sync)(__VA_ARGS__))
