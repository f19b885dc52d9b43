/* exec/bind/with.h: the WITH clause, and references to its tables. */
#pragma once

#include "exec/bind/scope.h"

Status bind_with(Scope *scope, Error *err);

/* Gives a source for the table of WITH that the name means, or NULL if it means none. */
Status find_named_table(Scope *scope, const AstName *name, Source **source, Error *err);

/* Adds to `err`, about a missing relation, that the name is of a table of WITH not yet in reach. */
void explain_forward_reference(const Scope *scope, const AstName *name, Error *err);

/* Called between the two sides of a set operation. If that is the query of a table of WITH
 * RECURSIVE, the table takes its columns from `first_term`, and may be read from here on. */
Status begin_recursive_term(Scope *scope, const Query *first_term, Error *err);
