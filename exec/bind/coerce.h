/* exec/bind/coerce.h: casts, and the type that several expressions have in common. */
#pragma once

#include "exec/bind/scope.h"

bool coerce_is_possible(const Type *from, const Type *to, CastContext context);

/* Casts `*expr`, fits it to `typmod` and checks a domain's rules. Fails with 42846. */
Status coerce(Binder *binder, Expr **expr, const Type *type, int32_t typmod, CastContext context,
              Error *err);

/* Adds to a value that was read from text the rules of all the domains in its type, at any depth.
 */
Status coerce_input(Binder *binder, Expr **expr, Error *err);

/* Whether that cast would need no function of its own, so that `type(x)` may mean it. */
bool coerce_needs_no_function(const Type *from, const Type *to);

/* As in an assignment. The error says that the "argument of <construct>" is of the wrong type. */
Status coerce_argument(Binder *binder, Expr **expr, Oid type, const char *construct, Error *err);

/* Makes an untyped expression text. */
Status coerce_untyped(Binder *binder, Expr **expr, Error *err);

/* The type that UNION would choose. If there is none, gives NULL, and in `clash` the one chosen so
 * far and the index of the one that does not go with it. */
typedef struct TypeClash {
    const Type *chosen;
    int index;
} TypeClash;

const Type *common_type(const Type *const *types, int count, TypeClash *clash);

/* The same, for expressions. Gives NULL also if one of them has no implicit cast to it. */
const Type *common_type_if_any(Arena *arena, ExprList exprs);

/* Casts all to their common type, and gives that with the modifier that they all have, if any. */
Status coerce_to_common(Binder *binder, ExprList exprs, const char *construct, const Type **type,
                        int32_t *typmod, Error *err);

/* One of two types that have the same OID, without any fields on which they disagree. */
const Type *type_agreed(const Type *a, const Type *b);

/* The modifier that a domain gives to its base type; `typmod` for any other type. */
int32_t typmod_of_base(const Type *type, int32_t typmod);

/* Fails with 42704 if there is none. */
Status binder_array_type(Binder *binder, const Type *element, const Type **array, Error *err);

/* Fails with 42883 unless values of the type can be sorted, or else told equal. */
Status require_ordering(const Type *type, int position, Error *err);
Status require_equality(const Type *type, int position, Error *err);
