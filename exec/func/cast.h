/* exec/func/cast.h: the casts that have no builtin of their own. */
#pragma once

#include "exec/func/builtin.h"

typedef struct Cast {
    Oid types[2]; /* From and to. */
    CastContext context;
    Oid function; /* None if the value needs no change. */
} Cast;

/* Each leaves the value alone, or uses the builtin of another cast. Ends with CAST_NEVER. */
extern const Cast borrowed_casts[];
