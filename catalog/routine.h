/* catalog/routine.h: a function or procedure, as it is stored.
 *
 * The enumerations here are part of the data format.
 */
#pragma once

#include "base/list.h"
#include "types/value.h"

enum {
    ROUTINE_PARAMETERS_MAX = 100, /* That a call has arguments for. */
    ROUTINE_OUTPUTS_MAX = 1664,
    ROUTINE_DEFAULT_COST = 100,
    ROUTINE_DEFAULT_ROWS = 1000,
};

/* By their OIDs in pg_language. */
typedef enum RoutineLanguage {
    ROUTINE_SQL = 14,
    ROUTINE_PLPGSQL = 13540,
} RoutineLanguage;

/* By their letters in pg_proc. */
typedef enum ParameterMode {
    MODE_IN = 'i',
    MODE_OUT = 'o',
    MODE_INOUT = 'b',
    MODE_VARIADIC = 'v',
    MODE_TABLE = 't', /* A column of RETURNS TABLE. */
} ParameterMode;

typedef struct ParameterDefinition {
    const char *name; /* May be NULL. */
    ParameterMode mode;
    Oid type;
    Bytes default_expression;
} ParameterDefinition;

typedef enum BodyForm {
    BODY_STRING,
    BODY_RETURN,
    BODY_ATOMIC,
} BodyForm;

/* The object's `options` are its SET clauses. */
typedef struct RoutineDefinition {
    bool is_procedure;
    RoutineLanguage language;
    LIST(ParameterDefinition) parameters;
    Oid result;
    bool returns_set;

    BodyForm form;
    const char *source;     /* Empty unless the form is BODY_STRING. */
    LIST(Bytes) statements; /* Otherwise these stored queries. */

    char volatility; /* These two are letters, as in pg_proc. */
    char parallel;
    bool is_strict;
    bool is_security_definer;
    bool is_leakproof;
    float cost;
    float rows;
} RoutineDefinition;

static inline bool mode_is_input(ParameterMode mode)
{
    return mode != MODE_OUT && mode != MODE_TABLE;
}

static inline bool mode_is_output(ParameterMode mode)
{
    return mode != MODE_IN && mode != MODE_VARIADIC;
}

/* Whether a call has an argument for it, as CALL does even for an output. */
static inline bool routine_takes(const RoutineDefinition *routine, ParameterMode mode)
{
    return routine->is_procedure || mode_is_input(mode);
}

static inline const char *routine_noun(const RoutineDefinition *routine)
{
    return routine->is_procedure ? "procedure" : "function";
}
