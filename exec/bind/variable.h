/* exec/bind/variable.h: the variables of a routine, as its statements name them. */
#pragma once

#include "exec/bind/reference.h"
#include "exec/bind/scope.h"

/* As scope_resolve() and bind_parameter(), for a statement that has variables. */
Status bind_name_or_variable(Scope *scope, const AstExpr *reference, Expr **expr, Error *err);
Status bind_numbered_variable(Binder *binder, const AstExpr *reference, Expr **expr, Error *err);

/* The position of a field in the row variable `name`, which is of type `shape`. */
Status variable_find_field(const Type *shape, const char *name, const char *field, int *index,
                           Error *err);

/* The row variable whose fields `name.*` stands for; NULL if it stands for a table's columns. */
Status bind_star_variable(Scope *scope, const AstExpr *star, Expr **row, Error *err);
