/* exec/bind/call.h: calls of functions, aggregates and window functions. */
#pragma once

#include "exec/bind/scope.h"

Status bind_call(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err);

/* Reads row.name as name(row). Gives NULL if there is no such function. */
Status bind_call_as_field(Scope *scope, const char *name, Expr *row, int position, Expr **expr,
                          Error *err);
