/* exec/bind/grouping.h: GROUP BY, and what may be computed after it. */
#pragma once

#include "exec/bind/scope.h"

/* Follows the select list, whose outputs it may name. */
Status bind_group_by(Scope *scope, Error *err);

Status bind_grouping_call(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err);

/* Once all else is bound: if the query groups, makes its later stages read the keys' columns. */
Status finish_grouping(Scope *scope, Error *err);
