/* exec/bind/aggregate.h: gives aggregates and window calls to the queries that compute them. */
#pragma once

#include "exec/bind/scope.h"

/* Completes `*expr`, a resolved call of an aggregate or window function, with the rest of its
 * syntax, and replaces it by the column that will hold its result. */
Status bind_aggregate(Scope *scope, const AstCall *syntax, Expr **expr, Error *err);

/* The second half of that, for a complete aggregate or GROUPING(). It goes to the innermost query
 * whose columns it reads. */
Status place_aggregate(Scope *scope, Expr **expr, Error *err);
