/* exec/func/jsonpath_run.h: evaluating a jsonpath. */
#pragma once

#include "exec/func/builtin.h"
#include "types/array.h"
#include "types/jsonpath.h"

/* Appends the jsonb items that the path yields, as far as it gets. `variables` is an object, or
 * NULL. With `only_probes`, the caller asks just whether there is any. */
Status jsonpath_run(Call *call, JsonPath path, Value document, Value variables, bool only_probes,
                    ValueList *found, Error *err);

/* Whether the document is at fault, so that a predicate is unknown and a silent call says nothing.
 */
bool jsonpath_may_suppress(const Error *err);
