/* exec/func/arguments.h: the arguments and results that builtins of several files have. */
#pragma once

#include "exec/func/table.h"

/* The repeats of a variadic "any", whether they were written out or passed as an array. */
typedef struct Repeats {
    const Value *values;
    const Type *const *types;
    int count;
    bool is_null; /* The array was. */
} Repeats;

Repeats call_repeats(const Call *call, int first);

static inline int64_t arg_integer_or(const Call *call, int index, int64_t otherwise)
{
    return index < call->count ? arg_integer(call, index) : otherwise;
}

static inline Status give_bytes(Value *result, Bytes bytes)
{
    return give(result, value_from_bytes(bytes));
}

/* Fails with 54000 if it has grown too long for a value. */
Status give_buffer(Value *result, const Buffer *buffer, Error *err);

/* Appends the text form, and fails as give_buffer() does. */
Status append_as_text(const Call *call, const Type *type, Value value, Buffer *text, Error *err);

/* Applies a built-in cast that takes no modifier, on behalf of `call`. */
Status call_cast(const Call *call, const Builtin *cast, Value value, Value *result, Error *err);

/* The rows of a set whose first call computes them all: `width` values each. */
typedef struct ReadyRows {
    const Value *values;
    int count; /* Of values. */
    int width;
    int next;
} ReadyRows;

typedef Status RowsMaker(Call *call, ReadyRows *rows, Error *err);

/* Defines a SetFunction from a RowsMaker. */
#define SET_FROM(name, maker)                                                                      \
    SET_FUNCTION(name)                                                                             \
    {                                                                                              \
        return next_ready_row(call, maker, state, row, done, err);                                 \
    }

Status next_ready_row(Call *call, RowsMaker *maker, void **state, Value *row, bool *done,
                      Error *err);

#define invalid_parameter(err, ...)                                                                \
    error_raise((err), SQLSTATE_INVALID_PARAMETER_VALUE, __VA_ARGS__)
