/* exec/ddl/foreign_key.h: defining foreign keys. */
#pragma once

#include "exec/ddl/state.h"

Status foreign_key_add(Ddl *ddl, const Object *table, const AstConstraint *syntax, bool is_new,
                       Error *err);

/* Fails with 42804 unless each column of the key can be compared with the one it refers to. */
Status foreign_key_check_types(Ddl *ddl, const Constraint *key, Error *err);
