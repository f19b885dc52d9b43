/* exec/bind/authorize.h: checks a bound statement against the privileges of its roles, and adds the
 * conditions of row-level security to it.
 *
 * What a view reads is checked as the view's owner, and all else as the current role. A statement
 * that fails can still be prepared and described: see BoundStatement.refusal.
 */
#pragma once

#include "catalog/authority.h"
#include "exec/bind/scope.h"

/* A table or view on the way from what a statement names to the table that it writes. */
typedef struct WriteLevel {
    const Source *source;
    int *table_columns; /* For each column, the table's that it is, or -1. */
    bool *is_read;      /* For each column: by the level above, or else by the statement. */
} WriteLevel;

struct WriteUse {
    LIST(WriteLevel) levels; /* The table first. */
    bool *is_inserted;       /* These two are by the table's columns. */
    bool *is_updated;
};

Status authorize_query(Binder *binder, Query *query, Error *err);

/* Says that `query` has just been decoded: from the definition of `view`, unless that is NULL.
 * Gives the sources in it that name relations. */
SourceList authorize_note_view(Binder *binder, const Relation *view, Query *query);

/* A policy's expression, whose subqueries are checked as `reader`. */
Status authorize_expr(Binder *binder, Expr *expr, Oid reader, Error *err);

/* Whether any row may meet that fate: QUERY_INSERT, QUERY_UPDATE or QUERY_DELETE. */
bool query_may(const Query *query, QueryKind action);
