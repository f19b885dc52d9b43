/* exec/run/reference_query.h: the statements that enforce a foreign key.
 *
 * They are ordinary SQL, planned once for each constraint, so they lock, wait, use indexes and take
 * part in validation like any other.
 */
#pragma once

#include "base/hash_map.h"
#include "exec/run/violation.h"

/* Zero it. */
typedef struct ReferenceQueries {
    HashMap by_key;
    Catalog *catalog; /* That all of them were bound with. */
    Buffer fetched;   /* For the caller's use, as is `decoded`. */
    Buffer decoded;
} ReferenceQueries;

void reference_queries_clear(ReferenceQueries *queries);

typedef enum ReferenceQueryKind {
    /* These two take a child's key. */
    REFERENCE_FIND_PARENT,
    REFERENCE_LOCK_PARENT,

    /* These take a parent's old key, and for a cascading update then the new one. */
    REFERENCE_LOCK_SUCCESSOR, /* Another parent with that key. */
    REFERENCE_LOCK_CHILD,
    REFERENCE_DELETE_CHILDREN,
    REFERENCE_UPDATE_CHILDREN,
    REFERENCE_NULL_ON_DELETE,
    REFERENCE_NULL_ON_UPDATE,
    REFERENCE_DEFAULT_ON_DELETE,
    REFERENCE_DEFAULT_ON_UPDATE,
} ReferenceQueryKind;

/* The caller has locked the table that it reads. A search stops at the first row. What a write
 * queues is left for the caller. */
Status reference_query_run(Context *context, const ForeignKey *link, ReferenceQueryKind kind,
                           const Snapshot *snapshot, const Value *key, bool *found, Error *err);
