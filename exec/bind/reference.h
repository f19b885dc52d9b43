/* exec/bind/reference.h: what the name of a column or of a whole row means in a scope. */
#pragma once

#include "exec/bind/scope.h"

/* A name for a column, or for a whole row if it names a range or ends in a star. */
Status scope_resolve(Scope *scope, const AstExpr *reference, Expr **expr, Error *err);

/* An unqualified column of this very scope; NULL if there is none. */
Status scope_find_own_column(Scope *scope, const char *name, int position, Expr **expr, Error *err);

/* Appends the columns that * or t.* stands for. */
Status scope_expand_star(Scope *scope, const AstExpr *star, RangeColumnList *columns, Error *err);
