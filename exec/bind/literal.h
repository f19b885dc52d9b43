/* exec/bind/literal.h: literals and parameters, whose types may come from their use. */
#pragma once

#include "exec/bind/scope.h"

Status bind_literal(Binder *binder, const AstExpr *syntax, Expr **expr, Error *err);
Status bind_parameter(Binder *binder, const AstExpr *syntax, Expr **expr, Error *err);

/* Gives a type to an untyped parameter, or one that is no domain to an untyped constant. The
 * modifier is applied only if it is an interval's, where it changes how the text is read. */
Status literal_resolve(Binder *binder, Expr **expr, const Type *type, int32_t typmod, Error *err);

/* `expr`, or if it is an untyped parameter, that parameter with the type it has since been given.
 */
Expr *parameter_as_known(Binder *binder, Expr *expr);

/* Stops an untyped constant from being lifted, since not all its uses might be. */
void literal_keep(Binder *binder, const Expr *constant);

/* Fails if the whole statement has left the type of a parameter open. */
Status parameters_check(const Binder *binder, Error *err);
