/* exec/ddl/extension.h: the few extensions that there are.
 *
 * PL/pgSQL is always installed. Each of the others is a set of SQL functions over built-in ones,
 * which are created in its schema as parts of it.
 */
#pragma once

#include "exec/ddl/state.h"

Status extension_create(Ddl *ddl, const AstCreateNamed *syntax, Error *err);

/* Finds and locks one. PL/pgSQL's is refused, since it cannot be changed. */
Status extension_open(Ddl *ddl, const char *name, LockMode mode, Object **extension, Error *err);
