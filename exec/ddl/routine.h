/* exec/ddl/routine.h: the statements that define functions and procedures. */
#pragma once

#include "exec/ddl/state.h"
#include "exec/routine/routine.h"

/* create_routine.c */
Status routine_create(Ddl *ddl, const AstCreateRoutine *syntax, Error *err);

/* Finds the routine that a statement names, built in or not. `kind` is the word it uses. */
Status routine_lookup(Ddl *ddl, AstObjectKind kind, const AstName *name, const Builtin **function,
                      Error *err);

/* Finds and locks one that is not built in. Only DROP takes LOCK_ACCESS_EXCLUSIVE. */
Status routine_open(Ddl *ddl, AstObjectKind kind, const AstName *name, LockMode mode,
                    Object **routine, Error *err);

/* The notice of DROP ... IF EXISTS, after routine_open() has found none. */
void routine_skip(Ddl *ddl, AstObjectKind kind, const AstName *name, Error *err);

/* The routine in `schema` that has this name and the inputs of `like`, or NULL. No other
 * transaction can then give that name to a routine until this one ends. */
Status routine_find_twin(Ddl *ddl, const Object *like, Oid schema, const char *name, Object **twin,
                         Error *err);

/* Fails if a routine cannot be renamed or moved so. */
Status routine_require_free(Ddl *ddl, const Object *routine, Oid schema, const char *name,
                            Error *err);

/* Changes `routine` in memory. Ignores LANGUAGE and AS. */
Status routine_set_attributes(Ddl *ddl, Object *routine, const AstRoutineAttributes *attributes,
                              Error *err);

Status routine_type_named(Ddl *ddl, const AstRoutineType *syntax, const Type **type, Error *err);
