/* exec/bind/scalar.h: binds an expression. */
#pragma once

#include "exec/bind/scope.h"

/* In the scope's present clause. The result may be untyped. */
Status bind_scalar(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err);

/* Appends one result for each item. */
Status bind_scalars(Scope *scope, AstExprList syntax, ExprList *exprs, Error *err);

Status bind_in_clause(Scope *scope, Clause clause, const AstExpr *syntax, Expr **expr, Error *err);

/* A boolean, for WHERE or another `construct`. No syntax gives NULL. */
Status bind_condition(Scope *scope, Clause clause, const char *construct, const AstExpr *syntax,
                      Expr **expr, Error *err);

/* Whether it is *, t.* or (row).*, which in a list stands for many columns. */
bool syntax_is_star(const AstExpr *syntax);

/* Appends those columns. */
Status bind_star(Scope *scope, const AstExpr *syntax, RangeColumnList *columns, Error *err);

/* As bind_scalars(), but with stars expanded. If `allows_default`, DEFAULT gives NULL. */
Status bind_row_items(Scope *scope, AstExprList syntax, bool allows_default, ExprList *exprs,
                      Error *err);
