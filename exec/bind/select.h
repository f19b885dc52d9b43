/* exec/bind/select.h: queries of every kind, and their select lists. */
#pragma once

#include "exec/bind/scope.h"

/* `scope` is new, and is the query's own. */
Status bind_query(Scope *scope, const AstQuery *syntax, Query **query, Error *err);

/* Binds the select list or RETURNING. finish_targets() gives the targets their columns, once no
 * more can be added. */
Status bind_targets(Scope *scope, Clause clause, Error *err);
Status finish_targets(Scope *scope, Error *err);

/* A reference to each output. */
ExprList query_output_columns(Arena *arena, const Query *query);

/* An item of FROM that reads the outputs of `query`. */
Source *source_of_query(Arena *arena, const Query *query);

/* A query that computes `exprs` from each row of `inner`, which may be NULL for one empty row. */
Query *query_project(Binder *binder, const Query *inner, ExprList exprs);

/* An item of FROM with these rows, whose columns have the types of the first. */
Source *source_of_rows(Binder *binder, ExprRows rows);

/* Fails if a row of VALUES is not as long as the first. */
Status check_row_length(int length, int first_length, AstExprList row, Error *err);
