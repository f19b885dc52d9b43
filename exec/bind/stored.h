/* exec/bind/stored.h: the form in which the catalog keeps expressions and views.
 *
 * It names objects by OID, so it survives renames, and it is part of the data format.
 */
#pragma once

#include "catalog/catalog.h"
#include "exec/bind/query.h"

/* Appends `expr`, in which columns below `row_width` are those of the row it is about. */
void stored_expr_encode(const Expr *expr, int row_width, Buffer *stored);

/* The row's columns become those from `first_column` on. Columns for the expression's own use are
 * taken from `*column_count`, which grows. */
Status stored_expr_decode(Catalog *catalog, Bytes stored, ColumnId first_column, int *column_count,
                          Arena *arena, Expr **expr, Error *err);
