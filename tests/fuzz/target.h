/* tests/fuzz/target.h: a part of the server that can be fed any bytes at all.
 *
 * A target runs in this process, on the simulated disk. It aborts when it finds a fault. Each one's
 * file says what its input means and what must hold of the outcome.
 */
#pragma once

#include "base/buffer.h"
#include "base/random.h"

typedef struct Target {
    const char *name;
    void (*run)(Bytes input);

    /* Optional: a change to `input` that blind ones would seldom make. Writes nothing to `mutant`
     * if it has none to offer. */
    void (*mutate)(Bytes input, Random *dice, Buffer *mutant);
} Target;

extern const Target copy_target, log_target, sql_target, types_target, wire_target;

/* Also readies the process for it. Aborts if there is none of that name. */
const Target *target_named(const char *name);

/* For a call that no input can make fail. Expects an `Error err` in scope, which `call` fills. */
#define MUST(call)                                                                                 \
    ((call) == STATUS_OK ? (void)0                                                                 \
                         : panic("%s:%d: %s %s", __FILE__, __LINE__, err.sqlstate, err.message))
