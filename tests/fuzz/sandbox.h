/* tests/fuzz/sandbox.h: an instance with a small schema, as good as new for each input.
 *
 * It is built again only after an input has written to its disk, so one that stays inside a
 * transaction block is much the quicker.
 */
#pragma once

#include "exec/session/session.h"

/* Until sandbox_leave(). Sessions that outlast half a second are told to end, so only a loop that
 * is deaf to that can hang. */
Instance *sandbox_enter(void);

/* All sessions must have been closed. */
void sandbox_leave(void);
