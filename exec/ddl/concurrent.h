/* exec/ddl/concurrent.h: creating and dropping an index while its table is in use. */
#pragma once

#include "exec/ddl/state.h"

/* Stores and builds `index` over several transactions. A failure leaves it there, invalid. */
Status index_create_concurrently(Ddl *ddl, Object *index, Error *err);

/* Locks the index's table against everyone, but never makes others queue behind the wait. */
Status index_lock_patiently(Ddl *ddl, Oid index, Error *err);
