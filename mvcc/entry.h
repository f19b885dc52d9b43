/* mvcc/entry.h: an index entry, as a leaf holds it.
 *
 * Its stored key is the index key, a u8 count of bytes, and the row id in that many, big-endian.
 * Its value is one varint: the id of the transaction that last added or removed it, times 32;
 * plus the count of row id bytes, times 2; plus 1 if it is removed.
 */
#pragma once

#include "mvcc/index.h"
#include "mvcc/store/node.h"
#include "mvcc/timeline.h"

enum {
    ENTRY_KEY_BYTES_MAX = INDEX_KEY_BYTES_MAX + 1 + sizeof(RowId)
};

_Static_assert((int)ENTRY_KEY_BYTES_MAX <= (int)NODE_KEY_BYTES_MAX, "an entry must fit a node");

typedef struct Entry {
    Bytes key;
    RowId id;
    TransactionId writer;
    bool is_removed;
} Entry;

typedef struct StoredEntry {
    Bytes key;
    Bytes value;
    uint8_t key_space[ENTRY_KEY_BYTES_MAX];
    uint8_t value_space[VARINT_BYTES_MAX];
} StoredEntry;

static inline void entry_encode(Entry entry, StoredEntry *stored)
{
    size_t id_length = sizeof(RowId) - (size_t)__builtin_clzll(entry.id | 1) / 8;
    bytes_copy_to(stored->key_space, entry.key);
    uint8_t *suffix = stored->key_space + entry.key.length;
    suffix[0] = (uint8_t)id_length;
    store_be64(suffix + 1, entry.id << (64 - 8 * id_length));
    stored->key = bytes_make(stored->key_space, entry.key.length + 1 + id_length);

    uint64_t word = entry.writer << 5 | id_length << 1 | entry.is_removed;
    stored->value = bytes_make(stored->value_space, varint_store(stored->value_space, word));
}

static inline Entry entry_decode(Bytes key, Bytes value)
{
    Reader reader = reader_make(value);
    uint64_t word = reader_varint(&reader);
    size_t id_length = word >> 1 & 15;
    Entry entry = {.key = bytes_make(key.data, key.length - id_length - 1),
                   .writer = word >> 5,
                   .is_removed = word & 1};
    for (size_t i = key.length - id_length; i < key.length; i++)
        entry.id = entry.id << 8 | key.data[i];
    return entry;
}

static inline Entry entry_at(const uint8_t *leaf, int index)
{
    return entry_decode(node_key(leaf, index), node_value(leaf, index));
}
