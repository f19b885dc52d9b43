/* exec/bind/subquery.h: queries inside expressions. */
#pragma once

#include "exec/bind/scope.h"

/* (SELECT ...), EXISTS, ARRAY, ANY and ALL. */
Status bind_subquery(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err);

/* The operator `syntax`, between the fields `row` and a subquery. */
Status bind_row_against_subquery(Scope *scope, const AstExpr *syntax, ExprList row, Expr **expr,
                                 Error *err);

/* The one row of the subquery `syntax` as a record, or NULL. */
Status bind_row_subquery(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err);
