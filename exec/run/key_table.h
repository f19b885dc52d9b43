/* exec/run/key_table.h: a hash table from keys to blocks of the caller's, in memory. */
#pragma once

#include "exec/run/keys.h"

typedef struct KeyEntry {
    struct KeyEntry *in_bucket;
    struct KeyEntry *later; /* In order of insertion. */
    uint64_t hash;
    Value keys[];
} KeyEntry;

typedef struct KeyTable {
    Arena arena; /* Holds the entries, and whatever else the caller wants to die with them. */
    KeyEntry **buckets;
    size_t bucket_count;
    size_t count;
    KeyEntry *first;
    KeyEntry *last;
    size_t block_offset;
    size_t block_bytes;
} KeyTable;

/* It is emptied when a run ends. */
KeyTable *key_table_create(Workspace *workspace, int key_count, size_t block_bytes);
void key_table_clear(KeyTable *table);

/* Copies the keys, even if they are there already. The entry's block is zeroed. */
KeyEntry *key_table_add(KeyTable *table, Keys keys, uint64_t hash);

/* Adds the keys unless they are there, and returns whether it did. */
bool key_table_add_new(KeyTable *table, Keys keys);

/* The first entry with these keys, from `entry` on in its bucket; or NULL. */
static inline KeyEntry *key_table_match(KeyEntry *entry, Keys keys, uint64_t hash)
{
    while (entry != NULL && (entry->hash != hash || !keys_equal(keys, entry->keys)))
        entry = entry->in_bucket;
    return entry;
}

static inline KeyEntry *key_table_find(const KeyTable *table, Keys keys, uint64_t hash)
{
    if (table->count == 0)
        return NULL;
    return key_table_match(table->buckets[hash & (table->bucket_count - 1)], keys, hash);
}

static inline void *key_table_block(const KeyTable *table, KeyEntry *entry)
{
    return (uint8_t *)entry + table->block_offset;
}

static inline size_t key_table_size(const KeyTable *table)
{
    return arena_size(&table->arena) + table->bucket_count * sizeof *table->buckets;
}

/* Entries with one key are found newest first. Called once after the last is added, turns that. */
void key_table_put_oldest_first(KeyTable *table);
