/* base/hash_map.h: a map from byte strings to pointers, for one thread at a time.
 *
 * Keys are borrowed: each must stay as it is while its entry exists, and usually lives inside the
 * value. A zeroed map grows on the heap and needs hash_map_release(); one made by hash_map_in()
 * dies with its arena.
 */
#pragma once

#include "base/arena.h"
#include "base/bytes.h"

typedef struct HashMapEntry {
    uint64_t hash;
    Bytes key;
    void *value; /* NULL marks a free entry. */
} HashMapEntry;

typedef struct HashMap {
    HashMapEntry *entries;
    size_t capacity;
    size_t count;
    Arena *arena;
} HashMap;

static inline HashMap hash_map_in(Arena *arena)
{
    return (HashMap){.arena = arena};
}

/* NULL if the key is absent. */
void *hash_map_get(const HashMap *map, Bytes key);

/* Adds or replaces. `value` is not NULL. */
void hash_map_put(HashMap *map, Bytes key, void *value);

/* Returns the value that was removed, or NULL. */
void *hash_map_remove(HashMap *map, Bytes key);

/* Visits the values in no order, while the map does not change. Start with `*position` at zero;
 * NULL is the end. */
void *hash_map_next(const HashMap *map, size_t *position);

/* Leaves the map empty and usable. */
void hash_map_release(HashMap *map);
