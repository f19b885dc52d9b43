/* exec/introspect/describe.h: objects in words, as messages name them. */
#pragma once

#include "catalog/lookup.h"

/* Such as "column a of table t". */
Status describe_address(Catalog *catalog, Address address, Arena *arena, const char **text,
                        Error *err);
