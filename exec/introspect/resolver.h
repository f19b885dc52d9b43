/* exec/introspect/resolver.h: between the names that reg* values are written as, and OIDs. */
#pragma once

#include "catalog/object.h"
#include "exec/context.h"
#include "exec/func/builtin.h"

/* An argument that is an OID, or a text that names one as the reg* type `kind` would. */
Status resolver_argument(const Call *call, int index, Oid kind, Oid *oid, Error *err);

/* The same for a schema, role or database, whose name is taken as it stands. */
Status resolver_plain_argument(const Call *call, int index, ObjectClass class, Oid *oid,
                               Error *err);
