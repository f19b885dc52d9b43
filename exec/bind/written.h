/* exec/bind/written.h: a statement that writes, in the form that a routine's body keeps.
 *
 * What a write does depends on more than its text: on defaults, indexes, and the views that it goes
 * through, all of which may change. So only its names are resolved. To be run it is printed, with
 * the names as they then are, and bound in the usual way.
 */
#pragma once

#include "exec/bind/scope.h"

/* Values for some of the target's columns, from `rows` or else from `query`. */
typedef struct WrittenValues {
    ExprList places; /* Each is a column, perhaps under fields and subscripts. */
    ExprRows rows;   /* NULL stands for DEFAULT. */
    const Query *query;
} WrittenValues;

typedef struct WrittenAction {
    QueryKind kind; /* QUERY_SELECT for DO NOTHING. */
    bool when_matched;
    Expr *condition;
    bool overrides_system_value;
    bool overrides_user_value;
    LIST(WrittenValues) values; /* An insert has at most one item. */
} WrittenAction;

/* Its query has `with`, `target`, `where`, `current_of`, the targets, and the rest of `from`. */
struct WrittenWrite {
    /* Its own and then that of ON CONFLICT, or the clauses of MERGE. */
    LIST(WrittenAction) actions;

    /* Of ON CONFLICT. */
    Source *excluded;
    ExprList keys;
    Expr *predicate;
    Oid constraint;
};

/* For a statement that has been bound in the usual way, and so has no mistakes. */
Status bind_written(Scope *scope, Error *err);
