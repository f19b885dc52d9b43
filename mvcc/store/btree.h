/* mvcc/store/btree.h: an ordered map from bytes to bytes, in pages.
 *
 * Any number of threads may use a tree at once. Latches are taken from parent to child and from
 * left to right; a thread that holds a leaf takes no other node. Each split and merge is complete
 * in itself, so a failure leaves a sound tree. Whoever changes a tree is inside the store's gate.
 */
#pragma once

#include "mvcc/store/node.h"
#include "mvcc/store/store.h"

typedef struct Btree {
    Store *store;
    PageId root;              /* Never moves. */
    _Atomic PageId last_leaf; /* The rightmost, or none; set and cleared under that leaf's latch. */
    _Atomic uint64_t page_count;
} Btree;

/* A place in a latched leaf. */
typedef struct Cursor {
    Btree *tree;
    Frame *leaf;
    int index;     /* Of the first cell at or after the key sought; may be the leaf's count. */
    bool is_found; /* That cell has the key. */
} Cursor;

/* Where a leaf's keys end and its neighbour's begin. */
typedef struct Fence {
    bool exists;
    size_t length;
    uint8_t key[NODE_KEY_BYTES_MAX];
} Fence;

Status btree_create(Store *store, Btree *tree, Error *err);

/* Frees the pages of a tree that no one uses. If `visit` is not NULL, it first sees every value.
 * What cannot be read is logged and left allocated. */
void btree_destroy(Btree *tree, void (*visit)(Btree *tree, Bytes value));

/* Latches the leaf where `key` belongs. */
Status btree_seek(Btree *tree, Bytes key, LatchMode mode, Cursor *cursor, Error *err);

/* Like btree_seek() with an exclusive latch, and quicker for a key above all others. */
Status btree_seek_to_append(Btree *tree, Bytes key, Cursor *cursor, Error *err);

/* Latches the rightmost leaf exclusively, after its last cell. */
Status btree_seek_end(Btree *tree, Cursor *cursor, Error *err);

/* Latches, shared, the leaf where `key` belongs. Seeking `*next` leads to the leaf after it. */
Status btree_seek_forward(Btree *tree, Bytes key, Cursor *cursor, Fence *next, Error *err);

/* The same for the keys below `*key`, or for all if it is NULL: they end before the cursor. */
Status btree_seek_backward(Btree *tree, const Bytes *key, Cursor *cursor, Fence *next, Error *err);

static inline void cursor_release(Cursor *cursor)
{
    frame_release(cursor->leaf);
}

static inline Bytes cursor_value(const Cursor *cursor)
{
    return node_value(cursor->leaf->bytes, cursor->index);
}

/* Whether cursor_put() can store such a value. If not, call cursor_make_room(). */
bool cursor_has_room(const Cursor *cursor, Bytes key, size_t value_length);

/* Releases the cursor and splits its leaf. Seek again afterwards; there may still be no room. */
Status cursor_make_room(Cursor *cursor, Bytes key, size_t value_length, Error *err);

/* Adds or replaces the entry, and returns its value for the caller to fill. */
uint8_t *cursor_put(Cursor *cursor, Bytes key, size_t value_length);

/* Removes the entry, whose key is `key`, and releases the cursor. */
void cursor_remove(Cursor *cursor, Bytes key);

/* Seeks, exclusively, until the leaf has room for the entry. */
Status btree_seek_room(Btree *tree, Bytes key, size_t value_length, Cursor *cursor, Error *err);
