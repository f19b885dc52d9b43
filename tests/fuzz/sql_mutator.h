/* tests/fuzz/sql_mutator.h: changes to SQL that are likely to get past the parser. */
#pragma once

#include "base/buffer.h"
#include "base/random.h"

/* Makes a well-typed call of some builtin, or replaces whole tokens. See Target.mutate. */
void sql_mutate(Bytes input, Random *dice, Buffer *mutant);
