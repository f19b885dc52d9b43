/* exec/run/maintain.h: the passes over a whole table that DDL needs.
 *
 * Each reads the latest committed rows, so the caller's lock must keep writers out. In the
 * expressions, column N is the table's column N.
 */
#pragma once

#include "exec/bind/expr.h"
#include "exec/context.h"

/* Fills the empty tree of `index`. Fails with 23505 if it is unique and the rows are not. */
Status maintain_build_index(Context *context, const Relation *table, const Index *index,
                            Error *err);

/* Fails with XX002 unless the index has exactly the entries that the rows call for, and no two that
 * must be unique are equal. The transaction must not have changed the table. */
Status maintain_check_index(Context *context, const Relation *table, const Index *index,
                            Error *err);

/* Fails with 23502 if the column holds a NULL. */
Status maintain_check_not_null(Context *context, const Relation *table, int column, Error *err);

/* Checks a CHECK or FOREIGN KEY constraint against the rows that are there. */
Status maintain_check_constraint(Context *context, const Relation *table,
                                 const Constraint *constraint, Error *err);

/* Copies the rows of `from` into `to`, whose trees are empty, checks NOT NULL and CHECK, and builds
 * its indexes. `values` has an expression over the old row for each new column, or NULL to keep
 * the old value. Generated columns are computed anew. */
Status maintain_rewrite(Context *context, const Relation *from, const Relation *to,
                        Expr *const *values, Error *err);
