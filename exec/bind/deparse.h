/* exec/bind/deparse.h: turns bound trees back into SQL, in PostgreSQL's layout.
 *
 * Each function appends to `sql`. Pretty text leaves out the parentheses that change nothing.
 */
#pragma once

#include "catalog/object.h"
#include "exec/bind/query.h"
#include "exec/context.h"

/* Appends the name of a column or, for EXPR_SUBQUERY, whatever stands for the subquery. */
typedef Status DeparseNamer(void *owner, const Expr *expr, Buffer *sql, Error *err);

/* As EXPLAIN shows it. Columns that the expression binds itself are not asked about. */
Status deparse_expr(Context *context, const Expr *expr, DeparseNamer *namer, void *owner,
                    Buffer *sql, Error *err);
Status deparse_expr_prettily(Context *context, const Expr *expr, DeparseNamer *namer, void *owner,
                             Buffer *sql, Error *err);

/* As pg_get_expr() shows it. `table` is the row it is about; if NULL, column zero is VALUE. */
Status deparse_stored_expr(Context *context, Bytes stored, const Relation *table, bool is_pretty,
                           Buffer *sql, Error *err);

/* The same, in the parentheses that an index key needs unless it looks like a function call. */
Status deparse_index_key(Context *context, Bytes stored, const Relation *table, bool is_pretty,
                         Buffer *sql, Error *err);

/* As pg_get_viewdef() shows a view or materialized view, with the semicolon. */
Status deparse_view(Context *context, const Relation *view, bool is_pretty, Buffer *sql,
                    Error *err);

/* A stored statement of a routine's body. Of RETURN, only the expression. */
Status deparse_routine_query(Context *context, const Object *routine, Bytes stored, Buffer *sql,
                             Error *err);

/* The same as text that means what the tree does, under any settings, in the present generation of
 * the catalog. Parameter N is $N + 1. Their types are listed in the arena of `sql`. */
Status deparse_for_binding(Context *context, Bytes stored, Buffer *sql, TypeList *parameter_types,
                           Error *err);

/* A string in single quotes. */
void deparse_string(Bytes text, Buffer *sql);

/* What follows a key of ORDER BY or of an index, if it is not the default. */
void deparse_direction(KeyOrder order, Buffer *sql);
