#include "catalog/cluster.h"

#include "base/log.h"
#include "base/memory.h"
#include "catalog/database.h"
#include "catalog/state.h"

static Status drop_leftovers(Transaction *transaction, Error *err)
{
    ObjectStore store = {.transaction = transaction};
    Arena arena = {0};
    ObjectList databases;
    Status status = store_list(&store, OBJECT_DATABASE, &arena, &databases, err);
    for (int i = 0; status == STATUS_OK && i < databases.count; i++)
        status = database_drop_temporary(transaction, databases.items[i]->oid, err);
    arena_release(&arena);
    store_release(&store);
    return status;
}

Status cluster_open(Engine *engine, Cluster **cluster, Error *err)
{
    Interrupt interrupt = {0};
    Transaction *transaction;
    TRY(transaction_create(engine, 0, &interrupt, &transaction, err));
    transaction_begin(transaction, ISOLATION_READ_COMMITTED);
    Status status = store_is_initialised(engine) ? drop_leftovers(transaction, err)
                                                 : cluster_bootstrap(transaction, err);
    if (status == STATUS_OK)
        status = transaction_commit(transaction, &(CommitOptions){.synchronous = true}, err);
    transaction_destroy(transaction);
    if (status != STATUS_OK) {
        if (!store_is_initialised(engine))
            return STATUS_ERROR;
        /* Leftovers only take up room, and a full disk must not prevent a start. */
        log_message(SEVERITY_WARNING, "could not drop old temporary tables: %s", err->message);
    }

    Cluster *opened = MEMORY_NEW(Cluster);
    opened->virtual_by_oid = opened->virtual_by_name = hash_map_in(&opened->arena);
    *cluster = opened;
    return STATUS_OK;
}

void cluster_close(Cluster *cluster)
{
    for (AddedLabel *added = cluster->added_labels, *next; added != NULL; added = next) {
        next = added->next;
        memory_free((char *)added->label.name);
        memory_free(added);
    }
    arena_release(&cluster->arena);
    memory_free(cluster);
}

void cluster_set_quoter(Cluster *cluster, NameQuoter *quote)
{
    cluster->quote = quote;
}

const VirtualTable *cluster_virtual_table(const Cluster *cluster, Oid oid)
{
    return oid < OID_FIRST_USER ? hash_map_get(&cluster->virtual_by_oid, oid_key(&oid)) : NULL;
}

void cluster_register_table(Cluster *cluster, const VirtualTable *table)
{
    ASSERT(table->oid < OID_FIRST_USER && cluster_virtual_table(cluster, table->oid) == NULL);
    LIST_APPEND(&cluster->arena, &cluster->virtual_tables, table);
    hash_map_put(&cluster->virtual_by_oid, oid_key(&table->oid), (void *)table);
    hash_map_put(&cluster->virtual_by_name,
                 name_key(&cluster->arena, OBJECT_RELATION, table->schema, table->name),
                 (void *)table);
}
