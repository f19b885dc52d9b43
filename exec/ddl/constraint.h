/* exec/ddl/constraint.h: defining the constraints of tables. */
#pragma once

#include "exec/ddl/state.h"

/* Adds CHECK, key and foreign key constraints, in that order. The rows are checked, unless the
 * table `is_new`. */
Status constraints_add(Ddl *ddl, Oid oid, AstConstraintList constraints, bool is_new, Error *err);

/* A constraint of a table or domain, not yet stored. Without a name, it is named after the parent,
 * `detail` and its kind. */
Status constraint_new(Ddl *ddl, const Object *parent, ConstraintKind kind, const char *name,
                      const char *detail, Object **constraint, Error *err);

/* Makes `check` the expression of a table's constraint, and works out what that depends on. */
Status constraint_set_check(Ddl *ddl, Object *constraint, Bytes check, Error *err);

/* Stores a PRIMARY KEY or UNIQUE constraint for an index that has its name and is not yet stored,
 * and then the index, which is left to be built. */
Status constraint_insert_with_index(Ddl *ddl, Object *index, bool initially_deferred, Error *err);

/* Fails with 42704 if there is none. */
Status constraint_require(Ddl *ddl, const Object *parent, const char *name, Object **constraint,
                          Error *err);

/* The same, in the words of COMMENT and RENAME CONSTRAINT. */
Status constraint_require_for(Ddl *ddl, const Object *parent, const char *name, Object **constraint,
                              Error *err);

/* Fails with 42710 if there is one. */
Status constraint_require_free(Ddl *ddl, const Object *parent, const char *name, Error *err);

/* Checks the rows of its table against a stored CHECK or FOREIGN KEY constraint. */
Status constraint_check_rows(Ddl *ddl, const Object *constraint, Error *err);

/* Makes a column NOT NULL, once it has seen that it holds none. */
Status constraint_set_not_null(Ddl *ddl, Oid oid, int column, Error *err);
