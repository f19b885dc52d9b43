/* exec/introspect/resolver.h: between the names that reg* values are written as, and OIDs. */
#pragma once

#include "exec/context.h"
#include "exec/func/builtin.h"

/* `kind` is the OID of a reg* type. */
Status resolver_oid_of(Context *context, Oid kind, Bytes text, Arena *arena, Oid *oid, Error *err);

/* "integer, text" */
const char *builtin_argument_types(const Builtin *builtin, const char *separator, Arena *arena);
