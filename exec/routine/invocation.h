/* exec/routine/invocation.h: what all the ways into a routine share. */
#pragma once

#include "exec/routine/activation.h"

/* All that a call says. `activation` has its result, snapshot and so on filled in. */
typedef struct Invocation {
    BodyRequest body;
    const Value *args;
    Activation activation;
} Invocation;

/* Checks the right to call, applies SECURITY DEFINER and SET, and runs the routine's body. */
Status invoke(Context *context, Invocation *call, Error *err);

/* Only the last of those. */
Status invoke_body(Context *context, Body *body, Invocation *call, Error *err);
