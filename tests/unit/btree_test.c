/* The page store and its B+tree, against a model, in a cache much smaller than the data. */
#include <errno.h>

#include "base/memory.h"
#include "base/random.h"
#include "mvcc/delta.h"
#include "mvcc/store/btree.h"
#include "tests/support/sim_fs.h"
#include "tests/unit/seeds.h"
#include "tests/unit/unit.h"

enum {
    KEY_COUNT = 1500,
    FRAME_COUNT = 48,
    THREAD_COUNT = 4,
};

/* For each key, in order: what its value is made from, or zero. */
typedef struct Model {
    uint32_t values[KEY_COUNT];
} Model;

typedef struct Fixture {
    Store store;
    Btree tree;
    SimFs *disk;
    File *file;
    size_t padding; /* Before the keys' numbers: long keys make a deep tree. */
    Model model;
} Fixture;

typedef struct Key {
    uint8_t space[NODE_KEY_BYTES_MAX];
} Key;

static Bytes key_of(const Fixture *fixture, int number, Key *key)
{
    memset(key->space, 'k', fixture->padding + 8);
    store_be16(key->space + fixture->padding, (uint16_t)number);
    return bytes_make(key->space, fixture->padding + 2 + (size_t)number % 7);
}

static size_t value_length(const Fixture *fixture, uint32_t seed)
{
    return seed % (seed % 16 == 0 ? NODE_ENTRY_BYTES_MAX - 7 - fixture->padding : 200);
}

static void open_store(Fixture *fixture)
{
    Error err;
    Fs *fs = sim_fs_as_fs(fixture->disk);
    Buffer summary = {0};
    assert_ok(fs->open(fs, "pages", OPEN_EXISTING, &fixture->file, &err));
    assert_ok(store_open(&fixture->store, fixture->file, FRAME_COUNT, &summary, &err));
    if (summary.length == 0)
        assert_ok(btree_create(&fixture->store, &fixture->tree, &err));
    else
        fixture->tree = (Btree){.store = &fixture->store, .root = load_le32(summary.data)};
    buffer_release(&summary);
}

static void close_store(Fixture *fixture)
{
    store_close(&fixture->store);
    fixture->file->fs->close(fixture->file);
}

static Fixture *set_up(uint64_t seed, size_t padding)
{
    Error err;
    Fixture *fixture = MEMORY_NEW_ALIGNED(Fixture);
    fixture->disk = sim_fs_create(seed);
    fixture->padding = padding;
    Fs *fs = sim_fs_as_fs(fixture->disk);
    assert_ok(fs->open(fs, "pages", OPEN_CREATE, &fixture->file, &err));
    assert_ok(page_file_format(fixture->file, &err));
    assert_ok(fs->sync_directory(fs, ".", &err));
    fs->close(fixture->file);
    open_store(fixture);
    return fixture;
}

static void tear_down(Fixture *fixture)
{
    close_store(fixture);
    sim_fs_destroy(fixture->disk);
    memory_free(fixture);
}

static void reboot(Fixture *fixture)
{
    close_store(fixture);
    sim_fs_reboot(fixture->disk);
    open_store(fixture);
}

static Status finish_checkpoint(Fixture *fixture, Error *err)
{
    uint8_t root[4];
    store_le32(root, fixture->tree.root);
    return store_finish_checkpoint(&fixture->store, bytes_make(root, sizeof root), err);
}

static bool value_is(const Fixture *fixture, Bytes value, uint32_t seed)
{
    uint8_t expected[PAGE_BYTES];
    size_t length = value_length(fixture, seed);
    return bytes_equal(value, bytes_make(memset(expected, (uint8_t)seed, length), length));
}

/* A seed of zero removes the key. */
static void set(Fixture *fixture, int number, uint32_t seed)
{
    Error err;
    Key space;
    Bytes key = key_of(fixture, number, &space);
    size_t length = value_length(fixture, seed);
    uint32_t *old = &fixture->model.values[number];
    Cursor cursor;
    if (seed == 0)
        assert_ok(btree_seek(&fixture->tree, key, LATCH_EXCLUSIVE, &cursor, &err));
    else
        assert_ok(btree_seek_room(&fixture->tree, key, length, &cursor, &err));
    assert_int_equal(cursor.is_found, *old != 0);
    assert_true(*old == 0 || value_is(fixture, cursor_value(&cursor), *old));
    if (seed != 0)
        memset(cursor_put(&cursor, key, length), (uint8_t)seed, length);
    if (seed == 0 && cursor.is_found)
        cursor_remove(&cursor, key);
    else
        cursor_release(&cursor);
    *old = seed;
}

/* Changes keys that are `lane` modulo `lanes`, in stretches, so that whole nodes come and go. */
static void churn(Fixture *fixture, Random *random, int stretches, int lane, int lanes)
{
    for (int i = 0; i < stretches; i++) {
        bool removes = random_below(random, 2) == 0;
        int first = (int)random_below(random, KEY_COUNT / lanes) * lanes + lane;
        int end = first + (int)random_below(random, 120);
        for (int number = first; number < MIN(end, KEY_COUNT); number += lanes)
            set(fixture, number, removes ? 0 : 1 + (uint32_t)random_below(random, 1 << 30));
    }
}

static void read_leaf(Fixture *fixture, const Cursor *cursor, bool backward, const Model *model,
                      int *previous, int *count, bool *matches)
{
    const uint8_t *leaf = cursor->leaf->bytes;
    for (int i = cursor->index - backward; i >= 0 && i < node_count(leaf); i += backward ? -1 : 1) {
        int number = load_be16(node_key(leaf, i).data + fixture->padding);
        assert_true(backward ? number < *previous : number > *previous);
        *previous = number;
        ++*count;
        *matches &=
            model == NULL || (model->values[number] != 0 &&
                              value_is(fixture, node_value(leaf, i), model->values[number]));
    }
}

/* Without a model, checks only the order. */
static bool scan_matches(Fixture *fixture, bool backward, const Model *model)
{
    Error err;
    Fence fences[2];
    Bytes from = {0};
    int previous = backward ? KEY_COUNT : -1;
    int count = 0;
    bool matches = true;
    for (int turn = 0; turn == 0 || fences[(turn - 1) % 2].exists; turn++) {
        Fence *fence = &fences[turn % 2];
        Cursor cursor;
        if (backward)
            assert_ok(btree_seek_backward(&fixture->tree, turn == 0 ? NULL : &from, &cursor, fence,
                                          &err));
        else
            assert_ok(btree_seek_forward(&fixture->tree, from, &cursor, fence, &err));
        read_leaf(fixture, &cursor, backward, model, &previous, &count, &matches);
        cursor_release(&cursor);
        from = bytes_make(fence->key, fence->exists ? fence->length : 0);
    }
    for (int i = 0; model != NULL && i < KEY_COUNT; i++)
        count -= model->values[i] != 0;
    return matches && count == 0;
}

static const size_t PADDINGS[] = {0, 6, 300, NODE_KEY_BYTES_MAX - 8};

static void test_tree_matches_model_and_gives_back_its_pages(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < seed_count(COUNT_OF(PADDINGS)); seed++) {
        Fixture *fixture = set_up(seed, PADDINGS[seed % COUNT_OF(PADDINGS)]);
        Random random = {seed};
        for (int round = 0; round < 4; round++) {
            churn(fixture, &random, 30, 0, 1);
            assert_true(scan_matches(fixture, round % 2, &fixture->model));
        }
        for (int i = 0; i < KEY_COUNT; i++)
            set(fixture, i * 7 % KEY_COUNT, 0);
        assert_true(scan_matches(fixture, false, &fixture->model));
        assert_int_equal(fixture->tree.page_count, 1);
        btree_destroy(&fixture->tree, NULL);
        assert_int_equal(bitmap_limit(&fixture->store.map.pages), 0);
        tear_down(fixture);
    }
}

static void test_ascending_keys_fill_their_leaves(void **state UNUSED)
{
    Fixture *fixture = set_up(0, 0);
    size_t bytes = 0;
    for (int i = 0; i < KEY_COUNT; i++) {
        set(fixture, i, 199);
        bytes += node_cell_size(2 + i % 7, 199);
    }
    assert_in_range(fixture->tree.page_count, 0, bytes / NODE_CAPACITY * 105 / 100 + 2);
    tear_down(fixture);
}

/* Changes some pages of the instant and frees others before the checkpoint gets to them. Returns
 * whether it finished before the power failed. */
static bool cut_a_checkpoint(uint64_t seed, uint64_t operations)
{
    Error err;
    Fixture *fixture = set_up(seed, 0);
    Model versions[2];
    for (int round = 0; round < 2; round++) {
        for (int number = 0; number < 200; number++)
            set(fixture, number, 198 + round);
        versions[round] = fixture->model;
        store_begin_checkpoint(&fixture->store);
        if (round == 1) {
            sim_fs_cut_power_after(fixture->disk, operations);
            for (int number = 0; number < 120; number++)
                set(fixture, number, 0);
        }
        assert_ok(finish_checkpoint(fixture, &err));
    }
    bool has_finished = sim_fs_has_power(fixture->disk);
    close_store(fixture);
    sim_fs_reboot(fixture->disk);
    if (has_finished) /* Either header alone must do. */
        sim_fs_damage(fixture->disk, "pages", seed % 2 * PAGE_BYTES);
    open_store(fixture);
    assert_true(scan_matches(fixture, false, &versions[1]) ||
                (!has_finished && scan_matches(fixture, false, &versions[0])));
    tear_down(fixture);
    return has_finished;
}

static void test_checkpoint_holds_its_instant_whenever_the_power_fails(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < seed_count(16); seed++) {
        for (uint64_t operations = 0; !cut_a_checkpoint(seed * 101 + operations, operations);)
            operations++;
    }
}

static void test_checkpoint_holds_its_instant_through_evictions(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < seed_count(6); seed++) {
        Error err;
        Fixture *fixture = set_up(seed, PADDINGS[seed % 3]);
        Random random = {seed};
        for (int round = 0; round < 6; round++) {
            churn(fixture, &random, 8, 0, 1);
            Model instant = fixture->model;
            store_begin_checkpoint(&fixture->store);
            churn(fixture, &random, (int)random_below(&random, 12), 0, 1);
            assert_ok(finish_checkpoint(fixture, &err));
            churn(fixture, &random, 8, 0, 1);
            if (round % 2 == 1) {
                reboot(fixture);
                assert_true(scan_matches(fixture, false, &instant));
                fixture->model = instant;
            }
        }
        tear_down(fixture);
    }
}

static void test_checkpoint_holds_pages_that_are_freed_after_its_instant(void **state UNUSED)
{
    Error err;
    Fixture *fixture = set_up(0, 0);
    for (int number = 0; number < 200; number++)
        set(fixture, number, 199);
    store_begin_checkpoint(&fixture->store);
    btree_destroy(&fixture->tree, NULL);
    assert_ok(finish_checkpoint(fixture, &err));
    reboot(fixture);
    assert_true(scan_matches(fixture, false, &fixture->model));
    tear_down(fixture);
}

static void test_failed_checkpoint_harms_neither_the_last_nor_the_next(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < seed_count(6); seed++) {
        Error err;
        Fixture *fixture = set_up(seed, 0);
        Random random = {seed};
        churn(fixture, &random, 10, 0, 1);
        store_begin_checkpoint(&fixture->store);
        assert_ok(finish_checkpoint(fixture, &err));
        Model saved = fixture->model;

        churn(fixture, &random, 10, 0, 1);
        set(fixture, 0, 1);
        store_begin_checkpoint(&fixture->store);
        sim_fs_fail_after(fixture->disk, SIM_WRITE, seed % 3, ENOSPC);
        assert_fails(finish_checkpoint(fixture, &err), SQLSTATE_DISK_FULL);
        if (seed % 2 == 0) {
            store_begin_checkpoint(&fixture->store);
            assert_ok(finish_checkpoint(fixture, &err));
            saved = fixture->model;
        }
        reboot(fixture);
        assert_true(scan_matches(fixture, false, &saved));
        tear_down(fixture);
    }
}

typedef struct Worker {
    Fixture *fixture;
    pthread_t thread;
    int lane;
} Worker;

static void *work(void *argument)
{
    Worker *worker = argument;
    Random random = {(uint64_t)worker->lane};
    for (int round = 0; round < 5; round++) {
        churn(worker->fixture, &random, 25, worker->lane, THREAD_COUNT);
        scan_matches(worker->fixture, round % 2, NULL);
    }
    return NULL;
}

static void test_threads_share_a_tree(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < seed_count(3); seed++) {
        Fixture *fixture = set_up(seed, PADDINGS[1 + seed % 3]);
        Worker workers[THREAD_COUNT];
        for (int i = 0; i < THREAD_COUNT; i++) {
            workers[i] = (Worker){.fixture = fixture, .lane = i};
            assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
        }
        for (int i = 0; i < THREAD_COUNT; i++)
            pthread_join(workers[i].thread, NULL);
        assert_true(scan_matches(fixture, true, &fixture->model));
        tear_down(fixture);
    }
}

static void test_delta_rebuilds_its_target(void **state UNUSED)
{
    Random random = {0};
    for (int round = 0; round < 3000; round++) {
        uint8_t strings[3][300] = {0};
        for (size_t i = 0; i < sizeof strings[0]; i++)
            strings[0][i] = strings[1][i] = (uint8_t)random_below(&random, 1 + round % 5);
        uint64_t changes = random_below(&random, 12);
        for (uint64_t i = 0; i < changes; i++)
            strings[1][random_below(&random, sizeof strings[1])]++;
        Bytes from = bytes_make(strings[0], random_below(&random, 300));
        Bytes to = bytes_make(strings[1], round % 2 ? from.length : random_below(&random, 300));

        Buffer delta = {0};
        delta_encode(&delta, from, to);
        assert_int_equal(delta_measure(from, buffer_bytes(&delta)), to.length);
        delta_apply(from, buffer_bytes(&delta), strings[2]);
        assert_true(bytes_equal(to, bytes_make(strings[2], to.length)));
        assert_in_range(delta.length, 0, round % 2 ? changes * 17 : to.length + DELTA_OVERHEAD_MAX);
        buffer_release(&delta);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_tree_matches_model_and_gives_back_its_pages),
        cmocka_unit_test(test_ascending_keys_fill_their_leaves),
        cmocka_unit_test(test_checkpoint_holds_its_instant_whenever_the_power_fails),
        cmocka_unit_test(test_checkpoint_holds_its_instant_through_evictions),
        cmocka_unit_test(test_checkpoint_holds_pages_that_are_freed_after_its_instant),
        cmocka_unit_test(test_failed_checkpoint_harms_neither_the_last_nor_the_next),
        cmocka_unit_test(test_threads_share_a_tree),
        cmocka_unit_test(test_delta_rebuilds_its_target),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
