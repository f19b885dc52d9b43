/* exec/bind/indirection.h: fields and subscripts, to read or to assign. */
#pragma once

#include "exec/bind/scope.h"

Status bind_indirection(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err);

/* Replaces `*expr` by the part of it that `steps` lead to. */
Status bind_steps(Scope *scope, AstStepList steps, int position, Expr **expr, Error *err);

/* Appends the fields that (row).* stands for. */
Status bind_all_fields(Scope *scope, const AstExpr *syntax, RangeColumnList *columns, Error *err);
Status expand_fields(Arena *arena, Expr *row, RangeColumnList *columns, Error *err);

/* For PL/pgSQL: the whole of a variable, once a part of it has been assigned. */
Status bind_changed_part(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err);

/* The field of that name; NULL if there is none, or if `row` is no row. */
Expr *find_field(Arena *arena, Expr *row, const char *name);

/* Changes `*whole` so that the part which `target` names holds `value`. The result is of the base
 * type, since a domain's rules apply only after all the parts have been assigned. */
Status bind_partial_assignment(Scope *scope, const AstColumnTarget *target, Expr *value,
                               Expr **whole, Error *err);
