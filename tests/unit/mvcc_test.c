/* The engine's promises, one at a time: claims, space, counters, directories and damage. */
#include <stdio.h>

#include "base/hash.h"
#include "base/memory.h"
#include "tests/unit/engine_fixture.h"

static const char PAGES_PATH[] = "data/sengi.pages";

/* Two sessions, and a committed table whose row 1 says "old". */
static Rig rig;
static TreeId table;

#define A (rig.sessions[0])
#define B (rig.sessions[1])

static int set_up(void **state UNUSED)
{
    rig = rig_make(1);
    rig_open(&rig);
    table = create_tree(A, TREE_TABLE);
    insert(A, table, bytes_from_string("old"));
    commit(A);
    return 0;
}

static int tear_down(void **state UNUSED)
{
    rig_destroy(&rig);
    return 0;
}

static void crash_and_recover(void)
{
    rig_crash(&rig);
    rig_open(&rig);
}

static RowClaim claim_of(const Snapshot *snapshot, RowId id, LockMode mode)
{
    return (RowClaim){
        .snapshot = snapshot, .table = table, .id = id, .mode = mode, .no_wait = true};
}

static RowOutcome try_lock(const Snapshot *snapshot, RowId id, LockMode mode)
{
    Error err;
    RowClaim claim = claim_of(snapshot, id, mode);
    assert_ok(table_lock_row(&claim, &err));
    return claim.outcome;
}

/* A NULL row is a delete. */
static RowOutcome try_write(Transaction *transaction, RowId id, LockMode mode, const Bytes *row)
{
    Error err;
    Snapshot *snapshot = snapshot_take(transaction);
    RowClaim claim = claim_of(snapshot, id, mode);
    assert_ok(row == NULL ? table_delete(&claim, &err) : table_update(&claim, *row, &err));
    snapshot_release(snapshot);
    return claim.outcome;
}

static void update(Transaction *transaction, RowId id, LockMode mode, const char *text)
{
    Bytes row = bytes_from_string(text);
    assert_int_equal(try_write(transaction, id, mode, &row), ROW_DONE);
}

static void expect_row(const Snapshot *snapshot, RowId id, const char *text)
{
    Error err;
    Buffer row = {0};
    bool found;
    assert_ok(table_fetch(snapshot, table, id, &row, &found, &err));
    assert_int_equal(found, text != NULL);
    if (text != NULL)
        assert_string_equal(buffer_string(&row), text);
    buffer_release(&row);
}

static void test_read_committed_claims_again_after_a_newer_version(void **state UNUSED)
{
    Error err;
    Snapshot *snapshot = snapshot_take(A);
    update(B, 1, LOCK_FOR_NO_KEY_UPDATE, "theirs");
    assert_int_equal(try_lock(snapshot, 1, LOCK_FOR_SHARE), ROW_BUSY);
    commit(B);

    Buffer newest = {0};
    RowClaim claim = claim_of(snapshot, 1, LOCK_FOR_NO_KEY_UPDATE);
    claim.newest = &newest;
    assert_ok(table_update(&claim, bytes_from_string("stale"), &err));
    assert_int_equal(claim.outcome, ROW_NEWER);
    assert_string_equal(buffer_string(&newest), "theirs");
    assert_int_equal(try_write(B, 1, LOCK_FOR_UPDATE, NULL), ROW_BUSY);
    assert_ok(table_update(&claim, bytes_from_string("ours"), &err));
    assert_int_equal(claim.outcome, ROW_DONE);
    buffer_release(&newest);

    assert_int_equal(try_lock(snapshot, 1, LOCK_FOR_UPDATE), ROW_OWN_CHANGE);
    expect_row(snapshot, 1, "old");
    expect_row(snapshot_take_after(snapshot), 1, "ours");
}

static void test_claims_on_rows_that_came_or_went(void **state UNUSED)
{
    Snapshot *snapshot = snapshot_take(A);
    RowId ours = insert(A, table, bytes_from_string("ours"));
    RowId theirs = insert(B, table, bytes_from_string("theirs"));
    assert_int_equal(try_write(B, 1, LOCK_FOR_UPDATE, NULL), ROW_DONE);
    assert_int_equal(try_lock(snapshot, theirs, LOCK_FOR_KEY_SHARE), ROW_BUSY);
    commit(B);
    assert_int_equal(try_lock(snapshot, ours, LOCK_FOR_UPDATE), ROW_OWN_CHANGE);
    assert_int_equal(try_lock(snapshot, theirs, LOCK_FOR_UPDATE), ROW_NEWER);
    assert_int_equal(try_lock(snapshot, 1, LOCK_FOR_KEY_SHARE), ROW_GONE);
}

static void test_repeatable_read_fails_on_what_it_cannot_see(void **state UNUSED)
{
    Error err;
    transaction_begin(A, ISOLATION_REPEATABLE_READ);
    snapshot_release(snapshot_take(A));
    update(B, 1, LOCK_FOR_NO_KEY_UPDATE, "first");
    commit(B);
    update(B, 1, LOCK_FOR_NO_KEY_UPDATE, "second");
    rig_purge(&rig);

    Snapshot *snapshot = snapshot_take(A);
    expect_row(snapshot, 1, "old");
    RowClaim claim = claim_of(snapshot, 1, LOCK_FOR_UPDATE);
    assert_fails(table_delete(&claim, &err), SQLSTATE_SERIALIZATION_FAILURE);
    assert_int_equal(try_lock(snapshot, 1, LOCK_FOR_KEY_SHARE), ROW_DONE);
    assert_int_equal(try_write(B, 1, LOCK_FOR_UPDATE, NULL), ROW_BUSY);
    expect_row(snapshot_take_latest(A), 1, "first");
}

static void test_key_share_notices_a_key_change_beneath_later_updates(void **state UNUSED)
{
    Snapshot *snapshot = snapshot_take(A);
    update(B, 1, LOCK_FOR_UPDATE, "new key");
    update(B, 1, LOCK_FOR_NO_KEY_UPDATE, "same key");
    assert_int_equal(try_lock(snapshot, 1, LOCK_FOR_KEY_SHARE), ROW_BUSY);
    commit(B);
    update(B, 1, LOCK_FOR_NO_KEY_UPDATE, "committed");
    commit(B);
    update(B, 1, LOCK_FOR_NO_KEY_UPDATE, "open");

    Error err;
    Buffer newest = {0};
    RowClaim claim = claim_of(snapshot, 1, LOCK_FOR_KEY_SHARE);
    claim.newest = &newest;
    assert_ok(table_lock_row(&claim, &err));
    assert_int_equal(claim.outcome, ROW_NEWER);
    assert_string_equal(buffer_string(&newest), "committed");
    buffer_release(&newest);
}

static void test_unique_check_spans_leaves_and_waits_for_open_writers(void **state UNUSED)
{
    Error err;
    TreeId index = create_tree(A, TREE_INDEX);
    uint8_t space[INDEX_KEY_BYTES_MAX + 1] = {0};
    Bytes key = bytes_make(space, 1000);
    for (RowId id = 1; id <= 50; id++)
        assert_ok(index_insert(A, index, key, id, &err));
    for (RowId id = 1; id < 50; id++)
        assert_ok(index_remove(A, index, key, id, &err));
    commit(A);

    RowId holder;
    assert_ok(index_insert_unique(B, index, key, 51, &holder, &err));
    assert_int_equal(holder, 50);
    assert_ok(index_find_holder(B, index, key, 50, &holder, &err));
    assert_int_equal(holder, 0);

    assert_ok(index_remove(A, index, key, 50, &err));
    locker_set_timeout(transaction_locker(B), 1);
    assert_fails(index_insert_unique(B, index, key, 51, &holder, &err),
                 SQLSTATE_LOCK_NOT_AVAILABLE);
    commit(A);
    assert_ok(index_insert_unique(B, index, key, 51, &holder, &err));
    assert_int_equal(holder, 0);
    assert_fails(index_insert(B, index, bytes_make(space, sizeof space), 1, &err),
                 SQLSTATE_PROGRAM_LIMIT_EXCEEDED);
}

static void test_new_tree_is_hidden_from_older_snapshots(void **state UNUSED)
{
    Snapshot *ours = snapshot_take(A);
    TreeId index = create_tree(A, TREE_INDEX);
    assert_false(tree_is_visible(ours, index));
    assert_true(tree_is_visible(snapshot_take(A), index));
    Snapshot *before = snapshot_take(B);
    commit(A);
    Snapshot *between = snapshot_take(B);
    assert_false(tree_is_visible(before, index));
    assert_true(tree_is_visible(between, index));

    tree_renew(A, index);
    update(A, 1, LOCK_FOR_UPDATE, "index is ready");
    commit(A);
    assert_false(tree_is_visible(between, index));
    assert_true(tree_is_visible(snapshot_take(B), index));
}

static void test_old_snapshot_and_old_writer_outlast_the_ring_in_bounded_memory(void **state UNUSED)
{
    Error err;
    RowId busy = insert(A, table, bytes_from_string("0"));
    commit(A);
    Transaction *writer = rig.sessions[2];
    update(writer, 1, LOCK_FOR_UPDATE, "slow");
    Snapshot *early = snapshot_take(B);
    Snapshot *middle = NULL;
    for (int i = 1; i <= 3 * TIMELINE_RECENT_IDS; i++) {
        char text[16];
        snprintf(text, sizeof text, "%d", i);
        update(A, busy, LOCK_FOR_UPDATE, text);
        assert_ok(transaction_commit(A, &(CommitOptions){0}, &err));
        if (i == 5000)
            middle = snapshot_take(rig.sessions[3]);
        if (i % 4096 == 0)
            rig_purge(&rig);
    }
    assert_in_range(rig.engine->timeline.run_count, 1, 4);
    assert_int_equal(try_write(A, 1, LOCK_FOR_UPDATE, NULL), ROW_BUSY);
    commit(writer);
    rig_purge(&rig);
    expect_row(early, 1, "old");
    expect_row(early, busy, "0");
    expect_row(middle, busy, "5000");
    expect_row(snapshot_take(A), 1, "slow");
}

static uint64_t file_size(void)
{
    Error err;
    uint64_t size;
    assert_ok(rig.options.fs->size(rig.engine->directory.pages, &size, &err));
    return size;
}

/* Updates a row, short and long in turn, and moves a queue along. */
static void churn(TreeId index, int first, int end)
{
    Error err;
    static uint8_t bytes[20000];
    for (int i = first; i < end; i++) {
        Bytes row = bytes_make(bytes, i % 50 == 0 ? sizeof bytes : 100 + (size_t)i % 7);
        assert_int_equal(try_write(A, 1, LOCK_FOR_UPDATE, &row), ROW_DONE);
        uint8_t key[ROW_KEY_BYTES];
        RowId id = insert(A, table, row);
        assert_ok(index_insert(A, index, row_key(key, id), id, &err));
        if (id > 300) {
            assert_int_equal(try_write(A, id - 299, LOCK_FOR_UPDATE, NULL), ROW_DONE);
            assert_ok(index_remove(A, index, row_key(key, id - 299), id - 299, &err));
        }
        if (i % 20 == 0)
            commit(A);
        if (i % 100 == 0)
            rig_purge(&rig);
        if (i % 500 == 0)
            rig_checkpoint(&rig);
    }
}

static void test_steady_changes_take_steady_space(void **state UNUSED)
{
    TreeId index = create_tree(A, TREE_INDEX);
    churn(index, 1, 2001);
    uint64_t pages = rig_page_count(&rig);
    uint64_t size = file_size();
    churn(index, 2001, 10001);
    assert_in_range(rig_page_count(&rig), 0, pages + 3);
    assert_in_range(file_size(), 0, size * 3 / 2);
}

static void test_update_logs_only_what_it_changes(void **state UNUSED)
{
    static uint8_t bytes[50000];
    Bytes row = bytes_make(bytes, sizeof bytes);
    RowId id = insert(A, table, row);
    commit(A);
    Lsn before = wal_end(rig.engine->directory.wal);
    bytes[10]++;
    bytes[40000]++;
    assert_int_equal(try_write(A, id, LOCK_FOR_UPDATE, &row), ROW_DONE);
    commit(A);
    assert_in_range(wal_end(rig.engine->directory.wal) - before, 1, 64);
}

static void fill(Transaction *transaction, int count, char letter)
{
    char text[1000] = {0};
    for (int i = 0; i < count; i++)
        insert(transaction, table, bytes_make(memset(text, letter, 999), 999));
}

static void test_parts_logged_before_a_checkpoint_are_replayed_or_taken_back(void **state UNUSED)
{
    fill(A, 1500, 'a');
    Savepoint savepoint = transaction_savepoint(A);
    update(A, 1, LOCK_FOR_UPDATE, "taken back");
    fill(A, 700, 'b');
    rig_checkpoint(&rig);
    transaction_rollback_to(A, savepoint);
    update(B, 1, LOCK_FOR_UPDATE, "kept");
    commit(B);
    fill(B, 700, 'c');
    commit(A);
    crash_and_recover();
    assert_int_equal(tree_facts(rig.engine, table).entry_count, 1501);
    expect_row(snapshot_take(A), 1, "kept");
}

static int64_t draw(Transaction *transaction, TreeId counter, CounterRule rule)
{
    Error err;
    int64_t value;
    bool exhausted;
    assert_ok(counter_next(transaction, counter, &rule, &value, &exhausted, &err));
    return exhausted ? 0 : value;
}

static TreeId create_counter(int64_t start)
{
    Error err;
    TreeId counter = create_tree(A, TREE_COUNTER);
    assert_ok(counter_set(A, counter, (CounterState){.value = start}, &err));
    return counter;
}

/* Table locks are meant to prevent this, and none are taken here. */
static void test_commit_to_a_dropped_tree_does_not_prevent_a_start(void **state UNUSED)
{
    for (uint64_t checkpoints = 0; checkpoints <= 1; checkpoints++) {
        Error err;
        TreeId rows = create_tree(A, TREE_TABLE);
        TreeId keys = create_tree(A, TREE_INDEX);
        commit(A);

        Bytes row = bytes_from_string("row");
        assert_ok(index_insert(B, keys, row, insert(B, rows, row), &err));
        insert(B, table, row);
        assert_ok(tree_drop(A, rows, &err));
        assert_ok(tree_drop(A, keys, &err));
        commit(A);
        if (checkpoints > 0)
            rig_checkpoint(&rig);
        commit(B);

        crash_and_recover();
        assert_false(tree_exists(rig.engine, rows) || tree_exists(rig.engine, keys));
        assert_int_equal(tree_facts(rig.engine, table).entry_count, 2 + checkpoints);
        assert_int_equal(rig_page_count(&rig), 1);
    }
}

static void test_counter_never_repeats_and_skips_only_after_a_crash(void **state UNUSED)
{
    CounterRule rule = {1, 1, INT64_MAX, false};
    TreeId counter = create_counter(100);
    int64_t last = draw(A, counter, rule);
    assert_int_equal(last, 100);
    commit(A);
    for (int round = 0; round < 6; round++) {
        crash_and_recover();
        for (int i = 0; i <= 13 * round; i++) {
            int64_t value = draw(A, counter, rule);
            assert_in_range(value, last + 1, i == 0 ? last + 34 : last + 1);
            last = value;
            if (i == 20)
                rig_checkpoint(&rig);
        }
        commit(A);
    }
    rig_close(&rig);
    rig_open(&rig);
    assert_int_equal(draw(A, counter, rule), last + 1);
    transaction_rollback(A);
    assert_int_equal(draw(A, counter, rule), last + 2);
}

static void test_counter_stops_or_cycles_at_its_limit(void **state UNUSED)
{
    TreeId counter = create_counter(INT64_MAX - 2);
    CounterRule rule = {2, 5, INT64_MAX, false};
    assert_int_equal(draw(A, counter, rule), INT64_MAX - 2);
    assert_int_equal(draw(A, counter, rule), INT64_MAX);
    assert_int_equal(draw(A, counter, rule), 0);
    rule.cycles = true;
    assert_int_equal(draw(A, counter, rule), 5);
    assert_int_equal(draw(A, counter, (CounterRule){-1, 5, 9, true}), 9);
}

static void test_shown_transaction_id_is_not_used_again(void **state UNUSED)
{
    uint64_t shown = 0;
    for (int round = 0; round < 3; round++) {
        assert_true(transaction_id(A) > shown);
        if (round == 1)
            rig_checkpoint(&rig);
        shown = transaction_id(B);
        crash_and_recover();
    }
}

static Status count_rows(uint64_t *total, Error *err)
{
    TableScan *scan = table_scan_create();
    table_scan_start(scan, snapshot_take(A), table, 0);
    const StoredRow *rows;
    Status status = STATUS_OK;
    *total = 0;
    for (int count = 1; count > 0 && status == STATUS_OK; *total += count) {
        count = 0;
        status = table_scan_next(scan, &rows, &count, err);
        for (int i = 0; i < count; i++)
            assert_true(rows[i].id == 1 ||
                        (rows[i].data.length == 999 &&
                         memcmp(rows[i].data.data, rows[i].data.data + 1, 998) == 0));
    }
    table_scan_destroy(scan);
    return status;
}

/* Each slot in turn: the start or the scan reports it, or it held nothing that was needed. */
static void test_damage_is_reported_and_never_served(void **state UNUSED)
{
    int reports = 0;
    for (uint64_t slot = 0; slot < 10; slot++) {
        Error err;
        fill(A, 40, 'a');
        commit(A);
        rig_close(&rig);
        sim_fs_damage(rig.disk, PAGES_PATH, slot * PAGE_BYTES + (slot < SLOT_FIRST ? 30 : 5000));
        uint64_t total = 0;
        Status status = rig_try_open(&rig, &err);
        if (status == STATUS_OK) {
            status = count_rows(&total, &err);
            rig_close(&rig);
        }
        if (status == STATUS_OK) {
            assert_int_equal(total, 41);
        } else {
            assert_true(slot >= SLOT_FIRST);
            assert_string_equal(err.sqlstate, SQLSTATE_DATA_CORRUPTED);
            assert_non_null(strstr(err.message, PAGES_PATH));
            reports++;
        }
        sim_fs_destroy(rig.disk);
        set_up(NULL);
    }
    assert_int_equal(reports, 8);
}

static void test_full_disk_fails_writes_and_spares_the_rest(void **state UNUSED)
{
    Error err;
    log_set_threshold(SEVERITY_FATAL);
    fill(A, 1000, 'a');
    commit(A);
    rig_checkpoint(&rig);
    for (uint64_t room = 0; room < 2000000; room += 400000) {
        sim_fs_set_capacity(rig.disk, sim_fs_used_bytes(rig.disk) + room);
        Snapshot *snapshot = snapshot_take(A);
        Status status = STATUS_OK;
        static uint8_t bytes[999];
        for (RowId id = 2, added; status == STATUS_OK; id++) {
            RowClaim claim = claim_of(snapshot, id, LOCK_FOR_UPDATE);
            Bytes row = bytes_make(bytes, sizeof bytes);
            status = id <= 1001 ? table_update(&claim, row, &err)
                                : table_insert(A, table, row, &added, &err);
        }
        assert_string_equal(err.sqlstate, SQLSTATE_DISK_FULL);
        transaction_rollback(A);
        uint64_t total;
        assert_ok(count_rows(&total, &err));
        assert_int_equal(total, 1001);
        sim_fs_set_capacity(rig.disk, UINT64_MAX);
        rig_checkpoint(&rig);
    }
    fill(A, 1000, 'b');
    commit(A);
    crash_and_recover();
    assert_int_equal(tree_facts(rig.engine, table).entry_count, 2001);
}

static void test_first_start_survives_a_power_cut_at_any_step(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        for (uint64_t operations = 0, has_power = false; !has_power; operations++) {
            Rig fresh = rig_make(seed * 100 + operations);
            fresh.options.log_bytes_max = 64 * 1024;
            sim_fs_cut_power_after(fresh.disk, operations);
            rig_open(&fresh);
            has_power = sim_fs_has_power(fresh.disk);
            rig_crash(&fresh);
            rig_open(&fresh);
            TreeId tree = create_tree(fresh.sessions[0], TREE_TABLE);
            commit(fresh.sessions[0]);
            rig_crash(&fresh);
            rig_open(&fresh);
            assert_true(tree_exists(fresh.engine, tree));
            rig_destroy(&fresh);
        }
    }
}

static void test_directory_admits_one_server_and_bounded_sessions(void **state UNUSED)
{
    Error err;
    Engine *second;
    Transaction *extra;
    assert_fails(engine_open(&rig.options, &second, &err), SQLSTATE_LOCK_FILE_EXISTS);
    assert_fails(transaction_create(rig.engine, 9, NULL, &extra, &err),
                 SQLSTATE_TOO_MANY_CONNECTIONS);
}

static void test_missing_parents_are_made_durably(void **state UNUSED)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        Rig nested = rig_make(seed);
        nested.options.directory = "srv/sengi/data";
        rig_open(&nested);
        TreeId tree = create_tree(nested.sessions[0], TREE_TABLE);
        commit(nested.sessions[0]);
        rig_crash(&nested);
        rig_open(&nested);
        assert_true(tree_exists(nested.engine, tree));
        rig_destroy(&nested);
    }
}

static void test_foreign_directory_is_left_untouched(void **state UNUSED)
{
    Error err;
    Fs *fs = rig.options.fs;
    assert_ok(fs->make_directory(fs, "theirs", &err));
    assert_ok(fs->make_directory(fs, "theirs/log", &err));
    EngineOptions options = rig.options;
    options.directory = "theirs";
    Engine *engine;
    assert_fails(engine_open(&options, &engine, &err), SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE);
    Arena arena = {0};
    StringList names;
    assert_ok(fs->list_directory(fs, "theirs", &arena, &names, &err));
    assert_int_equal(names.count, 1);
    arena_release(&arena);
}

static void write_first_header(const uint8_t *header, size_t size)
{
    Error err;
    File *file;
    assert_ok(rig.options.fs->open(rig.options.fs, PAGES_PATH, OPEN_EXISTING, &file, &err));
    assert_ok(file->fs->write(file, 0, bytes_make(header, size), &err));
    file->fs->close(file);
}

static void test_newer_format_is_refused(void **state UNUSED)
{
    Error err;
    rig_close(&rig);
    uint8_t header[512] = "........sengi db";
    store_le32(header + 16, STORE_FORMAT_VERSION + 1);
    store_le64(header, checksum(bytes_make(header + 8, sizeof header - 8), 0));
    write_first_header(header, sizeof header);
    assert_fails(rig_try_open(&rig, &err), SQLSTATE_FEATURE_NOT_SUPPORTED);

    /* Without its checksum it is only a torn copy. */
    header[0]++;
    write_first_header(header, sizeof header);
    rig_open(&rig);
    expect_row(snapshot_take(A), 1, "old");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_read_committed_claims_again_after_a_newer_version),
        TEST(test_claims_on_rows_that_came_or_went),
        TEST(test_repeatable_read_fails_on_what_it_cannot_see),
        TEST(test_key_share_notices_a_key_change_beneath_later_updates),
        TEST(test_unique_check_spans_leaves_and_waits_for_open_writers),
        TEST(test_new_tree_is_hidden_from_older_snapshots),
        TEST(test_old_snapshot_and_old_writer_outlast_the_ring_in_bounded_memory),
        TEST(test_steady_changes_take_steady_space),
        TEST(test_update_logs_only_what_it_changes),
        TEST(test_parts_logged_before_a_checkpoint_are_replayed_or_taken_back),
        TEST(test_commit_to_a_dropped_tree_does_not_prevent_a_start),
        TEST(test_counter_never_repeats_and_skips_only_after_a_crash),
        TEST(test_counter_stops_or_cycles_at_its_limit),
        TEST(test_shown_transaction_id_is_not_used_again),
        TEST(test_damage_is_reported_and_never_served),
        TEST(test_full_disk_fails_writes_and_spares_the_rest),
        TEST(test_first_start_survives_a_power_cut_at_any_step),
        TEST(test_directory_admits_one_server_and_bounded_sessions),
        TEST(test_missing_parents_are_made_durably),
        TEST(test_foreign_directory_is_left_untouched),
        TEST(test_newer_format_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
