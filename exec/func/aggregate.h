/* exec/func/aggregate.h: what aggregates of several files share. */
#pragma once

#include "exec/func/table.h"
#include "types/array.h"

/* Begin the definitions of an Aggregate's two functions. `opaque` is the state. */
#define STEP_FUNCTION(name)                                                                        \
    static Status name(UNUSED Call *call, void *opaque, UNUSED Arena *state_arena,                 \
                       UNUSED Error *err)
#define FINISH_FUNCTION(name)                                                                      \
    static Status name(UNUSED Call *call, void *opaque, Value *result, UNUSED Error *err)

/* For a state that keeps every value. */
Status aggregate_collect(ValueList *values, Value value, Arena *state_arena, Error *err);
