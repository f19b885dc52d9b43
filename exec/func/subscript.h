/* exec/func/subscript.h: subscripts on arrays and jsonb, and arrays made of arrays. */
#pragma once

#include "exec/func/builtin.h"

typedef struct Subscripting {
    int count;
    bool is_slice;
    bool is_assignment;
    uint32_t omitted;
} Subscripting;

/* The call's arguments, NULLs included, are the operands of an EXPR_SUBSCRIPT. */
Status subscript_apply(Call *call, Subscripting form, Value *result, Error *err);

/* Stacks arrays of `type` into one with a further dimension: by the rules of ARRAY[...], and by the
 * stricter ones of array_agg() and ARRAY(subquery). */
Status array_stack(const Type *type, const Value *arrays, int count, Arena *arena, Value *result,
                   Error *err);
Status array_accumulate(const Type *type, const Value *arrays, int count, Arena *arena,
                        Value *result, Error *err);
