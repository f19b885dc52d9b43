#include "exec/introspect/introspect.h"
#include "exec/parse/parser.h"

void introspect_register_tables(Cluster *cluster)
{
    cluster_set_quoter(cluster, identifier_quote);
}
