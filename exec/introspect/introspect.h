/* exec/introspect/introspect.h: pg_catalog, and the names of objects as SQL sees them. */
#pragma once

#include "catalog/cluster.h"
#include "exec/context.h"

/* Registers the tables of pg_catalog and information_schema that describe the schema. */
void introspect_register_tables(Cluster *cluster);

/* For Environment.resolver. It reads whatever generation `context` has at the time. */
NameResolver introspect_name_resolver(Context *context);
