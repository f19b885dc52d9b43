/* exec/bind/row_lock.h: FOR UPDATE and its kin. */
#pragma once

#include "exec/bind/scope.h"

/* Such as "FOR UPDATE". */
const char *row_lock_name(LockMode mode);

/* Whether the rows of the item of FROM with this name, which may be NULL, will be locked. */
bool scope_locks_rows(const Scope *scope, const char *name);

/* Applies the locking clauses of a query that is otherwise bound. */
Status bind_locking(Scope *scope, Error *err);
