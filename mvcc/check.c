#include "mvcc/check.h"

#include <inttypes.h>

#include "base/log.h"
#include "base/memory.h"
#include "mvcc/state.h"

enum {
    ANY_LEVEL = -1
};

typedef struct Check {
    Tree *tree;
    Buffer row;
    uint64_t page_count;
    uint64_t fault_count;
} Check;

/* What a node's parent says of it: its keys are from `low` up to, but without, `*high`. */
typedef struct Expectation {
    PageId page;
    int level;
    Bytes low;
    const Bytes *high;
} Expectation;

static Status fault(const Check *check, PageId page, const char *problem, Error *err)
{
    return error_raise(err, SQLSTATE_DATA_CORRUPTED, "page %" PRIu32 " of tree %" PRIu64 " %s",
                       page, (uint64_t)check->tree->id, problem);
}

static Status check_keys(const Check *check, const uint8_t *node, Expectation expected, Error *err)
{
    int first = node_level(node) > 0; /* An inner node's first key is empty. */
    if ((expected.level != ANY_LEVEL && node_level(node) != expected.level) ||
        node_count(node) < first)
        return fault(check, expected.page, "does not belong where it is", err);
    for (int i = first; i < node_count(node); i++) {
        Bytes key = node_key(node, i);
        if (i > first && bytes_compare(node_key(node, i - 1), key) >= 0)
            return fault(check, expected.page, "has keys out of order", err);
        if (bytes_compare(key, expected.low) < 0 ||
            (expected.high != NULL && bytes_compare(key, *expected.high) >= 0))
            return fault(check, expected.page, "has a key outside its parent's bounds", err);
    }
    return STATUS_OK;
}

static Status check_long_rows(Check *check, const uint8_t *leaf, Error *err)
{
    for (int i = 0; i < node_count(leaf); i++) {
        Version version = version_decode(node_value(leaf, i));
        check->row.length = 0;
        if (version.flags & VERSION_OVERFLOWS)
            TRY(version_read_row(check->tree->btree.store, version, &check->row, err));
    }
    return STATUS_OK;
}

static Status read_node(Check *check, Expectation expected, uint8_t *node, Error *err)
{
    Frame *frame;
    TRY(store_fetch(check->tree->btree.store, expected.page, PAGE_NODE, LATCH_SHARED, &frame, err));
    memcpy(node, frame->bytes, PAGE_BYTES);
    frame_release(frame);
    TRY(check_keys(check, node, expected, err));
    bool has_rows = node_level(node) == 0 && check->tree->kind == TREE_TABLE;
    return has_rows ? check_long_rows(check, node, err) : STATUS_OK;
}

static void check_subtree(Check *check, Expectation expected)
{
    uint8_t *node = memory_allocate(PAGE_BYTES + STORE_SLACK_BYTES);
    Error err;
    check->page_count++;
    if (read_node(check, expected, node, &err) != STATUS_OK) {
        log_error(&err);
        check->fault_count++;
    } else if (node_level(node) > 0) {
        for (int i = 0, last = node_count(node) - 1; i <= last; i++) {
            Bytes next = node_key(node, MIN(i + 1, last));
            check_subtree(check, (Expectation){node_child(node, i), node_level(node) - 1,
                                               i > 0 ? node_key(node, i) : expected.low,
                                               i < last ? &next : expected.high});
        }
    }
    memory_free(node);
}

static void check_tree(Tree *tree, void *owner)
{
    Check *check = owner;
    check->tree = tree;
    if (tree->kind != TREE_COUNTER)
        check_subtree(check, (Expectation){tree->btree.root, .level = ANY_LEVEL});
}

uint64_t engine_check_trees(Engine *engine, uint64_t *page_count)
{
    Check check = {0};
    pthread_mutex_lock(&engine->purge_mutex); /* Nothing else reshapes a tree. */
    forest_visit(&engine->forest, check_tree, &check);
    pthread_mutex_unlock(&engine->purge_mutex);
    buffer_release(&check.row);
    *page_count = check.page_count;
    return check.fault_count;
}
