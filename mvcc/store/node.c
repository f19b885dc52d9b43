#include "mvcc/store/node.h"

#include "base/error.h"

static uint8_t *offset_entry(uint8_t *node, int index)
{
    return node + NODE_OFFSETS_AT + 2 * index;
}

static void add_to_field(uint8_t *node, int field, ptrdiff_t change)
{
    store_le16(node + field, (uint16_t)(load_le16(node + field) + change));
}

void node_format(uint8_t *node, int level)
{
    node[NODE_LEVEL_AT] = (uint8_t)level;
    store_le16(node + NODE_COUNT_AT, 0);
    store_le16(node + NODE_HEAP_AT, PAGE_BYTES);
    store_le16(node + NODE_CELL_BYTES_AT, 0);
}

/* A stored key's first eight bytes, padded with zeros, as a number that orders like them. A short
 * key is loaded with the bytes before it, which are in the same page. */
static inline uint64_t head_of(Bytes key)
{
    if (key.length >= 8)
        return load_be64(key.data);
    if (key.length == 0)
        return 0;
    return load_be64(key.data + key.length - 8) << (64 - 8 * key.length);
}

static inline int compare_keys(Bytes stored, Bytes key, uint64_t key_head)
{
    uint64_t head = head_of(stored);
    if (head != key_head)
        return head < key_head ? -1 : 1;
    if (stored.length <= 8 || key.length <= 8)
        return (stored.length > key.length) - (stored.length < key.length);
    return bytes_compare(bytes_skip(stored, 8), bytes_skip(key, 8));
}

int node_search(const uint8_t *node, Bytes key, bool *is_equal)
{
    uint8_t padded[8] = {0};
    if (key.length < 8)
        bytes_copy_to(padded, key);
    uint64_t head = load_be64(key.length < 8 ? padded : key.data);

    int low = 0;
    int high = node_count(node);
    int probe = high / 2;
    for (int at = 2 * CACHE_LINE_BYTES; at < NODE_OFFSETS_AT + 2 * high; at += CACHE_LINE_BYTES)
        __builtin_prefetch(node + at);

    /* Where keys are consecutive numbers, as row ids mostly are, the place can be computed. */
    if (key.length == 8 && high > 0 && node_level(node) == 0) {
        uint64_t distance = head - head_of(node_key(node, 0));
        if (distance < (uint64_t)high &&
            compare_keys(node_key(node, (int)distance), key, head) == 0) {
            *is_equal = true;
            return (int)distance;
        }
    }
    for (; low < high; probe = (low + high) / 2) {
        /* A search mostly waits for memory, so both cells that may come next are asked for now. */
        __builtin_prefetch(node + node_cell_offset(node, (low + probe) / 2));
        __builtin_prefetch(node + node_cell_offset(node, (probe + 1 + high) / 2));
        int order = compare_keys(node_key(node, probe), key, head);
        if (order == 0) {
            *is_equal = true;
            return probe;
        }
        if (order < 0)
            low = probe + 1;
        else
            high = probe;
    }
    *is_equal = false;
    return low;
}

static size_t cell_length(const uint8_t *node, int index)
{
    return NODE_CELL_HEADER_BYTES + node_key(node, index).length + node_value(node, index).length;
}

static void close_holes(uint8_t *node)
{
    uint8_t packed[PAGE_BYTES];
    size_t heap = PAGE_BYTES;
    for (int i = 0; i < node_count(node); i++) {
        size_t length = cell_length(node, i);
        heap -= length;
        memcpy(packed + heap, node + node_cell_offset(node, i), length);
        store_le16(offset_entry(node, i), (uint16_t)heap);
    }
    memcpy(node + heap, packed + heap, PAGE_BYTES - heap);
    store_le16(node + NODE_HEAP_AT, (uint16_t)heap);
}

uint8_t *node_insert(uint8_t *node, int index, Bytes key, size_t value_length)
{
    ASSERT(node_cell_size(key.length, value_length) <= node_room(node));
    int count = node_count(node);
    ptrdiff_t length = (ptrdiff_t)(NODE_CELL_HEADER_BYTES + key.length + value_length);
    if (node + load_le16(node + NODE_HEAP_AT) - offset_entry(node, count + 1) < length)
        close_holes(node);
    add_to_field(node, NODE_HEAP_AT, -length);
    add_to_field(node, NODE_CELL_BYTES_AT, length);
    add_to_field(node, NODE_COUNT_AT, 1);

    uint16_t offset = load_le16(node + NODE_HEAP_AT);
    if (index < count)
        memmove(offset_entry(node, index + 1), offset_entry(node, index),
                2 * (size_t)(count - index));
    store_le16(offset_entry(node, index), offset);
    uint8_t *cell = node + offset;
    store_le16(cell, (uint16_t)key.length);
    store_le16(cell + 2, (uint16_t)value_length);
    bytes_copy_to(cell + NODE_CELL_HEADER_BYTES, key);
    return cell + NODE_CELL_HEADER_BYTES + key.length;
}

uint8_t *node_resize_value(uint8_t *node, int index, size_t value_length)
{
    Bytes key = node_key(node, index);
    size_t old_length = node_value(node, index).length;
    if (value_length <= old_length) {
        uint8_t *cell = node + node_cell_offset(node, index);
        store_le16(cell + 2, (uint16_t)value_length);
        add_to_field(node, NODE_CELL_BYTES_AT, -(ptrdiff_t)(old_length - value_length));
        return cell + NODE_CELL_HEADER_BYTES + key.length;
    }
    uint8_t saved[PAGE_BYTES / 2];
    bytes_copy_to(saved, key);
    node_remove(node, index, 1);
    return node_insert(node, index, bytes_make(saved, key.length), value_length);
}

void node_remove(uint8_t *node, int index, int count)
{
    for (int i = index; i < index + count; i++)
        add_to_field(node, NODE_CELL_BYTES_AT, -(ptrdiff_t)cell_length(node, i));
    memmove(offset_entry(node, index), offset_entry(node, index + count),
            2 * (size_t)(node_count(node) - index - count));
    add_to_field(node, NODE_COUNT_AT, -count);
}

void node_append_cells(uint8_t *target, const uint8_t *source, int first)
{
    for (int i = first; i < node_count(source); i++) {
        Bytes value = node_value(source, i);
        bytes_copy_to(node_insert(target, node_count(target), node_key(source, i), value.length),
                      value);
    }
}
