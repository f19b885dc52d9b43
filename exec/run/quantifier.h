/* exec/run/quantifier.h: the expressions that loop over a list or an array. */
#pragma once

#include "exec/run/compile.h"

/* For EXPR_IN_LIST, EXPR_ANY, EXPR_ALL and EXPR_MAP. */
Status compile_quantifier(Compiler *compiler, const Expr *expr, Special **special, Error *err);

/* Folds one outcome into ANY, which starts as false and is decided by true, or into ALL, which is
 * the reverse. Returns whether that settles it. */
static inline bool quantifier_fold(Value *result, Value outcome, bool deciding)
{
    bool settles = !outcome.is_null && outcome.integer == deciding;
    if (settles || outcome.is_null)
        *result = outcome;
    return settles;
}
