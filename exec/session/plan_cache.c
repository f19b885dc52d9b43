#include "exec/session/plan_cache.h"

#include "base/hash.h"
#include "exec/parse/parser.h"
#include "exec/session/state.h"

/* With the number of entries, these bound the cache's memory. */
enum {
    TEXT_BYTES_MAX = 8 * 1024,
    BINDING_BYTES_MAX = 256 * 1024,
};

/* A literal that did not become a parameter, and so is part of what the statement means. */
typedef struct FixedLiteral {
    int ordinal;
    Bytes text;
} FixedLiteral;

typedef struct CacheKey {
    uint64_t hash;
    bool is_fingerprint;
    Bytes text;  /* The fingerprint's key, or the statement as written. */
    Bytes types; /* The declared OIDs. */
} CacheKey;

/* Lives in the arena of its statement. */
struct CacheEntry {
    CacheKey key;
    LIST(FixedLiteral) fixed;
    Prepared *prepared;
};

static CacheEntry **set_of(Session *session, const CacheKey *key)
{
    return session->plan_cache.sets[key->hash % PLAN_CACHE_SETS];
}

static bool has_key(const CacheEntry *entry, const CacheKey *key)
{
    return entry != NULL && entry->key.hash == key->hash &&
           entry->key.is_fingerprint == key->is_fingerprint &&
           bytes_equal(entry->key.text, key->text) && bytes_equal(entry->key.types, key->types);
}

static void move_to_front(CacheEntry **set, int way)
{
    CacheEntry *entry = set[way];
    for (; way > 0; way--)
        set[way] = set[way - 1];
    set[0] = entry;
}

static void evict(CacheEntry **slot)
{
    if (*slot != NULL)
        prepared_release((*slot)->prepared);
    *slot = NULL;
}

void plan_cache_clear(PlanCache *cache)
{
    for (int set = 0; set < PLAN_CACHE_SETS; set++)
        for (int way = 0; way < PLAN_CACHE_WAYS; way++)
            evict(&cache->sets[set][way]);
}

/* Notes a miss, and says whether the same one came lately. */
static bool is_repeated(PlanCache *cache, uint64_t hash)
{
    uint32_t *sighting = &cache->sightings[(hash >> 32) % PLAN_CACHE_SIGHTINGS];
    bool was_seen = *sighting == (uint32_t)hash;
    *sighting = (uint32_t)hash;
    return was_seen;
}

static bool is_worth_keeping(const Prepared *prepared)
{
    return !prepared->drew_notices && !prepared->binding->bound.has_unstable_constants &&
           arena_size(&prepared->binding->arena) <= BINDING_BYTES_MAX;
}

static CacheEntry *insert(Session *session, CacheKey key, Prepared *prepared)
{
    CacheEntry *entry = ARENA_NEW(&prepared->arena, CacheEntry);
    entry->key = key;
    entry->key.text = arena_copy_bytes(&prepared->arena, key.text);
    entry->key.types = arena_copy_bytes(&prepared->arena, key.types);
    entry->prepared = prepared_retain(prepared);

    CacheEntry **set = set_of(session, &key);
    int way = 0;
    while (way < PLAN_CACHE_WAYS - 1 && set[way] != NULL)
        way++;
    evict(&set[way]);
    set[way] = entry;
    move_to_front(set, way);
    return entry;
}

static CacheKey key_of_text(Bytes text, const Oid *types, int count)
{
    return (CacheKey){hash_bytes(text), false, text, bytes_make(types, count * sizeof *types)};
}

Prepared *plan_cache_find_prepared(Session *session, Bytes text, const Oid *types, int count)
{
    if (text.length > TEXT_BYTES_MAX)
        return NULL;
    CacheKey key = key_of_text(text, types, count);
    CacheEntry **set = set_of(session, &key);
    for (int way = 0; way < PLAN_CACHE_WAYS; way++) {
        if (!has_key(set[way], &key))
            continue;
        if (binding_is_current(session, set[way]->prepared->binding)) {
            move_to_front(set, way);
            return set[0]->prepared;
        }
        evict(&set[way]);
    }
    return NULL;
}

void plan_cache_offer_prepared(Session *session, Prepared *prepared, const Oid *types, int count)
{
    if (prepared->text.length > TEXT_BYTES_MAX || !is_worth_keeping(prepared))
        return;
    CacheKey key = key_of_text(prepared->text, types, count);
    if (is_repeated(&session->plan_cache, key.hash))
        insert(session, key, prepared);
}

static bool has_fixed_literals(const CacheEntry *entry, const Fingerprint *fingerprint)
{
    for (int i = 0; i < entry->fixed.count; i++) {
        const FixedLiteral *fixed = &entry->fixed.items[i];
        if (!bytes_equal(fixed->text, fingerprint->literals.items[fixed->ordinal].text))
            return false;
    }
    return true;
}

/* Tells apart the statements that have an entry's key but cannot share its plan. */
static uint64_t variant_hash(const CacheEntry *entry, const Fingerprint *fingerprint)
{
    uint64_t hash = fingerprint->hash;
    for (int i = 0; i < entry->fixed.count; i++) {
        Bytes text = fingerprint->literals.items[entry->fixed.items[i].ordinal].text;
        hash = hash_combine(hash, hash_bytes(text));
    }
    return hash;
}

static void note_fixed_literals(Session *session, CacheEntry *entry, const Fingerprint *fingerprint)
{
    Arena *arena = &entry->prepared->arena;
    const BoundStatement *bound = &entry->prepared->binding->bound;
    bool *is_lifted = ARENA_ARRAY(&session->arena, bool, fingerprint->literals.count);
    for (int i = 0; i < bound->lifted_literals.count; i++)
        is_lifted[bound->lifted_literals.items[i].ordinal] = true;
    for (int i = 0; i < fingerprint->literals.count; i++) {
        if (is_lifted[i])
            continue;
        FixedLiteral fixed = {i, arena_copy_bytes(arena, fingerprint->literals.items[i].text)};
        LIST_APPEND(arena, &entry->fixed, fixed);
    }
}

static Status supply_literals(Session *session, Binding *binding, const Fingerprint *fingerprint,
                              CachedQuery *query, Error *err)
{
    int count = binding->bound.lifted_literals.count;
    Value *values = arena_allocate(&session->arena, count * sizeof *values);
    for (int i = 0; i < count; i++) {
        const LiftedLiteral *lifted = &binding->bound.lifted_literals.items[i];
        const TextLiteral *literal = &fingerprint->literals.items[lifted->ordinal];
        bool fits;
        if (bind_lifted_literal(lifted, literal->text, &session->context.environment,
                                &session->arena, &values[i], &fits, err) != STATUS_OK) {
            err->position = literal->position;
            return STATUS_ERROR;
        }
        if (!fits)
            return STATUS_OK;
    }
    *query = (CachedQuery){binding, values};
    return STATUS_OK;
}

static Status add_query(Session *session, Bytes text, CacheKey key, const Fingerprint *fingerprint,
                        CachedQuery *query, Error *err)
{
    Prepared *prepared;
    TRY(prepared_parse(session, text, &prepared, err));
    Status status = prepared_bind(session, prepared, (BindingRequest){.lifts_literals = true}, err);
    if (status == STATUS_OK && is_worth_keeping(prepared)) {
        note_fixed_literals(session, insert(session, key, prepared), fingerprint);
        status = supply_literals(session, prepared->binding, fingerprint, query, err);
    }
    prepared_release(prepared);
    return status;
}

Status plan_cache_query(Session *session, Bytes text, bool is_query, CachedQuery *query, Error *err)
{
    *query = (CachedQuery){0};
    Fingerprint fingerprint;
    if (text.length > TEXT_BYTES_MAX || !parse_fingerprint(text, &session->arena, &fingerprint))
        return STATUS_OK;
    CacheKey key = {.hash = fingerprint.hash, .is_fingerprint = true, .text = fingerprint.key};
    uint64_t sighting = key.hash;

    CacheEntry **set = set_of(session, &key);
    for (int way = 0; way < PLAN_CACHE_WAYS; way++) {
        if (!has_key(set[way], &key))
            continue;
        if (!has_fixed_literals(set[way], &fingerprint)) {
            sighting = variant_hash(set[way], &fingerprint);
            continue;
        }
        Binding *binding = set[way]->prepared->binding;
        bool is_current;
        TRY(block_enter(session, false, err));
        TRY(binding_lock(session, binding, &is_current, err));
        if (is_current) {
            move_to_front(set, way);
            return supply_literals(session, binding, &fingerprint, query, err);
        }
        evict(&set[way]);
    }
    if (!is_query || !is_repeated(&session->plan_cache, sighting))
        return STATUS_OK;
    return add_query(session, text, key, &fingerprint, query, err);
}
