/* exec/bind/build.h: makes and takes apart typed expressions, for the binder. */
#pragma once

#include "exec/bind/scope.h"

static inline bool expr_is_untyped(const Expr *expr)
{
    return expr->type->oid == TYPE_UNKNOWN;
}

static inline bool type_is_row(const Type *type)
{
    type = type_base(type);
    return type->kind == TYPE_KIND_COMPOSITE || type->oid == TYPE_RECORD;
}

/* ROW(a, b) or (a, b), as opposed to a table's whole row or a row cast to a type. */
static inline bool expr_is_row_constructor(const Expr *expr)
{
    return expr->kind == EXPR_ROW && expr->form == FORM_PLAIN;
}

/* A dropped column or field may have lost its type. */
static inline const Type *type_or_placeholder(const Type *type)
{
    return type != NULL ? type : type_builtin(TYPE_INT4);
}

/* The position of a row type's field of that name, or -1. */
int type_field_named(const Type *type, const char *name);

/* Fails with 54001 if the type has a vast number of fields, counting those of the rows in it. Rows
 * of rows can double with each line of SQL, and much that walks a type cannot be cancelled. */
Status type_require_modest(const Type *type, Error *err);

/* The type record, knowing its fields, which it borrows. */
const Type *record_type_of(Arena *arena, const TypeField *fields, int count);

Expr *build_unary(Arena *arena, ExprKind kind, const Type *type, Expr *operand);
Expr *build_boolean(Arena *arena, bool truth);
Expr *build_null(Arena *arena, const Type *type, int32_t typmod);
Expr *build_not(Arena *arena, Expr *operand);
Expr *build_test(Arena *arena, Test test, Expr *operand);
Expr *build_field(Arena *arena, Expr *row, int field);

/* An anonymous row, whose fields are f1, f2 and so on. */
Expr *build_row(Arena *arena, ExprList fields);

/* Adds an operand to an AND or OR that this function made, or starts one. Either may be NULL. */
Expr *build_logic(Arena *arena, ExprKind kind, Expr *so_far, Expr *operand);

/* CASE WHEN `witness` IS NULL THEN NULL ELSE `value` END, of FORM_SPECIAL_SYNTAX. */
Expr *build_unless_null(Arena *arena, Expr *witness, Expr *value);

/* A copy of the node itself, as if written at `position`. */
Expr *build_at(Arena *arena, const Expr *expr, int position);

/* A node of `kind` whose first operand is `bound`, and a reference to the column that it binds. */
Expr *build_binding(Binder *binder, ExprKind kind, Expr *bound, const Type *type, int32_t typmod,
                    Expr **reference);

/* Finishes a node from build_binding() as an EXPR_LET. */
Expr *build_let(Arena *arena, Expr *let, ExprForm form, Expr *body);

/* Gives what may stand for `expr` in many places: itself if it is cheap and always gives the same,
 * and otherwise a column. build_with_shared() then puts the bindings in `lets` around their uses.
 */
Expr *build_shared(Binder *binder, Expr *expr, ExprList *lets);
Expr *build_with_shared(Arena *arena, ExprList lets, Expr *body);

/* Whether it has more than `limit` nodes, a shared one counting at each use. */
bool expr_is_larger(const Expr *expr, int limit);

/* The position of its leftmost token. */
int expr_position(const Expr *expr);

const Expr *expr_without_implicit_casts(const Expr *expr);

/* The first call of a set-returning function outside subqueries, or NULL. */
const Expr *expr_find_set_call(const Expr *expr);

/* Sets `*replacement` to take the place of `expr`, or leaves it NULL to go on to the operands. */
typedef Status ExprReplacer(void *owner, const Expr *expr, bool is_in_subquery, Expr **replacement,
                            Error *err);

/* Copies the nodes above those that are replaced. Subqueries are changed in place. */
Status expr_replace(Arena *arena, Expr **expr, ExprReplacer *replace, void *owner, Error *err);
