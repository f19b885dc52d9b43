/* mvcc/store/reshape.h: splits and merges, for btree.c. The caller holds no latch. */
#pragma once

#include "mvcc/store/btree.h"

/* Splits the node at `level` where `key` belongs, unless it has `needed` bytes free by now. */
Status reshape_split(Btree *tree, Bytes key, int level, size_t needed, Error *err);

/* Merges the leaf where `key` belongs with a neighbour if they fit in one, and so on upwards. */
Status reshape_merge(Btree *tree, Bytes key, Error *err);

enum {
    RESHAPE_SPARSE_BYTES = NODE_CAPACITY / 4 /* A node that uses less is worth merging. */
};

/* The cell of an inner node that leads to `key`. */
static inline int node_route(const uint8_t *node, Bytes key)
{
    bool is_equal;
    int index = node_search(node, key, &is_equal);
    return is_equal || index == 0 ? index : index - 1;
}
