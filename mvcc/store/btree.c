#include "mvcc/store/btree.h"

#include "base/log.h"
#include "mvcc/store/reshape.h"

typedef enum Aim {
    AIM_AT_KEY,
    AIM_BELOW_KEY,
    AIM_AT_END,
} Aim;

typedef struct Descent {
    Aim aim;
    Bytes key;
    LatchMode mode;
    Fence *fence; /* If wanted: the upper one for AIM_AT_KEY, else the lower. */
} Descent;

Status btree_create(Store *store, Btree *tree, Error *err)
{
    Frame *root;
    TRY(store_create(store, PAGE_NODE, &root, err));
    node_format(root->bytes, 0);
    tree->store = store;
    tree->root = frame_page(root);
    atomic_store(&tree->last_leaf, PAGE_NONE);
    atomic_store(&tree->page_count, 1);
    frame_release(root);
    return STATUS_OK;
}

static void destroy_subtree(Btree *tree, PageId page, void (*visit)(Btree *tree, Bytes value))
{
    Frame *frame;
    Error err;
    if (store_fetch(tree->store, page, PAGE_NODE, LATCH_EXCLUSIVE, &frame, &err) != STATUS_OK) {
        log_error(&err);
        return;
    }
    uint8_t node[PAGE_BYTES];
    memcpy(node, frame->bytes, PAGE_BYTES);
    store_free(tree->store, frame);

    for (int i = 0; i < node_count(node); i++) {
        if (node_level(node) == 1 && visit == NULL)
            store_discard(tree->store, node_child(node, i));
        else if (node_level(node) > 0)
            destroy_subtree(tree, node_child(node, i), visit);
        else if (visit != NULL)
            visit(tree, node_value(node, i));
    }
}

void btree_destroy(Btree *tree, void (*visit)(Btree *tree, Bytes value))
{
    destroy_subtree(tree, tree->root, visit);
}

/* Safe on a node that is changing. */
static PageId choose_child(const uint8_t *node, const Descent *descent)
{
    int count = node_count(node);
    int index = count - 1;
    bool is_equal;
    if (descent->aim == AIM_AT_KEY)
        index = node_route(node, descent->key);
    else if (descent->aim == AIM_BELOW_KEY)
        index = node_search(node, descent->key, &is_equal) - 1;
    index = MAX(index, 0);

    int boundary = descent->aim == AIM_AT_KEY ? index + 1 : index;
    if (descent->fence != NULL && boundary > 0 && boundary < count) {
        Bytes key = node_key(node, boundary);
        descent->fence->exists = true;
        descent->fence->length = MIN(key.length, NODE_KEY_BYTES_MAX);
        memcpy(descent->fence->key, key.data, descent->fence->length);
    }
    return node_child(node, index);
}

/* Latches only the leaf, so the upper nodes stay in every processor's cache. Returns NULL if a
 * page is not cached, or changed on the way. */
static Frame *descend_optimistically(Btree *tree, const Descent *descent)
{
    Frame *frame = store_peek(tree->store, tree->root);
    uint64_t version;
    if (frame == NULL || !latch_read_begin(&frame->latch, tree->root, &version))
        return NULL;
    for (int level = node_level(frame->bytes); level > 0; level--) {
        PageId page = choose_child(frame->bytes, descent);
        if (!latch_read_holds(&frame->latch, version))
            return NULL;
        Frame *child = store_peek(tree->store, page);
        if (child == NULL)
            return NULL;
        if (level == 1) {
            if (!latch_acquire(&child->latch, page, descent->mode))
                return NULL;
            if (latch_read_holds(&frame->latch, version))
                return child;
            frame_release(child);
            return NULL;
        }
        uint64_t child_version;
        if (!latch_read_begin(&child->latch, page, &child_version) ||
            !latch_read_holds(&frame->latch, version))
            return NULL;
        frame = child;
        version = child_version;
    }
    if (!latch_acquire(&frame->latch, tree->root, descent->mode))
        return NULL;
    if (node_level(frame->bytes) == 0)
        return frame;
    frame_release(frame);
    return NULL;
}

static Status descend_latching(Btree *tree, const Descent *descent, Frame **leaf, Error *err)
{
    Frame *frame;
    TRY(store_fetch(tree->store, tree->root, PAGE_NODE, LATCH_SHARED, &frame, err));
    if (node_level(frame->bytes) == 0 && descent->mode == LATCH_EXCLUSIVE) {
        frame_release(frame);
        TRY(store_fetch(tree->store, tree->root, PAGE_NODE, LATCH_EXCLUSIVE, &frame, err));
    }
    while (node_level(frame->bytes) > 0) {
        Frame *parent = frame;
        LatchMode mode = node_level(parent->bytes) == 1 ? descent->mode : LATCH_SHARED;
        PageId page = choose_child(parent->bytes, descent);
        Status status = store_fetch(tree->store, page, PAGE_NODE, mode, &frame, err);
        frame_release(parent);
        TRY(status);
    }
    *leaf = frame;
    return STATUS_OK;
}

static void place(Btree *tree, Frame *leaf, const Descent *descent, Cursor *cursor)
{
    *cursor = (Cursor){.tree = tree, .leaf = leaf, .index = node_count(leaf->bytes)};
    if (descent->aim != AIM_AT_END)
        cursor->index = node_search(leaf->bytes, descent->key, &cursor->is_found);
}

static void forget_fence(const Descent *descent)
{
    if (descent->fence != NULL)
        descent->fence->exists = false;
}

static Status descend(Btree *tree, const Descent *descent, Cursor *cursor, Error *err)
{
    forget_fence(descent);
    Frame *leaf = LATCH_READS_OPTIMISTICALLY ? descend_optimistically(tree, descent) : NULL;
    if (leaf == NULL) {
        forget_fence(descent);
        TRY(descend_latching(tree, descent, &leaf, err));
    }
    place(tree, leaf, descent, cursor);
    return STATUS_OK;
}

Status btree_seek(Btree *tree, Bytes key, LatchMode mode, Cursor *cursor, Error *err)
{
    return descend(tree, &(Descent){AIM_AT_KEY, key, mode, NULL}, cursor, err);
}

Status btree_seek_forward(Btree *tree, Bytes key, Cursor *cursor, Fence *next, Error *err)
{
    return descend(tree, &(Descent){AIM_AT_KEY, key, LATCH_SHARED, next}, cursor, err);
}

Status btree_seek_backward(Btree *tree, const Bytes *key, Cursor *cursor, Fence *next, Error *err)
{
    Descent descent = {.aim = AIM_AT_END, .mode = LATCH_SHARED, .fence = next};
    if (key != NULL) {
        descent.aim = AIM_BELOW_KEY;
        descent.key = *key;
    }
    return descend(tree, &descent, cursor, err);
}

Status btree_seek_end(Btree *tree, Cursor *cursor, Error *err)
{
    Descent descent = {.aim = AIM_AT_END, .mode = LATCH_EXCLUSIVE};
    PageId last = atomic_load(&tree->last_leaf);
    Frame *leaf = store_peek(tree->store, last);
    if (leaf != NULL && latch_acquire(&leaf->latch, last, LATCH_EXCLUSIVE)) {
        if (atomic_load(&tree->last_leaf) == last) {
            place(tree, leaf, &descent, cursor);
            return STATUS_OK;
        }
        frame_release(leaf);
    }
    TRY(descend(tree, &descent, cursor, err));
    atomic_store(&tree->last_leaf, frame_page(cursor->leaf));
    return STATUS_OK;
}

Status btree_seek_to_append(Btree *tree, Bytes key, Cursor *cursor, Error *err)
{
    TRY(btree_seek_end(tree, cursor, err));
    if (cursor->index > 0 &&
        bytes_compare(node_key(cursor->leaf->bytes, cursor->index - 1), key) < 0)
        return STATUS_OK;
    cursor_release(cursor);
    return btree_seek(tree, key, LATCH_EXCLUSIVE, cursor, err);
}

static size_t room_needed(const Cursor *cursor, Bytes key, size_t value_length)
{
    if (!cursor->is_found)
        return node_cell_size(key.length, value_length);
    return value_length - MIN(value_length, cursor_value(cursor).length);
}

bool cursor_has_room(const Cursor *cursor, Bytes key, size_t value_length)
{
    return room_needed(cursor, key, value_length) <= node_room(cursor->leaf->bytes);
}

Status cursor_make_room(Cursor *cursor, Bytes key, size_t value_length, Error *err)
{
    ASSERT(key.length <= NODE_KEY_BYTES_MAX && key.length + value_length <= NODE_ENTRY_BYTES_MAX);
    size_t needed = room_needed(cursor, key, value_length);
    cursor_release(cursor);
    return reshape_split(cursor->tree, key, 0, needed, err);
}

Status btree_seek_room(Btree *tree, Bytes key, size_t value_length, Cursor *cursor, Error *err)
{
    for (;;) {
        TRY(btree_seek(tree, key, LATCH_EXCLUSIVE, cursor, err));
        if (cursor_has_room(cursor, key, value_length))
            return STATUS_OK;
        TRY(cursor_make_room(cursor, key, value_length, err));
    }
}

uint8_t *cursor_put(Cursor *cursor, Bytes key, size_t value_length)
{
    uint8_t *node = store_change(cursor->tree->store, cursor->leaf);
    if (cursor->is_found)
        return node_resize_value(node, cursor->index, value_length);
    cursor->is_found = true;
    return node_insert(node, cursor->index, key, value_length);
}

void cursor_remove(Cursor *cursor, Bytes key)
{
    uint8_t *node = store_change(cursor->tree->store, cursor->leaf);
    size_t before = node_used(node);
    node_remove(node, cursor->index, 1);
    size_t after = node_used(node);
    cursor_release(cursor);

    /* Tries each time a sparse leaf halves. Merging only saves space, so it may fail. */
    bool has_halved = after == 0 || __builtin_clzl(after) != __builtin_clzl(before);
    Error err;
    if (after < RESHAPE_SPARSE_BYTES && has_halved &&
        reshape_merge(cursor->tree, key, &err) != STATUS_OK)
        log_error(&err);
}
