/* exec/ddl/concurrent.h: creating and dropping an index while its table is in use. */
#pragma once

#include "exec/ddl/state.h"

/* Stores and builds `index` over several transactions. A failure leaves it there, invalid. */
Status index_create_concurrently(Ddl *ddl, Object *index, Error *err);

/* Builds a twin in that way, gives its tree to the index under a brief lock, and commits. The table
 * is locked in SHARE UPDATE EXCLUSIVE mode. */
Status index_rebuild_concurrently(Ddl *ddl, Oid oid, Error *err);

/* Waits for the transactions now using the index's table, without making newcomers queue. Locking
 * the table after that holds them up only as long as what has begun since. */
Status index_wait_for_users(Ddl *ddl, Oid oid, Error *err);
