#include "mvcc/check.h"

#include <inttypes.h>

#include "base/log.h"
#include "base/memory.h"
#include "mvcc/state.h"

enum {
    ANY_LEVEL = -1
};

typedef struct Check {
    Store *store;
    Tree *tree;
    Bitmap reached;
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
    PageMap *map = &check->store->map;
    error_set(err, SQLSTATE_DATA_CORRUPTED, "page %" PRIu32 " of tree %" PRIu64 " %s", page,
              (uint64_t)check->tree->id, problem);
    Slot slot = bitmap_has(&map->pages, page) ? page_map_slot(map, page) : SLOT_NONE;
    if (slot != SLOT_NONE)
        error_detail(err, "It is at offset %" PRIu64 " of file \"%s\".", page_file_offset(slot),
                     map->file->path);
    return STATUS_ERROR;
}

static void count_fault(Check *check, const Error *err)
{
    log_error(err);
    check->fault_count++;
}

/* Latches a page that the tree leads to. */
static Status reach(Check *check, PageId page, PageKind kind, Frame **frame, Error *err)
{
    if (!bitmap_has(&check->store->map.pages, page))
        return fault(check, page, "is marked as free", err);
    if (bitmap_has(&check->reached, page))
        return fault(check, page, "is used twice", err);
    bitmap_add(&check->reached, page);
    return store_fetch(check->store, page, kind, LATCH_SHARED, frame, err);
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

static Status check_row(Check *check, PageId leaf, Bytes key, Bytes value, Error *err)
{
    if (key.length != ROW_KEY_BYTES || load_be64(key.data) >= check->tree->next_row_id ||
        value.length < STAMP_BYTES)
        return fault(check, leaf, "has an invalid row", err);
    Version version = version_decode(value);
    if (!(version.flags & VERSION_OVERFLOWS))
        return STATUS_OK;
    PageId page = overflow_first(version.payload.data);
    for (size_t left = overflow_page_count(version.payload.data); left > 0; left--) {
        Frame *frame;
        TRY(reach(check, page, PAGE_OVERFLOW, &frame, err));
        page = overflow_next(frame->bytes);
        frame_release(frame);
    }
    return STATUS_OK;
}

static Status read_node(Check *check, Expectation expected, uint8_t *node, Error *err)
{
    Frame *frame;
    TRY(reach(check, expected.page, PAGE_NODE, &frame, err));
    memcpy(node, frame->bytes, PAGE_BYTES);
    frame_release(frame);
    return check_keys(check, node, expected, err);
}

static void check_subtree(Check *check, Expectation expected)
{
    uint8_t *node = memory_allocate(PAGE_BYTES + STORE_SLACK_BYTES);
    Error err;
    if (read_node(check, expected, node, &err) != STATUS_OK) {
        count_fault(check, &err);
    } else if (node_level(node) > 0) {
        for (int i = 0, last = node_count(node) - 1; i <= last; i++) {
            Bytes next = node_key(node, MIN(i + 1, last));
            check_subtree(check, (Expectation){node_child(node, i), node_level(node) - 1,
                                               i > 0 ? node_key(node, i) : expected.low,
                                               i < last ? &next : expected.high});
        }
    } else if (check->tree->kind == TREE_TABLE) {
        for (int i = 0; i < node_count(node); i++)
            if (check_row(check, expected.page, node_key(node, i), node_value(node, i), &err) !=
                STATUS_OK)
                count_fault(check, &err);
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

/* An undo log keeps its last page even when it is empty. */
static uint64_t count_lost_pages(const Check *check)
{
    const Bitmap *pages = &check->store->map.pages;
    uint64_t count = 0;
    for (uint64_t page = 0, limit = bitmap_limit(pages); page < limit; page++) {
        if (!bitmap_has(pages, page) || bitmap_has(&check->reached, page))
            continue;
        Frame *frame;
        Error err;
        if (store_fetch(check->store, (PageId)page, PAGE_UNDO, LATCH_SHARED, &frame, &err) ==
            STATUS_OK)
            frame_release(frame);
        else
            count++;
    }
    return count;
}

TreeCheck engine_check_trees(Engine *engine)
{
    Check check = {.store = &engine->store};
    Error err;
    bool is_purged = engine_purge(engine, &(Interrupt){0}, &err) == STATUS_OK;
    pthread_mutex_lock(&engine->purge_mutex); /* Nothing else reshapes a tree. */
    forest_visit(&engine->forest, check_tree, &check);
    TreeCheck result = {.pages = bitmap_count(&check.reached), .faults = check.fault_count};
    if (is_purged && result.faults == 0) /* Or else pages that are in use were not reached. */
        result.lost_pages = count_lost_pages(&check);
    pthread_mutex_unlock(&engine->purge_mutex);
    bitmap_release(&check.reached);
    return result;
}
