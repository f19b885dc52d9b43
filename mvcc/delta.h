/* mvcc/delta.h: the changed bytes between two byte strings.
 *
 * A delta is a series of edits, each three fields: a varint of bytes to keep, a varint of bytes to
 * drop, and counted bytes to insert. What follows the last edit is kept.
 */
#pragma once

#include "base/buffer.h"

/* The most by which a delta is longer than the string that it yields. */
enum {
    DELTA_OVERHEAD_MAX = 15
};

/* Appends the delta that turns `from` into `to`. */
void delta_encode(Buffer *delta, Bytes from, Bytes to);

/* The length of the result; SIZE_MAX if the delta is malformed or does not fit `from`. */
size_t delta_measure(Bytes from, Bytes delta);

/* For a delta that has been measured. `target` does not overlap `from`. */
void delta_apply(Bytes from, Bytes delta, uint8_t *target);
