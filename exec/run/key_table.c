#include "exec/run/key_table.h"

#include "base/memory.h"

enum {
    BUCKETS_MIN = 64
};

static void release_buckets(KeyTable *table)
{
    memory_free(table->buckets);
    table->buckets = NULL;
    table->bucket_count = 0;
}

void key_table_clear(KeyTable *table)
{
    if (table->bucket_count > BUCKETS_MIN)
        release_buckets(table);
    else if (table->count > 0)
        memset(table->buckets, 0, table->bucket_count * sizeof *table->buckets);
    arena_reset(&table->arena);
    table->count = 0;
    table->first = table->last = NULL;
}

static void release(void *owner, bool is_final)
{
    KeyTable *table = owner;
    key_table_clear(table);
    if (is_final) {
        release_buckets(table);
        arena_release(&table->arena);
    }
}

KeyTable *key_table_create(Workspace *workspace, int key_count, size_t block_bytes)
{
    KeyTable *table = ARENA_NEW(&workspace->arena, KeyTable);
    table->block_offset = roundup(sizeof(KeyEntry) + key_count * sizeof(Value), ARENA_ALIGNMENT);
    table->block_bytes = block_bytes;
    workspace_own(workspace, release, table);
    return table;
}

static void link_entry(KeyTable *table, KeyEntry *entry)
{
    KeyEntry **bucket = &table->buckets[entry->hash & (table->bucket_count - 1)];
    entry->in_bucket = *bucket;
    *bucket = entry;
}

static void grow(KeyTable *table)
{
    size_t count = MAX(BUCKETS_MIN, 4 * table->bucket_count);
    release_buckets(table);
    table->buckets = memory_allocate_zeroed(count, sizeof *table->buckets);
    table->bucket_count = count;
    for (KeyEntry *entry = table->first; entry != NULL; entry = entry->later)
        link_entry(table, entry);
}

KeyEntry *key_table_add(KeyTable *table, Keys keys, uint64_t hash)
{
    if (table->count++ == table->bucket_count)
        grow(table);
    KeyEntry *entry = arena_allocate(&table->arena, table->block_offset + table->block_bytes);
    entry->later = NULL;
    entry->hash = hash;
    keys_keep(keys, &table->arena, entry->keys);
    memset(key_table_block(table, entry), 0, table->block_bytes);
    link_entry(table, entry);
    *(table->last != NULL ? &table->last->later : &table->first) = entry;
    return table->last = entry;
}

bool key_table_add_new(KeyTable *table, Keys keys)
{
    uint64_t hash = keys_hash(keys);
    bool is_new = key_table_find(table, keys, hash) == NULL;
    if (is_new)
        key_table_add(table, keys, hash);
    return is_new;
}

void key_table_put_oldest_first(KeyTable *table)
{
    for (size_t i = 0; i < table->bucket_count; i++) {
        KeyEntry *rest = table->buckets[i];
        table->buckets[i] = NULL;
        for (KeyEntry *entry; (entry = rest) != NULL; link_entry(table, entry))
            rest = entry->in_bucket;
    }
}
