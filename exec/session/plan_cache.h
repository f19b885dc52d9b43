/* exec/session/plan_cache.h: remembers the statements that a session sends again and again.
 *
 * Simple queries are known by their fingerprint, so those that differ only in literals share a
 * plan. Unnamed statements of the extended protocol are known by their text and declared types.
 * A statement gets in the second time it is seen, so one-off statements push nothing out.
 */
#pragma once

#include "exec/session/prepared.h"

enum {
    PLAN_CACHE_SETS = 32,
    PLAN_CACHE_WAYS = 4,
    PLAN_CACHE_SIGHTINGS = 512,
};

typedef struct CacheEntry CacheEntry;

/* A zeroed one is empty. */
typedef struct PlanCache {
    CacheEntry *sets[PLAN_CACHE_SETS][PLAN_CACHE_WAYS]; /* The most recently used comes first. */
    uint32_t sightings[PLAN_CACHE_SIGHTINGS];           /* Hashes of statements that missed. */
} PlanCache;

void plan_cache_clear(PlanCache *cache);

/* A query ready to run: current and locked. The binding is NULL if there is none. */
typedef struct CachedQuery {
    Binding *binding;
    const Value *parameters; /* In the session's arena. */
} CachedQuery;

/* Enters the transaction if it finds something. If the caller knows that `text` `is_query`, one
 * statement of STATEMENT_QUERY, it may be added. Positions in errors are in `text`. */
Status plan_cache_query(Session *session, Bytes text, bool is_query, CachedQuery *query,
                        Error *err);

/* A statement that was prepared from the same text and types, and is still current; or NULL. */
Prepared *plan_cache_find_prepared(Session *session, Bytes text, const Oid *types, int count);
void plan_cache_offer_prepared(Session *session, Prepared *prepared, const Oid *types, int count);
