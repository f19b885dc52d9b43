/* exec/ddl/alter.h: ALTER, of every kind of object. */
#pragma once

#include "exec/ddl/state.h"

/* alter.c: finds the object, and does what all objects share. */
Status alter_object(Ddl *ddl, const AstAlter *syntax, Error *err);

/* alter_relation.c: the actions on columns and constraints. The first gives the lock they need. */
LockMode alter_lock_mode(const AstAlter *syntax);
Status alter_relation(Ddl *ddl, const Relation *relation, const AstAlter *syntax, Error *err);

/* alter_column.c. A new column's constraints are appended to `constraints`, to be added later. */
Status alter_add_column(Ddl *ddl, Oid oid, const AstAlterAction *action,
                        AstConstraintList *constraints, Error *err);
Status alter_column(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err);

/* alter_type.c: all the SET DATA TYPE actions of a statement, with at most one rewrite. */
Status alter_column_types(Ddl *ddl, Oid oid, const AstAlter *syntax, Error *err);

/* alter.c, for ALTER TABLE's own use. */
Status alter_owner(Ddl *ddl, Oid object, const AstRole *role, Error *err);
