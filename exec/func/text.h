/* exec/func/text.h: what the builtins on strings share. */
#pragma once

#include "exec/func/arguments.h"

/* Many functions serve both text, which counts characters, and bytea, which counts bytes. */
static inline bool call_is_on_bytes(const Call *call)
{
    return type_base(call->arg_types[0])->oid == TYPE_BYTEA;
}

/* An argument of any type as `::text` gives it, which for a few types is not their text form. */
Status arg_cast_to_text(const Call *call, int index, Bytes *text, Error *err);

/* May borrow from `text`. */
Bytes text_lower(Bytes text, Arena *arena);
