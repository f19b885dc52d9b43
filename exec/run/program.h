/* exec/run/program.h: expressions as a flat list of steps.
 *
 * A step points straight at its operands and its result, so columns, constants and parameters cost
 * nothing. What a program computes lasts until a program with the same scratch arena runs.
 */
#pragma once

#include "exec/bind/expr.h"

typedef enum StepKind {
    STEP_END,
    STEP_COPY,
    STEP_CALL, /* NULL if any argument is. */
    STEP_CALL_WITH_NULLS,
    STEP_SPECIAL,
    STEP_COMPARE,
    STEP_COMPARE_INTEGERS,
    STEP_ADD, /* These five are on integers. */
    STEP_SUBTRACT,
    STEP_MULTIPLY,
    STEP_DIVIDE,
    STEP_MODULO,
    STEP_NOT,
    STEP_TEST,
    STEP_CONNECT, /* Folds an operand into an AND or an OR, and jumps if that settles it. */
    STEP_JUMP,
    STEP_JUMP_UNLESS_TRUE,
    STEP_JUMP_UNLESS_NULL,
    STEP_REQUIRE,          /* Ends the program unless the operand is true. */
    STEP_REQUIRE_INTEGERS, /* The same, for a comparison. */
} StepKind;

/* What STEP_TEST may accept. */
enum {
    TRUTH_NULL = 1,
    TRUTH_FALSE = 2,
    TRUTH_TRUE = 4,
};

/* A step that does its own work, such as a loop or a subquery. It starts a larger struct. */
typedef struct Special {
    Status (*run)(struct Special *special, Value *result, Error *err);
} Special;

typedef struct Step {
    StepKind kind;
    union {
        Comparison comparison;
        unsigned truths;
        bool deciding; /* The operand that settles a STEP_CONNECT. */
    };
    Value *result;
    const Value *left;
    const Value *right;
    union {
        int distance; /* Of a jump. */
        const Type *type;
        Special *special;
        struct {
            ScalarFunction *function;
            Call *call;
        };
    };
} Step;

/* With no steps it does nothing, and passes. */
typedef struct Program {
    const Step *steps;
    Arena *scratch;
} Program;

Status program_interpret(const Program *program, bool *passes, Error *err);

/* `*passes` says whether all its conditions were true. If not, it computed nothing further. */
static inline Status program_test(const Program *program, bool *passes, Error *err)
{
    *passes = true;
    return program->steps == NULL ? STATUS_OK : program_interpret(program, passes, err);
}

static inline Status program_run(const Program *program, Error *err)
{
    bool passes;
    return program_test(program, &passes, err);
}

static inline bool values_have_null(const Value *values, int count)
{
    for (int i = 0; i < count; i++)
        if (values[i].is_null)
            return true;
    return false;
}

/* Whether the type's values order as their words do. */
bool type_orders_as_integer(const Type *type);
