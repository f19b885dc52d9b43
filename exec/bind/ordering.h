/* exec/bind/ordering.h: ORDER BY, DISTINCT and LIMIT, and how they refer to the select list. */
#pragma once

#include "exec/bind/scope.h"

/* Whether `key`, as written in ORDER BY or the like, means the existing expression `known`. */
bool expr_is_same_key(const Expr *known, const Expr *key);

bool order_includes(SortKeyList order, int index);

/* Appends to `order` a key for `*expr`, which is made text if untyped, unless it has one for
 * `index` already. */
Status add_sort_key(Binder *binder, const AstSortKey *syntax, Expr **expr, int index,
                    SortKeyList *order, Error *err);

/* The output that an item of `clause` names or numbers; -1 if the item is an expression. */
Status find_output(Scope *scope, Clause clause, const AstExpr *syntax, int *index, Error *err);

/* These add targets for the expressions that are not among the outputs. */
Status bind_order_by(Scope *scope, Error *err);
Status bind_distinct(Scope *scope, Error *err);

Status bind_limits(Scope *scope, Error *err);

/* Fails if the argument of `construct` reads the rows of the scope's own query. */
Status require_no_variables(const Scope *scope, const Expr *expr, const char *construct,
                            Error *err);
