/* exec/run/accumulator.h: feeds rows to one call of an aggregate. The caller keeps the states. */
#pragma once

#include "exec/run/compile.h"
#include "exec/run/row_sorter.h"

typedef struct Accumulator {
    const Aggregate *methods;
    bool skips_nulls;
    Program operands; /* Passes if the call's filter does. */
    Call *step;
    Program direct_arguments;
    Call *finish;

    /* With DISTINCT or ORDER BY, rows wait here, so there can be only one group at a time. */
    RowSorter *sorter;
    bool is_distinct;
    Buffer *previous_key;
} Accumulator;

/* The operands are read from `compiler`'s columns. `results` is for what finishing makes. */
Status accumulator_prepare(Accumulator *accumulator, Compiler *compiler, const Expr *call,
                           Arena *results, Error *err);

static inline size_t accumulator_state_size(const Accumulator *accumulator)
{
    return roundup(accumulator->methods->state_size, ARENA_ALIGNMENT);
}

/* Computes the row's arguments, and says whether the aggregate takes them. */
static inline Status accumulator_load(const Accumulator *accumulator, bool *counts, Error *err)
{
    const Call *call = accumulator->step;
    TRY(program_test(&accumulator->operands, counts, err));
    *counts = *counts && !(accumulator->skips_nulls && values_have_null(call->args, call->count));
    return STATUS_OK;
}

static inline Status accumulator_add(Accumulator *accumulator, void *state, Arena *state_arena,
                                     Error *err)
{
    bool counts;
    Call *call = accumulator->step;
    TRY(accumulator_load(accumulator, &counts, err));
    if (!counts)
        return STATUS_OK;
    if (accumulator->sorter != NULL)
        return row_sorter_add(accumulator->sorter, err);
    if (arena_size(call->arena) > 0 && accumulator->operands.steps == NULL)
        arena_reset(call->arena);
    return accumulator->methods->step(call, state, state_arena, err);
}

Status accumulator_finish(Accumulator *accumulator, void *state, Arena *state_arena, Value *result,
                          Error *err);
