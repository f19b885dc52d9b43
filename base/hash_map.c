#include "base/hash_map.h"

#include "base/hash.h"
#include "base/memory.h"

/* The key's entry, or the free one where it would go. */
static HashMapEntry *probe(const HashMap *map, uint64_t hash, Bytes key)
{
    size_t mask = map->capacity - 1;
    for (size_t index = hash & mask;; index = (index + 1) & mask) {
        HashMapEntry *entry = &map->entries[index];
        if (entry->value == NULL || (entry->hash == hash && bytes_equal(entry->key, key)))
            return entry;
    }
}

static void grow(HashMap *map)
{
    HashMap old = *map;
    map->capacity = MAX(8, 2 * old.capacity);
    map->entries = map->arena ? ARENA_ARRAY(map->arena, HashMapEntry, map->capacity)
                              : memory_allocate_zeroed(map->capacity, sizeof(HashMapEntry));
    for (size_t index = 0; index < old.capacity; index++) {
        const HashMapEntry *entry = &old.entries[index];
        if (entry->value != NULL)
            *probe(map, entry->hash, entry->key) = *entry;
    }
    hash_map_release(&old);
}

void *hash_map_get(const HashMap *map, Bytes key)
{
    return map->count == 0 ? NULL : probe(map, hash_bytes(key), key)->value;
}

void hash_map_put(HashMap *map, Bytes key, void *value)
{
    ASSERT(value != NULL);
    if (4 * map->count >= 3 * map->capacity)
        grow(map);
    uint64_t hash = hash_bytes(key);
    HashMapEntry *entry = probe(map, hash, key);
    map->count += entry->value == NULL;
    *entry = (HashMapEntry){hash, key, value};
}

void *hash_map_remove(HashMap *map, Bytes key)
{
    if (map->count == 0)
        return NULL;
    HashMapEntry *found = probe(map, hash_bytes(key), key);
    void *value = found->value;
    if (value == NULL)
        return NULL;

    /* Pull back each later entry whose probe passes through the hole, so no tombstone is left. */
    size_t mask = map->capacity - 1;
    size_t hole = (size_t)(found - map->entries);
    for (size_t next = (hole + 1) & mask; map->entries[next].value; next = (next + 1) & mask) {
        size_t displacement = (next - map->entries[next].hash) & mask;
        if (displacement >= ((next - hole) & mask)) {
            map->entries[hole] = map->entries[next];
            hole = next;
        }
    }
    map->entries[hole].value = NULL;
    map->count--;
    return value;
}

void *hash_map_next(const HashMap *map, size_t *position)
{
    while (*position < map->capacity) {
        void *value = map->entries[(*position)++].value;
        if (value != NULL)
            return value;
    }
    return NULL;
}

void hash_map_release(HashMap *map)
{
    if (map->arena == NULL)
        memory_free(map->entries);
    *map = hash_map_in(map->arena);
}
