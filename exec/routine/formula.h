/* exec/routine/formula.h: an expression that is compiled once and computed without a statement. */
#pragma once

#include "exec/bind/binder.h"

typedef struct Evaluator Evaluator;

/* Set the first three members and zero the rest. The expression has no subquery. */
typedef struct Formula {
    const Expr *expr;
    int column_count;
    int parameter_count;
    Evaluator *idle; /* Each level of a recursion needs one. */
} Formula;

/* Gives an evaluator of the caller's own, and where its parameters go. */
Status formula_take(Formula *formula, Context *context, Evaluator **evaluator, Value **parameters,
                    Error *err);

/* `snapshot`, which may be NULL, is for the routines that it calls. The result lasts until the
 * evaluator runs again. */
Status evaluator_run(Evaluator *evaluator, const Snapshot *snapshot, Value *result, Error *err);

void formula_give_back(Formula *formula, Evaluator *evaluator);

/* All its evaluators must have been given back. */
void formula_release(Formula *formula);
