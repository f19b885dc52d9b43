/* mvcc/store/node.h: one page of a B+tree: cells in key order.
 *
 *      9  u8   level; zero for a leaf
 *     10  u16  number of cells
 *     12  u16  where the lowest cell starts
 *     14  u16  bytes that the cells take, without the holes between them
 *     16       a u16 offset for each cell
 *
 * Cells grow down from the end: u16 key length, u16 value length, key, value. An inner node's
 * value is the u32 child that has the keys from this cell's to the next one's. Its first key is
 * empty.
 *
 * Offsets and lengths are masked as they are read. So a node that is changing under an optimistic
 * reader yields garbage, but no access outside the page and its slack.
 */
#pragma once

#include "base/bytes.h"
#include "mvcc/store/page.h"

enum {
    NODE_LEVEL_AT = 9,
    NODE_COUNT_AT = 10,
    NODE_HEAP_AT = 12,
    NODE_CELL_BYTES_AT = 14,
    NODE_OFFSETS_AT = 16,
    NODE_CELL_HEADER_BYTES = 4,
    NODE_CELL_OVERHEAD = NODE_CELL_HEADER_BYTES + 2,
    NODE_CAPACITY = PAGE_BYTES - NODE_OFFSETS_AT,

    NODE_KEY_BYTES_MAX = 2720,
    NODE_ENTRY_BYTES_MAX = NODE_CAPACITY / 2 - NODE_CELL_OVERHEAD, /* Key and value together. */
};

static inline int node_level(const uint8_t *node)
{
    return node[NODE_LEVEL_AT];
}

static inline int node_count(const uint8_t *node)
{
    return load_le16(node + NODE_COUNT_AT) % (PAGE_BYTES / 2);
}

static inline size_t node_cell_offset(const uint8_t *node, int index)
{
    return load_le16(node + NODE_OFFSETS_AT + 2 * index) % PAGE_BYTES;
}

static inline Bytes node_key(const uint8_t *node, int index)
{
    const uint8_t *cell = node + node_cell_offset(node, index);
    return bytes_make(cell + NODE_CELL_HEADER_BYTES, load_le16(cell) % (PAGE_BYTES / 2));
}

static inline Bytes node_value(const uint8_t *node, int index)
{
    Bytes key = node_key(node, index);
    return bytes_make(key.data + key.length, load_le16(key.data - 2) % (PAGE_BYTES / 2));
}

static inline PageId node_child(const uint8_t *node, int index)
{
    return load_le32(node_value(node, index).data);
}

static inline size_t node_used(const uint8_t *node)
{
    return load_le16(node + NODE_CELL_BYTES_AT) + 2 * (size_t)node_count(node);
}

static inline size_t node_room(const uint8_t *node)
{
    return NODE_CAPACITY - node_used(node);
}

/* The room that a new cell takes. */
static inline size_t node_cell_size(size_t key_length, size_t value_length)
{
    return NODE_CELL_OVERHEAD + key_length + value_length;
}

/* Empties the node. */
void node_format(uint8_t *node, int level);

/* The index of the first cell whose key is at least `key`. */
int node_search(const uint8_t *node, Bytes key, bool *is_equal);

/* These two need room, and return the value for the caller to fill. */
uint8_t *node_insert(uint8_t *node, int index, Bytes key, size_t value_length);
uint8_t *node_resize_value(uint8_t *node, int index, size_t value_length);

void node_remove(uint8_t *node, int index, int count);

/* Adds the cells of `source` from `first` on to the end of `target`. */
void node_append_cells(uint8_t *target, const uint8_t *source, int first);
