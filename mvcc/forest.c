#include "mvcc/forest.h"

#include <inttypes.h>

#include "base/memory.h"
#include "mvcc/version.h"

enum {
    BUCKET_COUNT = 8192
};

void forest_init(Forest *forest, Store *store)
{
    *forest = (Forest){
        .store = store,
        .buckets = memory_allocate_zeroed(BUCKET_COUNT, sizeof *forest->buckets),
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .next_id = TREE_RESERVED_MAX + 1,
    };
}

void forest_release(Forest *forest)
{
    for (Tree *next; forest->unused != NULL; forest->unused = next) {
        next = forest->unused->next_unused;
        memory_free(forest->unused);
    }
    for (int i = 0; i < BUCKET_COUNT; i++) {
        for (Tree *tree = forest->buckets[i], *next; tree != NULL; tree = next) {
            next = tree->next;
            memory_free(tree);
        }
    }
    memory_free((void *)forest->buckets);
}

/* The link that leads to the tree, or that ends its chain. */
static Tree *_Atomic *link_to(Forest *forest, TreeId id, Tree **tree)
{
    Tree *_Atomic *link = &forest->buckets[id % BUCKET_COUNT];
    while ((*tree = atomic_load(link)) != NULL && atomic_load(&(*tree)->id) != id)
        link = &(*tree)->next;
    return link;
}

Tree *forest_find(Forest *forest, TreeId id)
{
    Tree *tree = NULL;
    if (id != TREE_NONE)
        link_to(forest, id, &tree);
    if (tree == NULL) { /* A removal may have led the search astray. */
        pthread_mutex_lock(&forest->mutex);
        link_to(forest, id, &tree);
        pthread_mutex_unlock(&forest->mutex);
    }
    return tree;
}

Status forest_require(Forest *forest, TreeId id, TreeKind kind, Tree **tree, Error *err)
{
    *tree = forest_find(forest, id);
    if (*tree == NULL || (*tree)->kind != kind)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "could not open tree %" PRIu64, id);
    return STATUS_OK;
}

static Tree *take_unused(Forest *forest, TreeKind kind)
{
    pthread_mutex_lock(&forest->mutex);
    Tree *tree = forest->unused;
    if (tree != NULL)
        forest->unused = tree->next_unused;
    pthread_mutex_unlock(&forest->mutex);
    if (tree == NULL)
        tree = MEMORY_NEW_ALIGNED(Tree);

    tree->kind = kind;
    tree->has_overflow = false;
    tree->btree.store = forest->store;
    tree->btree.root = PAGE_NONE;
    tree->btree.page_count = 0;
    tree->next_row_id = 1;
    tree->entry_count = 0;
    tree->change_count = 0;
    tree->counter = (Counter){.mutex = PTHREAD_MUTEX_INITIALIZER};
    return tree;
}

static void put_unused(Forest *forest, Tree *tree)
{
    pthread_mutex_lock(&forest->mutex);
    tree->next_unused = forest->unused;
    forest->unused = tree;
    pthread_mutex_unlock(&forest->mutex);
}

static void publish(Forest *forest, TreeId id, Tree *tree)
{
    pthread_mutex_lock(&forest->mutex);
    if (id == TREE_NONE)
        id = forest->next_id;
    forest->next_id = MAX(forest->next_id, id + 1);
    Tree *_Atomic *bucket = &forest->buckets[id % BUCKET_COUNT];
    tree->next = *bucket;
    tree->id = id;
    *bucket = tree;
    pthread_mutex_unlock(&forest->mutex);
}

Status forest_plant(Forest *forest, TreeId id, TreeKind kind, TransactionId creator,
                    UndoPosition created_at, Tree **tree, Error *err)
{
    if (id != TREE_NONE && forest_find(forest, id) != NULL)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "tree %" PRIu64 " already exists", id);
    *tree = take_unused(forest, kind);
    (*tree)->creator = creator;
    (*tree)->created_at = created_at;
    (*tree)->built_from = 0;
    if (kind != TREE_COUNTER && btree_create(forest->store, &(*tree)->btree, err) != STATUS_OK) {
        put_unused(forest, *tree);
        return STATUS_ERROR;
    }
    publish(forest, id, *tree);
    return STATUS_OK;
}

static void free_row_overflow(Btree *btree, Bytes value)
{
    version_free_overflow(btree->store, btree, version_decode(value));
}

void forest_fell(Forest *forest, Tree *tree)
{
    pthread_mutex_lock(&forest->mutex);
    Tree *found;
    *link_to(forest, tree->id, &found) = tree->next;
    tree->id = TREE_NONE;
    pthread_mutex_unlock(&forest->mutex);
    if (tree->kind != TREE_COUNTER)
        btree_destroy(&tree->btree, tree->has_overflow ? free_row_overflow : NULL);
    put_unused(forest, tree);
}

void forest_visit(Forest *forest, void (*visit)(Tree *tree, void *owner), void *owner)
{
    for (int i = 0; i < BUCKET_COUNT; i++)
        for (Tree *tree = forest->buckets[i]; tree != NULL; tree = tree->next)
            visit(tree, owner);
}

typedef struct Saving {
    bool is_last;
    Buffer *summary;
} Saving;

static void save_tree(Tree *tree, void *owner)
{
    const Saving *saving = owner;
    Buffer *summary = saving->summary;
    buffer_append_varint(summary, tree->id);
    buffer_append_byte(summary, (uint8_t)tree->kind);
    if (tree->kind == TREE_COUNTER) {
        CounterState state = saving->is_last ? tree->counter.state : tree->counter.logged;
        buffer_append_varint(summary, (uint64_t)state.value);
        buffer_append_byte(summary, state.is_used);
        return;
    }
    buffer_append_varint(summary, tree->btree.root);
    buffer_append_varint(summary, tree->btree.page_count);
    buffer_append_varint(summary, (uint64_t)tree->entry_count);
    buffer_append_varint(summary, tree->next_row_id);
    buffer_append_byte(summary, tree->has_overflow);
}

void forest_save(Forest *forest, bool is_last, Buffer *summary)
{
    buffer_append_varint(summary, forest->next_id);
    forest_visit(forest, save_tree, &(Saving){is_last, summary});
    buffer_append_varint(summary, TREE_NONE);
}

void forest_restore(Forest *forest, Reader *summary)
{
    forest->next_id = reader_varint(summary);
    for (TreeId id; (id = reader_varint(summary)) != TREE_NONE;) {
        Tree *tree = take_unused(forest, reader_byte(summary));
        if (tree->kind == TREE_COUNTER) {
            tree->counter.state.value = (int64_t)reader_varint(summary);
            tree->counter.state.is_used = reader_byte(summary);
            tree->counter.logged = tree->counter.state;
        } else {
            tree->btree.root = (PageId)reader_varint(summary);
            tree->btree.page_count = reader_varint(summary);
            tree->entry_count = (int64_t)reader_varint(summary);
            tree->next_row_id = reader_varint(summary);
            tree->has_overflow = reader_byte(summary);
        }
        publish(forest, id, tree);
    }
}
