/* mvcc/forest.h: the trees that exist, by id.
 *
 * It is all in memory, and each checkpoint saves it whole. A tree is here from its creation, even
 * if uncommitted, until a rollback or the purge removes it. Finding one writes no shared memory.
 * Whoever adds or removes one is inside the gate.
 */
#pragma once

#include "mvcc/counter.h"
#include "mvcc/store/btree.h"
#include "mvcc/undo.h"
#include "wal/wal.h"

typedef struct Counter {
    pthread_mutex_t mutex;
    CounterState state;
    CounterState logged; /* What a crash would leave: `draws_logged` draws by `rule` ahead. */
    CounterRule rule;
    uint64_t draws_logged;
    Lsn log_end;
} Counter;

/* Its memory is only ever reused for another tree, so a stale pointer is safe to examine. */
typedef struct Tree {
    _Atomic TreeId id;
    struct Tree *_Atomic next;
    TreeKind kind;
    _Atomic bool has_overflow;
    Btree btree; /* Not for a counter. */
    _Atomic TransactionId creator;
    UndoPosition created_at;
    Timestamp built_from; /* Of an index: the view whose rows its creator filled it with. */
    struct Tree *next_unused;

    _Alignas(64) _Atomic RowId next_row_id; /* Taken under the latch of the last leaf. */
    _Atomic int64_t entry_count;
    _Atomic uint64_t change_count;
    Counter counter;
} Tree;

typedef struct Forest {
    Store *store;
    Tree *_Atomic *buckets;
    pthread_mutex_t mutex;
    TreeId next_id;
    Tree *unused;
} Forest;

void forest_init(Forest *forest, Store *store);
void forest_release(Forest *forest);

/* NULL if there is none. */
Tree *forest_find(Forest *forest, TreeId id);

/* Fails if there is none of that kind. */
Status forest_require(Forest *forest, TreeId id, TreeKind kind, Tree **tree, Error *err);

/* Adds an empty tree. Its id is `id`, or a new one for TREE_NONE. */
Status forest_plant(Forest *forest, TreeId id, TreeKind kind, TransactionId creator,
                    UndoPosition created_at, Tree **tree, Error *err);

/* Removes the tree and frees its pages. */
void forest_fell(Forest *forest, Tree *tree);

/* No tree may be added or removed meanwhile. */
void forest_visit(Forest *forest, void (*visit)(Tree *tree, void *owner), void *owner);

/* For a checkpoint's summary, with the gate closed. The last one needs no margin in counters. */
void forest_save(Forest *forest, bool is_last, Buffer *summary);
void forest_restore(Forest *forest, Reader *summary);
