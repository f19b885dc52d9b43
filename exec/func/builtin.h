/* exec/func/builtin.h: the built-in functions, operators, casts and aggregates.
 *
 * Each is one row of a table, which drives overload resolution, execution and pg_proc. Comparisons
 * are not here: the six operators come with a type's `compare` method.
 */
#pragma once

#include "types/row.h"

typedef struct Context Context;
typedef struct Routine Routine;
typedef struct Snapshot Snapshot;

/* One place in a statement where a function is called. */
typedef struct Call {
    const Value *args;
    int count;
    const Type *const *arg_types; /* As resolved: never polymorphic. */
    const Type *result_type;
    bool is_variadic; /* Written with VARIADIC, so the last "any" argument is the array. */

    const KeyOrder *orders; /* Of WITHIN GROUP, when an ordered-set aggregate finishes. */

    Arena *arena; /* For the result and for scratch. A result may also borrow from the arguments. */
    const Environment *environment;
    Context *context;

    /* For a routine: which it is, and where the statement's snapshot is, if it has one. */
    Routine *routine;
    const Snapshot *const *snapshot;

    /* The function's own, kept from call to call: a compiled pattern, say. NULL at first. */
    void *cache;
    void (*release_cache)(void *cache);
} Call;

/* Assigns the whole of `*result`, which is none of the arguments. */
typedef Status ScalarFunction(Call *call, Value *result, Error *err);

/* Yields a set, one row a call. `*state` starts as NULL. The arguments and `call->arena` last for
 * the whole set, `row_arena` for one row. `row` has a value for each output column. */
typedef Status SetFunction(Call *call, void **state, Arena *row_arena, Value *row, bool *done,
                           Error *err);

/* The state is `state_size` zeroed bytes. Arguments last only for the step, so what the state
 * keeps goes in `state_arena`. finish() leaves the state fit for more steps, as windows need. */
typedef struct Aggregate {
    size_t state_size;
    Status (*step)(Call *call, void *state, Arena *state_arena, Error *err);
    Status (*finish)(Call *call, void *state, Value *result, Error *err);

    /* An ordered-set aggregate is stepped with its WITHIN GROUP values in order, and finished with
     * this many direct arguments, which come first in Builtin.args. */
    bool is_ordered_set;
    int direct_count;

    /* Takes back a step with these arguments, for a sliding window. If it is NULL or returns false,
     * the state is built anew. */
    bool (*retract)(const Call *call, void *state);
} Aggregate;

typedef enum WindowFunction {
    WINDOW_NONE,
    WINDOW_ROW_NUMBER,
    WINDOW_RANK,
    WINDOW_DENSE_RANK,
    WINDOW_PERCENT_RANK,
    WINDOW_CUME_DIST,
    WINDOW_NTILE,
    WINDOW_LAG,
    WINDOW_LEAD,
    WINDOW_FIRST_VALUE,
    WINDOW_LAST_VALUE,
    WINDOW_NTH_VALUE,
} WindowFunction;

typedef enum Volatility {
    IMMUTABLE,
    STABLE,
    VOLATILE,
} Volatility;

/* The least explicit place where a cast applies. */
typedef enum CastContext {
    CAST_NEVER,
    CAST_EXPLICIT,
    CAST_ASSIGNMENT,
    CAST_IMPLICIT,
} CastContext;

typedef struct OutputColumn {
    const char *name;
    Oid type;
} OutputColumn;

enum {
    BUILTIN_ARGS_MAX = 8
};

typedef struct Builtin {
    Oid oid; /* PostgreSQL's. Stored expressions hold it, so it never changes. */
    const char *name;
    Oid args[BUILTIN_ARGS_MAX]; /* Ends at the first zero. */
    Oid result;

    /* Exactly one of these. */
    ScalarFunction *call;
    SetFunction *set;
    const Aggregate *aggregate;
    WindowFunction window;

    Volatility volatility;
    bool takes_nulls; /* Otherwise a NULL argument gives NULL or no rows, or skips the step. */

    /* The last argument repeats. If it is declared as an array the binder packs the repeats into
     * one; if it is "any" they are passed as they are. */
    bool is_variadic;

    const char *operator_name; /* It is also this operator, prefix if it has one argument. */
    CastContext cast; /* It is also the cast from args[0], and any args[1] is the typmod. */

    const char *const *arg_names; /* One for each argument, or NULL. */
    const char *const *defaults;  /* Text forms, for the last `default_count` arguments. */
    int default_count;
    const OutputColumn *outputs; /* The fields of a record result. */
    int output_count;

    /* Only of what a user has defined: see exec/routine/routine.h. */
    Routine *routine;
    const Oid *user_args;       /* In place of `args`. */
    const Bytes *user_defaults; /* In place of `defaults`: a stored expression for each argument. */
    const Type *const *user_types; /* Those in its signature that are not built in. */
    int user_type_count;
} Builtin;

typedef struct BuiltinList {
    const Builtin *const *items;
    int count;
} BuiltinList;

/* Any thread may call these. */
BuiltinList builtins_all(void);
BuiltinList builtins_named(const char *name);

/* nextval as an identity column calls it, which takes no privilege on the sequence. */
extern const Builtin identity_nextval;
BuiltinList builtins_for_operator(const char *name);
const Builtin *builtin_with_oid(Oid oid);

static inline const Oid *builtin_args(const Builtin *builtin)
{
    return builtin->routine != NULL ? builtin->user_args : builtin->args;
}

/* A type that is built in, or else is in the signature of `builtin`, or is an element of one. */
static inline const Type *builtin_type(const Builtin *builtin, Oid oid)
{
    for (int i = 0; builtin != NULL && i < builtin->user_type_count; i++) {
        const Type *type = builtin->user_types[i];
        if (type->oid == oid)
            return type;
        if (type->element != NULL && type->element->oid == oid)
            return type->element;
    }
    return type_builtin(oid);
}

static inline int builtin_arg_count(const Builtin *builtin)
{
    int count = 0;
    while ((count < BUILTIN_ARGS_MAX || builtin->routine != NULL) &&
           builtin_args(builtin)[count] != OID_NONE)
        count++;
    return count;
}

/* The cast between two built-in types, like a row of pg_cast. `*function` is NULL if the value
 * needs no change. Casts through the text form are the binder's business. */
CastContext builtin_cast(Oid from, Oid to, const Builtin **function);
