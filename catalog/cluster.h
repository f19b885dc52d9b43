/* catalog/cluster.h: the catalog of a whole data directory, which all sessions share. */
#pragma once

#include "catalog/virtual.h"

typedef struct Cluster Cluster;

/* Gives a new directory its first role and databases, and drops the temporary objects that a crash
 * left behind. Uses one Transaction of its own while it runs. */
Status cluster_open(Engine *engine, Cluster **cluster, Error *err);

/* No connection may be open. */
void cluster_close(Cluster *cluster);

/* How to quote a type's name for Type.sql_name, which takes the parser's keywords. Only before the
 * first connection. */
typedef const char *NameQuoter(Arena *arena, const char *name);
void cluster_set_quoter(Cluster *cluster, NameQuoter *quote);

/* Makes `table` appear in every database. It must outlive the cluster, and have an OID below
 * OID_FIRST_USER. Only before the first connection. */
void cluster_register_table(Cluster *cluster, const VirtualTable *table);
