/* exec/bind/operator.h: operators, between values and between rows. */
#pragma once

#include "exec/bind/scope.h"

/* The operator that spells a comparison, such as "<=". */
const char *comparison_operator(Comparison comparison);

/* Resolves one operator. `left` is NULL for a prefix. Rows are taken as values like any other. */
Status bind_operator(Binder *binder, const char *name, Expr *left, Expr *right, int position,
                     Expr **expr, Error *err);

/* Compares two lists field by field, as (a, b) < (c, d) does. */
Status bind_row_comparison(Binder *binder, const char *name, ExprList left, ExprList right,
                           int position, Expr **expr, Error *err);

/* The one or the other, by whether both operands are row constructors. */
Status bind_operator_or_rows(Binder *binder, const char *name, Expr *left, Expr *right,
                             int position, Expr **expr, Error *err);

/* Fails with 42601 unless two rows that are compared have as many fields. */
Status check_row_lengths(ExprList left, ExprList right, int position, Error *err);

SyntaxBinder bind_operation;
