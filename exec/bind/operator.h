/* exec/bind/operator.h: operators, and the predicates that are made of comparisons. */
#pragma once

#include "exec/bind/scope.h"

/* Resolves one operator. `left` is NULL for a prefix. Rows are taken as values like any other. */
Status bind_operator(Binder *binder, const char *name, Expr *left, Expr *right, int position,
                     Expr **expr, Error *err);

/* Compares two lists field by field, as (a, b) < (c, d) does. */
Status bind_row_comparison(Binder *binder, const char *name, ExprList left, ExprList right,
                           int position, Expr **expr, Error *err);

/* The operator that spells a comparison, such as "<=". */
const char *comparison_operator(Comparison comparison);

/* One for each kind of syntax. ANY and ALL are those over an array. */
typedef Status SyntaxBinder(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err);

SyntaxBinder bind_operation;
SyntaxBinder bind_is_distinct;
SyntaxBinder bind_between;
SyntaxBinder bind_in_list;
SyntaxBinder bind_array_comparison;
SyntaxBinder bind_nullif;
