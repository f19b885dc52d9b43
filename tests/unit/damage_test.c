/* Damage to each page and throughout the log is reported with its place, and never served as data.
 * And the check finds what is wrong in pages whose checksums are right. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "exec/session/check.h"
#include "mvcc/settled.h"
#include "mvcc/state.h"
#include "tests/support/workload.h"
#include "tests/unit/seeds.h"
#include "tests/unit/unit.h"
#include "wal/segments.h"

enum {
    STEPS = 70,
    SECTOR_BYTES = 512,
    LOG_PLACES = 60,
};

/* A directory to make damaged copies of. */
typedef struct Specimen {
    Random random;
    Workload *workload;
    SimFs *disk;
    Lsn checkpoint;
    Lsn tail; /* A record that follows knows that the log is durable to here. */
    Bitmap slots;
} Specimen;

static void run_sql(SimServer *server, const char *sql)
{
    Error err;
    SimConnection connection;
    EXPECT_OK(sim_connect(&connection, server, "postgres", &err));
    EXPECT_OK(sim_query(&connection, &err, "%s", sql));
    sim_disconnect(&connection);
}

static File *open_file(SimFs *disk, const char *path)
{
    Error err;
    File *file;
    EXPECT_OK(sim_fs_as_fs(disk)->open(sim_fs_as_fs(disk), path, OPEN_EXISTING, &file, &err));
    return file;
}

static Status note_slot(void *slots, SavedSlot saved, Error *err UNUSED)
{
    bitmap_add(slots, saved.slot);
    return STATUS_OK;
}

static void find_slots(Specimen *specimen)
{
    Error err;
    FileHeader header;
    File *file = open_file(specimen->disk, SIM_PAGES);
    EXPECT_OK(page_file_read_header(file, &header, &err));
    EXPECT_OK(saved_map_visit(file, header, note_slot, &specimen->slots, NULL, &err));
    file->fs->close(file);
}

/* Unless it is clean, its checkpoint has open transactions, and there is a log to replay. */
static Specimen make_specimen(uint64_t seed, bool is_clean)
{
    Error err;
    sim_log_clear();
    Specimen specimen = {{seed}, .workload = workload_create(seed, (Mix){.has_long_values = true})};
    SimFs *disk = specimen.disk = sim_fs_create(seed);
    SimServer server;
    EXPECT_OK(sim_server_start(&server, disk, &err));
    EXPECT_OK(workload_verify(specimen.workload, &server, &err));
    for (int step = 0; step < STEPS; step++) {
        EXPECT_OK(workload_step(specimen.workload, &server, &err));
        if (step == STEPS * 2 / 3)
            EXPECT_OK(engine_checkpoint(server.engine, &err));
    }
    workload_disconnect(specimen.workload);
    run_sql(&server, "CREATE TABLE last (t text); "
                     "INSERT INTO last VALUES (repeat('x', 100000)); DELETE FROM last");
    workload_note_stop(specimen.workload);
    specimen.checkpoint = server.engine->checkpoint_position;
    specimen.tail = wal_end(server.engine->directory.wal);
    run_sql(&server, "DROP TABLE last");
    if (!is_clean)
        specimen.disk = sim_fs_copy(disk);
    EXPECT_OK(sim_server_stop(&server, &err));
    if (!is_clean)
        sim_fs_destroy(disk);
    find_slots(&specimen);
    return specimen;
}

static void release_specimen(Specimen *specimen)
{
    bitmap_release(&specimen->slots);
    workload_destroy(specimen->workload);
    sim_fs_destroy(specimen->disk);
}

static void expect_report(const Error *err, const char *place)
{
    if (!error_is(err, SQLSTATE_DATA_CORRUPTED) || strstr(err->message, place) == NULL)
        sim_fail("XX001 with %s was expected, and not %s %s", place, err->sqlstate, err->message);
}

/* Starts a server on the damaged disk, reads and checks all, and destroys the disk. Returns whether
 * the damage was reported, and leaves the error of a start that failed in `err`. */
static bool examine(Specimen *specimen, SimFs *disk, const char *place, Error *err)
{
    SimServer server;
    workload_note_start(specimen->workload);
    bool is_reported = sim_server_start(&server, disk, err) != STATUS_OK;
    if (is_reported) {
        expect_report(err, place);
    } else {
        bool is_readable = workload_verify(specimen->workload, &server, err) == STATUS_OK;
        if (!is_readable)
            expect_report(err, place);
        size_t start = strlen(sim_log_text());
        is_reported = instance_check(server.instance).faults > 0;
        EXPECT(is_reported ? strstr(sim_log_text() + start, place) != NULL : is_readable);
        EXPECT(sim_server_stop(&server, err) == STATUS_OK);
    }
    sim_fs_destroy(disk);
    return is_reported;
}

static void overwrite(SimFs *disk, const char *path, uint64_t offset, Bytes bytes)
{
    Error err;
    File *file = open_file(disk, path);
    EXPECT_OK(file->fs->write(file, offset, bytes, &err));
    file->fs->close(file);
}

/* A wrong byte, a page of zeros, or a write that was meant for another slot. */
static void damage_slot(Specimen *specimen, SimFs *disk, Slot slot, Slot previous)
{
    uint8_t page[PAGE_BYTES] = {0};
    uint64_t kind = random_below(&specimen->random, 3);
    if (kind == 0) {
        sim_fs_damage(disk, SIM_PAGES,
                      page_file_offset(slot) + random_below(&specimen->random, PAGE_BYTES));
        return;
    }
    if (kind == 1) {
        Error err;
        size_t count;
        File *file = open_file(disk, SIM_PAGES);
        EXPECT_OK(
            file->fs->read(file, page_file_offset(previous), page, sizeof page, &count, &err));
        file->fs->close(file);
    }
    overwrite(disk, SIM_PAGES, page_file_offset(slot), bytes_make(page, sizeof page));
}

/* Recovery may free a page without reading it, and then the damage is gone with it. */
static void sweep_slots(bool is_clean)
{
    for (uint64_t seed = 1; seed <= seed_count(1); seed++) {
        Specimen specimen = make_specimen(seed, is_clean);
        uint64_t reports = 0;
        for (Slot slot = SLOT_FIRST, previous = 0; slot < bitmap_limit(&specimen.slots); slot++) {
            if (!bitmap_has(&specimen.slots, slot))
                continue;
            char place[128];
            snprintf(place, sizeof place, "offset %" PRIu64 " of file \"" SIM_PAGES "\"",
                     page_file_offset(slot));
            sim_log_clear();
            sim_log_note("seed %" PRIu64 ", slot %" PRIu32, seed, slot);
            SimFs *disk = sim_fs_copy(specimen.disk);
            damage_slot(&specimen, disk, slot, previous);
            Error err;
            bool is_reported = examine(&specimen, disk, place, &err);
            EXPECT(is_reported || !is_clean);
            reports += is_reported;
            previous = slot;
        }
        printf("%" PRIu64 " damaged slots, %" PRIu64 " reported\n", bitmap_count(&specimen.slots),
               reports);
        assert_true(reports > 0);
        release_specimen(&specimen);
    }
}

static void test_each_damaged_page_is_reported(void **state UNUSED)
{
    sweep_slots(true);
}

static void test_recovery_spreads_no_damage(void **state UNUSED)
{
    sweep_slots(false);
}

static void test_one_damaged_header_is_replaced_and_two_are_reported(void **state UNUSED)
{
    Specimen specimen = make_specimen(1, false);
    for (int copies = 1; copies <= 3; copies++) {
        sim_log_clear();
        SimFs *disk = sim_fs_copy(specimen.disk);
        for (Slot copy = 0; copy < SLOT_FIRST; copy++)
            if (copies >> copy & 1)
                sim_fs_damage(disk, SIM_PAGES, page_file_offset(copy) + 25);
        Error err;
        assert_int_equal(examine(&specimen, disk, SIM_PAGES, &err), copies == 3);
        assert_true(copies == 3 || strstr(sim_log_text(), "invalid header at offset") != NULL);
    }
    release_specimen(&specimen);
}

typedef struct LogPlace {
    char path[64];
    uint64_t offset;
} LogPlace;

static LogPlace place_of(Lsn position)
{
    LogPlace place = {.offset = SEGMENT_HEADER_BYTES + position % SIM_SEGMENT_BYTES};
    snprintf(place.path, sizeof place.path, SIM_LOG "/%016" PRIx64, position / SIM_SEGMENT_BYTES);
    return place;
}

/* The report names the start of the record, which may be in an earlier file. */
static Lsn reported_position(const Error *err)
{
    const char *name = strstr(err->message, SIM_LOG "/") + sizeof SIM_LOG;
    const char *offset = strstr(name, "at byte ");
    EXPECT(offset != NULL);
    return strtoull(name, NULL, 16) * SIM_SEGMENT_BYTES +
           strtoull(offset + strlen("at byte "), NULL, 10) - SEGMENT_HEADER_BYTES;
}

static void test_damage_before_the_tail_of_the_log_is_reported(void **state UNUSED)
{
    for (uint64_t seed = 1; seed <= seed_count(1); seed++) {
        Specimen specimen = make_specimen(seed, false);
        uint64_t length = specimen.tail - 1 - specimen.checkpoint;
        Lsn previous = 0;
        for (int i = 0; i <= LOG_PLACES; i++) {
            Error err;
            Lsn position = specimen.checkpoint + length * i / LOG_PLACES;
            LogPlace place = place_of(position);
            sim_log_clear();
            sim_log_note("seed %" PRIu64 ", position %" PRIu64, seed, position);
            SimFs *disk = sim_fs_copy(specimen.disk);
            static const uint8_t zeros[SECTOR_BYTES];
            size_t run = MIN(sizeof zeros, SIM_SEGMENT_BYTES - position % SIM_SEGMENT_BYTES);
            if (i % 2 == 1 && position + run < specimen.tail)
                overwrite(disk, place.path, place.offset, bytes_make(zeros, run));
            else
                sim_fs_damage(disk, place.path, place.offset);
            EXPECT(examine(&specimen, disk, SIM_LOG "/", &err));
            Lsn reported = reported_position(&err);
            EXPECT(reported >= previous && reported <= position + run);
            EXPECT(reported + WAL_RECORD_BYTES_MAX >= position);
            previous = reported;
        }
        release_specimen(&specimen);
    }
}

static void test_a_damaged_or_missing_log_file_is_reported(void **state UNUSED)
{
    Specimen specimen = make_specimen(1, false);
    sim_log_clear();
    for (Lsn at = specimen.checkpoint; at + SIM_SEGMENT_BYTES < specimen.tail;
         at += SIM_SEGMENT_BYTES) {
        Error err;
        LogPlace place = place_of(at);
        SimFs *disk = sim_fs_copy(specimen.disk);
        sim_fs_damage(disk, place.path, random_below(&specimen.random, 40));
        assert_true(examine(&specimen, disk, place.path, &err));

        disk = sim_fs_copy(specimen.disk);
        assert_ok(sim_fs_as_fs(disk)->remove(sim_fs_as_fs(disk), place.path, &err));
        assert_true(examine(&specimen, disk, place.path, &err));
    }
    release_specimen(&specimen);
}

/* The trees of a table with several leaves, and of its one index. */
typedef struct Victim {
    Store *store;
    Tree *table;
    Tree *index;
    Tree *catalog_index;
} Victim;

/* Latched, for the caller to change and release. */
static Frame *node_of(const Victim *victim, PageId page)
{
    Error err;
    Frame *frame;
    EXPECT_OK(store_fetch(victim->store, page, PAGE_NODE, LATCH_EXCLUSIVE, &frame, &err));
    store_change(victim->store, frame);
    return frame;
}

static Frame *root_of(const Victim *victim)
{
    return node_of(victim, victim->table->btree.root);
}

static Frame *first_leaf_of(const Victim *victim, Tree *tree)
{
    Error err;
    Cursor cursor;
    EXPECT_OK(btree_seek(&tree->btree, (Bytes){0}, LATCH_EXCLUSIVE, &cursor, &err));
    store_change(victim->store, cursor.leaf);
    return cursor.leaf;
}

static void set_child(Frame *node, int index, PageId child)
{
    store_le32((uint8_t *)node_value(node->bytes, index).data, child);
}

static Frame *disorder_keys(const Victim *victim)
{
    Frame *leaf = first_leaf_of(victim, victim->table);
    store_be64((uint8_t *)node_key(leaf->bytes, 0).data, 3);
    return leaf;
}

static Frame *swap_children(const Victim *victim)
{
    Frame *root = root_of(victim);
    PageId first = node_child(root->bytes, 0);
    set_child(root, 0, node_child(root->bytes, 1));
    set_child(root, 1, first);
    return root;
}

static Frame *repeat_a_child(const Victim *victim)
{
    Frame *root = root_of(victim);
    set_child(root, 1, node_child(root->bytes, 0));
    return root;
}

static Frame *point_to_a_free_page(const Victim *victim)
{
    Frame *root = root_of(victim);
    set_child(root, 1, 1000);
    return root;
}

static Frame *raise_the_root(const Victim *victim)
{
    Frame *root = root_of(victim);
    root->bytes[NODE_LEVEL_AT]++;
    return root;
}

static Frame *forget_row_ids(const Victim *victim)
{
    victim->table->next_row_id--;
    return root_of(victim);
}

static Frame *remove_first(const Victim *victim, Tree *tree)
{
    Frame *leaf = first_leaf_of(victim, tree);
    node_remove(leaf->bytes, 0, 1);
    return leaf;
}

static Frame *lose_an_entry(const Victim *victim)
{
    return remove_first(victim, victim->index);
}

static Frame *lose_a_row(const Victim *victim)
{
    return remove_first(victim, victim->table);
}

static Frame *add_last(const Victim *victim, Tree *index)
{
    Error err;
    EXPECT_OK(settled_add_entry(index, bytes_from_string("\xFF\xFF\xFF\xFF\xFF"), 1, &err));
    return root_of(victim);
}

static Frame *add_an_entry(const Victim *victim)
{
    return add_last(victim, victim->index);
}

static Frame *add_a_catalog_entry(const Victim *victim)
{
    return add_last(victim, victim->catalog_index);
}

static Frame *lose_a_catalog_entry(const Victim *victim)
{
    return remove_first(victim, victim->catalog_index);
}

static Frame *lose_a_page(const Victim *victim)
{
    Error err;
    Frame *frame;
    EXPECT_OK(store_create(victim->store, PAGE_OVERFLOW, &frame, &err));
    return frame;
}

static const struct {
    Frame *(*spoil)(const Victim *victim); /* Returns a page for the caller to release. */
    const char *report;
} FLAWS[] = {
    {disorder_keys, "has keys out of order"},
    {swap_children, "has a key outside its parent's bounds"},
    {repeat_a_child, "is used twice"},
    {point_to_a_free_page, "is marked as free"},
    {raise_the_root, "does not belong where it is"},
    {forget_row_ids, "has an invalid row"},
    {lose_an_entry, "index \"t_n_idx\" does not match table \"public.t\""},
    {lose_a_row, "index \"t_n_idx\" does not match table \"public.t\""},
    {add_an_entry, "index \"t_n_idx\" does not match table \"public.t\""},
    {add_a_catalog_entry, "the index of the catalog does not match"},
    {lose_a_catalog_entry, "the index of the catalog does not match"},
    {lose_a_page, "neither free nor in use: 1"},
};

static void test_check_finds_flaws_that_checksums_do_not(void **state UNUSED)
{
    for (size_t i = 0; i < COUNT_OF(FLAWS); i++) {
        Error err;
        sim_log_clear();
        SimFs *disk = sim_fs_create(0);
        SimServer server;
        EXPECT_OK(sim_server_start(&server, disk, &err));
        Forest *forest = &server.engine->forest;
        TreeId first = forest->next_id;
        run_sql(&server,
                "CREATE TABLE t AS SELECT n, repeat('x', 500) FROM generate_series(1, 50) n;"
                "CREATE INDEX ON t (n)");
        Victim victim = {&server.engine->store, forest_find(forest, first),
                         forest_find(forest, first + 1), forest_find(forest, 2)};
        frame_release(FLAWS[i].spoil(&victim));
        EXPECT_OK(sim_server_stop(&server, &err));

        EXPECT_OK(sim_server_start(&server, disk, &err));
        CheckTotals totals = instance_check(server.instance);
        if (strstr(sim_log_text(), FLAWS[i].report) == NULL)
            sim_fail("no report that %s", FLAWS[i].report);
        assert_int_equal(totals.faults == 0, FLAWS[i].spoil == lose_a_page);
        EXPECT_OK(sim_server_stop(&server, &err));
        sim_fs_destroy(disk);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_check_finds_flaws_that_checksums_do_not),
        cmocka_unit_test(test_one_damaged_header_is_replaced_and_two_are_reported),
        cmocka_unit_test(test_damage_before_the_tail_of_the_log_is_reported),
        cmocka_unit_test(test_a_damaged_or_missing_log_file_is_reported),
        cmocka_unit_test(test_each_damaged_page_is_reported),
        cmocka_unit_test(test_recovery_spreads_no_damage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
