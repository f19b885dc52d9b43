/* exec/bind/policy.h: row-level security.
 *
 * Where a policy hides rows, its condition becomes a barrier on the table's source. Where it
 * refuses them, it becomes a check: an expression that is true, or else raises the error.
 */
#pragma once

#include "catalog/authority.h"
#include "exec/bind/scope.h"

Status policies_apply_to_read(Binder *binder, const Authority *authority, Source *source,
                              Error *err);

/* `reads` is whether the statement needs SELECT on its target. */
Status policies_apply_to_write(Binder *binder, const Authority *authority, Query *query, bool reads,
                               Error *err);
