#include "exec/introspect/introspect.h"

#include "exec/introspect/rows.h"
#include "exec/parse/parser.h"

static const TableSet *const sets[] = {
    &relation_tables,
    &type_tables,
    &object_tables,
    &summary_tables,
    &standard_tables,
    &standard_constraint_tables,
    &standard_routine_tables,
    &trigger_tables,
    &extension_tables,
    &vocabulary_tables,
    &empty_tables,
    &access_tables,
    &grant_tables,
};

void introspect_register_tables(Cluster *cluster)
{
    cluster_set_quoter(cluster, identifier_quote);
    for (size_t i = 0; i < COUNT_OF(sets); i++)
        for (size_t j = 0; j < sets[i]->count; j++)
            cluster_register_table(cluster, &sets[i]->tables[j]);
}
