#include "mvcc/store/reshape.h"

enum {
    MERGED_BYTES_MAX = NODE_CAPACITY * 7 / 8 /* So that the next insert does not split it again. */
};

/* The node above the one to be reshaped, latched exclusively. */
typedef struct Parent {
    Frame *frame; /* The root, if the tree has no such level. */
    int index;    /* Of the child. */
    bool child_is_rightmost;
} Parent;

static Status fetch_node(Btree *tree, PageId page, LatchMode mode, Frame **frame, Error *err)
{
    return store_fetch(tree->store, page, PAGE_NODE, mode, frame, err);
}

static Status find_parent(Btree *tree, Bytes key, int child_level, Parent *parent, Error *err)
{
    Frame *frame;
    TRY(fetch_node(tree, tree->root, LATCH_SHARED, &frame, err));
    if (node_level(frame->bytes) <= child_level + 1) {
        frame_release(frame);
        TRY(fetch_node(tree, tree->root, LATCH_EXCLUSIVE, &frame, err));
    }
    parent->child_is_rightmost = true;
    for (;;) {
        parent->frame = frame;
        int level = node_level(frame->bytes);
        if (level <= child_level)
            return STATUS_OK;
        parent->index = node_route(frame->bytes, key);
        parent->child_is_rightmost &= parent->index == node_count(frame->bytes) - 1;
        if (level == child_level + 1)
            return STATUS_OK;
        Status status =
            fetch_node(tree, node_child(frame->bytes, parent->index),
                       level == child_level + 2 ? LATCH_EXCLUSIVE : LATCH_SHARED, &frame, err);
        frame_release(parent->frame);
        TRY(status);
    }
}

/* Every page that a reshaping changes passes through here, since it may cease to be last. */
static uint8_t *change_node(Btree *tree, Frame *frame)
{
    PageId page = frame_page(frame);
    atomic_compare_exchange_strong(&tree->last_leaf, &page, PAGE_NONE);
    return store_change(tree->store, frame);
}

static Status create_node(Btree *tree, int level, Frame **frame, Error *err)
{
    TRY(store_create(tree->store, PAGE_NODE, frame, err));
    node_format((*frame)->bytes, level);
    atomic_fetch_add(&tree->page_count, 1);
    return STATUS_OK;
}

static void free_node(Btree *tree, Frame *frame)
{
    change_node(tree, frame);
    store_free(tree->store, frame);
    atomic_fetch_sub(&tree->page_count, 1);
}

static void insert_child(uint8_t *node, int index, Bytes key, PageId child)
{
    store_le32(node_insert(node, index, key, sizeof child), child);
}

/* Moves the root's cells into a new, only child. */
static Status deepen(Btree *tree, Frame *root, Error *err)
{
    int level = node_level(root->bytes);
    Frame *child;
    TRY(create_node(tree, level, &child, err));
    node_append_cells(child->bytes, root->bytes, 0);
    node_format(change_node(tree, root), level + 1);
    insert_child(root->bytes, 0, (Bytes){0}, frame_page(child));
    frame_release(child);
    return STATUS_OK;
}

typedef struct Cut {
    int index; /* Of the first cell to move right. */
    size_t separator_length;
    uint8_t separator[NODE_KEY_BYTES_MAX];
} Cut;

static int middle_of(const uint8_t *node)
{
    size_t left = 0;
    int index = 0;
    do {
        left += node_cell_size(node_key(node, index).length, node_value(node, index).length);
    } while (++index < node_count(node) - 1 && left < node_used(node) / 2);
    return index;
}

/* Keys that arrive in ascending order leave full nodes behind; others cut a node in half. */
static void choose_cut(const uint8_t *node, Bytes key, bool is_rightmost, Cut *cut)
{
    int count = node_count(node);
    bool is_leaf = node_level(node) == 0;
    bool is_equal;
    int position = node_search(node, key, &is_equal);
    ASSERT(count >= 2);
    if (is_rightmost && !is_equal && position >= count - count / 8)
        cut->index = is_leaf ? position : position - 1;
    else
        cut->index = middle_of(node);

    Bytes above = cut->index < count ? node_key(node, cut->index) : key;
    cut->separator_length = above.length;
    if (is_leaf) { /* The shortest prefix that is above the left side will do. */
        Bytes below = node_key(node, cut->index - 1);
        size_t shared = 0;
        while (shared < below.length && below.data[shared] == above.data[shared])
            shared++;
        cut->separator_length = shared + 1;
    }
    memcpy(cut->separator, above.data, cut->separator_length);
}

static Status apply_cut(Btree *tree, const Parent *parent, Frame *left, const Cut *cut, Error *err)
{
    Frame *right;
    TRY(create_node(tree, node_level(left->bytes), &right, err));
    int first = cut->index;
    if (node_level(left->bytes) > 0)
        insert_child(right->bytes, 0, (Bytes){0}, node_child(left->bytes, first++));
    node_append_cells(right->bytes, left->bytes, first);
    node_remove(change_node(tree, left), cut->index, node_count(left->bytes) - cut->index);
    insert_child(change_node(tree, parent->frame), parent->index + 1,
                 bytes_make(cut->separator, cut->separator_length), frame_page(right));
    frame_release(right);
    return STATUS_OK;
}

/* If the parent must be split first, does nothing and sets `*parent_needs`. */
static Status split_child(Btree *tree, const Parent *parent, Bytes key, size_t needed,
                          size_t *parent_needs, Error *err)
{
    Frame *child;
    TRY(fetch_node(tree, node_child(parent->frame->bytes, parent->index), LATCH_EXCLUSIVE, &child,
                   err));
    Status status = STATUS_OK;
    if (node_room(child->bytes) < needed) {
        Cut cut;
        choose_cut(child->bytes, key, parent->child_is_rightmost, &cut);
        size_t cell_size = node_cell_size(cut.separator_length, sizeof(PageId));
        if (cell_size <= node_room(parent->frame->bytes))
            status = apply_cut(tree, parent, child, &cut, err);
        else
            *parent_needs = cell_size;
    }
    frame_release(child);
    return status;
}

Status reshape_split(Btree *tree, Bytes key, int level, size_t needed, Error *err)
{
    for (;;) {
        Parent parent = {0};
        TRY(find_parent(tree, key, level, &parent, err));
        const uint8_t *node = parent.frame->bytes;
        Status status = STATUS_OK;
        size_t parent_needs = 0;
        if (node_level(node) == level && node_room(node) < needed) {
            status = deepen(tree, parent.frame, err);
            parent.index = 0;
        }
        if (node_level(node) > level)
            status = split_child(tree, &parent, key, needed, &parent_needs, err);
        frame_release(parent.frame);
        if (status != STATUS_OK || parent_needs == 0)
            return status;
        TRY(reshape_split(tree, key, level + 1, parent_needs, err));
    }
}

/* Moves child `index` of `parent` into the one before it, if it fits. */
static Status merge_pair(Btree *tree, Frame *parent, int index, bool *merged, Error *err)
{
    Frame *left;
    Frame *right;
    TRY(fetch_node(tree, node_child(parent->bytes, index - 1), LATCH_EXCLUSIVE, &left, err));
    if (fetch_node(tree, node_child(parent->bytes, index), LATCH_EXCLUSIVE, &right, err) !=
        STATUS_OK) {
        frame_release(left);
        return STATUS_ERROR;
    }
    bool is_inner = node_level(left->bytes) > 0;
    Bytes separator = node_key(parent->bytes, index);
    size_t total =
        node_used(left->bytes) + node_used(right->bytes) + (is_inner ? separator.length : 0);
    int smaller_count = MIN(node_count(left->bytes), node_count(right->bytes));
    *merged = total <= (smaller_count <= is_inner ? NODE_CAPACITY : MERGED_BYTES_MAX);
    if (*merged) {
        uint8_t *target = change_node(tree, left);
        if (is_inner)
            insert_child(target, node_count(target), separator, node_child(right->bytes, 0));
        node_append_cells(target, right->bytes, is_inner ? 1 : 0);
        node_remove(change_node(tree, parent), index, 1);
        free_node(tree, right);
    } else {
        frame_release(right);
    }
    frame_release(left);
    return STATUS_OK;
}

/* The reverse of deepen(). */
static Status flatten(Btree *tree, Frame *root, Error *err)
{
    while (node_level(root->bytes) > 0 && node_count(root->bytes) == 1) {
        Frame *child;
        TRY(fetch_node(tree, node_child(root->bytes, 0), LATCH_EXCLUSIVE, &child, err));
        node_format(change_node(tree, root), node_level(child->bytes));
        node_append_cells(root->bytes, child->bytes, 0);
        free_node(tree, child);
    }
    return STATUS_OK;
}

static Status merge_child(Btree *tree, const Parent *parent, bool *merged, Error *err)
{
    if (parent->index > 0)
        TRY(merge_pair(tree, parent->frame, parent->index, merged, err));
    if (!*merged && parent->index + 1 < node_count(parent->frame->bytes))
        TRY(merge_pair(tree, parent->frame, parent->index + 1, merged, err));
    return frame_page(parent->frame) == tree->root ? flatten(tree, parent->frame, err) : STATUS_OK;
}

/* Goes up from the leaf for as long as the parent is sparse too. */
static Status merge_upwards(Btree *tree, Bytes key, bool *any_merged, Error *err)
{
    for (int level = 0;; level++) {
        Parent parent = {0};
        TRY(find_parent(tree, key, level, &parent, err));
        const uint8_t *node = parent.frame->bytes;
        bool merged = false;
        Status status =
            node_level(node) > level ? merge_child(tree, &parent, &merged, err) : STATUS_OK;
        bool goes_on =
            frame_page(parent.frame) != tree->root &&
            (node_count(node) == 1 || (merged && node_used(node) < RESHAPE_SPARSE_BYTES));
        frame_release(parent.frame);
        *any_merged |= merged;
        if (status != STATUS_OK || !goes_on)
            return status;
    }
}

/* Each merge gives a node new neighbours, which may be empty as well. */
Status reshape_merge(Btree *tree, Bytes key, Error *err)
{
    for (bool merged = true; merged;) {
        merged = false;
        TRY(merge_upwards(tree, key, &merged, err));
    }
    return STATUS_OK;
}
