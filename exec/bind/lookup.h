/* exec/bind/lookup.h: finds and locks the relations that a statement names. */
#pragma once

#include "exec/bind/scope.h"

/* Fails with 3F000 if the name has a schema that does not exist. */
Status binder_check_schema(Binder *binder, const AstName *name, Error *err);

/* Locks a relation, and lists the lock in the statement. This is a RelationOpener. */
Status binder_open_relation(void *binder, Oid oid, LockMode mode, const Relation **relation,
                            Error *err);

/* Finds and locks a relation that has rows. */
Status binder_open_named(Binder *binder, const AstName *name, LockMode mode,
                         const Relation **relation, Error *err);
