#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/hash.h"
#include "base/random.h"
#include "tests/support/sim_fs.h"
#include "tests/unit/unit.h"
#include "wal/wal.h"

#define FIRST_SEGMENT "/wal/0000000000000000"

enum {
    SEGMENT_BYTES = 4 * FS_BLOCK_BYTES
};

typedef struct Written {
    Lsn end;
    uint64_t hash;
} Written;

/* A log, and what it should hold from `start` on. */
typedef struct Fixture {
    SimFs *disk;
    WalOptions options;
    Wal *wal;
    Random random;
    Arena arena;
    Lsn start;
    LIST(Written) written;
} Fixture;

static Fixture set_up(uint64_t seed, uint64_t segment_bytes)
{
    Error err;
    Fixture fixture = {.disk = sim_fs_create(seed), .random = {seed}};
    Fs *fs = sim_fs_as_fs(fixture.disk);
    fixture.options = (WalOptions){fs, "/wal", segment_bytes, 2 * segment_bytes, true};
    assert_ok(wal_create(&fixture.options, &fixture.wal, &err));
    assert_ok(fs->sync_directory(fs, "/", &err));
    return fixture;
}

static void tear_down(Fixture *fixture)
{
    if (fixture->wal != NULL)
        wal_close(fixture->wal);
    sim_fs_destroy(fixture->disk);
    arena_release(&fixture->arena);
}

static Lsn append(Fixture *fixture, size_t length)
{
    Error err;
    Buffer data = {0};
    uint64_t word = random_next(&fixture->random);
    memset(buffer_extend(&data, length), (int)(word % 3), length);
    memcpy(data.data, &word, MIN(length, sizeof word));
    Bytes parts[] = {bytes_make(data.data, length / 2),
                     bytes_skip(buffer_bytes(&data), length / 2)};
    Written written = {.hash = hash_bytes(buffer_bytes(&data))};
    assert_ok(wal_append(fixture->wal, parts, 2, &written.end, &err));
    LIST_APPEND(&fixture->arena, &fixture->written, written);
    buffer_release(&data);
    return written.end;
}

/* Checks that the log is a prefix of what was written, and forgets the rest. */
static void expect_prefix(Fixture *fixture)
{
    Error err;
    int index = 0;
    while (index < fixture->written.count && fixture->written.items[index].end <= fixture->start)
        index++;
    WalReader *reader = wal_reader_create(fixture->wal, fixture->start);
    for (;; index++) {
        WalRecord record;
        bool found;
        assert_ok(wal_reader_next(reader, &record, &found, &err));
        if (!found)
            break;
        assert_true(index < fixture->written.count);
        assert_int_equal(record.end, fixture->written.items[index].end);
        assert_int_equal(hash_bytes(record.data), fixture->written.items[index].hash);
    }
    wal_reader_destroy(reader);
    fixture->written.count = index;
}

static Status reboot(Fixture *fixture, Error *err)
{
    if (fixture->wal != NULL)
        wal_close(fixture->wal);
    fixture->wal = NULL;
    sim_fs_reboot(fixture->disk);
    return wal_open(&fixture->options, fixture->start, &fixture->wal, err);
}

/* Returns the end of what was acknowledged. With `same_sizes`, new records start exactly where
 * those of an earlier torn write did. */
static Lsn work_until_cut(Fixture *fixture, bool same_sizes)
{
    Error err;
    Lsn acknowledged = wal_end(fixture->wal);
    sim_fs_cut_power_after(fixture->disk, 1 + random_below(&fixture->random, 12));
    for (;;) {
        for (uint64_t count = 1 + random_below(&fixture->random, 8); count > 0; count--)
            append(fixture, same_sizes ? 512 - 16 : random_below(&fixture->random, 3000));
        wal_flush(fixture->wal, wal_end(fixture->wal));
        if (!sim_fs_has_power(fixture->disk))
            return acknowledged;
        acknowledged = wal_end(fixture->wal);
        if (random_below(&fixture->random, 4) == 0) {
            fixture->start = acknowledged;
            assert_ok(wal_discard_before(fixture->wal, acknowledged, &err));
        }
    }
}

static void test_flushed_records_survive_power_cuts(void **state UNUSED)
{
    Error err;
    for (uint64_t seed = 0; seed < 40; seed++) {
        Fixture fixture = set_up(seed, SEGMENT_BYTES);
        for (int round = 0; round < 20; round++) {
            Lsn acknowledged = work_until_cut(&fixture, seed % 2 == 0);
            wal_close(fixture.wal);
            fixture.wal = NULL;
            if (round % 4 == 3) { /* Lose power during recovery too. */
                sim_fs_reboot(fixture.disk);
                sim_fs_cut_power_after(fixture.disk, 1 + random_below(&fixture.random, 4));
                assert_ok(wal_open(&fixture.options, fixture.start, &fixture.wal, &err));
            }
            assert_ok(reboot(&fixture, &err));
            assert_true(wal_end(fixture.wal) >= acknowledged);
            expect_prefix(&fixture);
        }
        tear_down(&fixture);
    }
}

static void test_largest_records_pass_through_a_bounded_buffer(void **state UNUSED)
{
    Error err;
    Fixture fixture = set_up(1, 4 * WAL_RECORD_BYTES_MAX);
    for (int i = 0; i < 7; i++)
        append(&fixture, WAL_RECORD_BYTES_MAX);
    assert_true(wal_end(fixture.wal) - wal_durable_end(fixture.wal) < 3 * WAL_RECORD_BYTES_MAX);
    assert_ok(reboot(&fixture, &err));
    expect_prefix(&fixture);
    assert_int_equal(fixture.written.count, 7);
    tear_down(&fixture);
}

static void test_a_commit_is_one_write_and_one_sync(void **state UNUSED)
{
    Fixture fixture = set_up(1, WAL_SEGMENT_BYTES_DEFAULT);
    uint64_t before = sim_fs_count(fixture.disk, SIM_CHANGE);
    for (int i = 0; i < 100; i++)
        wal_flush(fixture.wal, append(&fixture, 200));
    assert_int_equal(sim_fs_count(fixture.disk, SIM_CHANGE) - before, 200);
    tear_down(&fixture);
}

static void test_segments_are_reused(void **state UNUSED)
{
    Error err;
    Fixture fixture = set_up(1, SEGMENT_BYTES);
    for (int i = 0; i < 200; i++) {
        fixture.start = append(&fixture, 3000);
        wal_flush(fixture.wal, fixture.start);
        assert_ok(wal_discard_before(fixture.wal, fixture.start, &err));
        assert_true(sim_fs_used_bytes(fixture.disk) <= 2 * (SEGMENT_BYTES + FS_BLOCK_BYTES));
    }
    assert_ok(reboot(&fixture, &err));
    assert_int_equal(wal_end(fixture.wal), fixture.start);
    tear_down(&fixture);
}

static Fixture set_up_three_segments(void)
{
    Fixture fixture = set_up(1, SEGMENT_BYTES);
    for (int i = 0; i < 40; i++)
        wal_flush(fixture.wal, append(&fixture, 1000));
    return fixture;
}

static void test_damage_before_the_tail_is_an_error(void **state UNUSED)
{
    Error err;
    for (uint64_t offset = 0; offset < 40; offset += 3) {
        for (uint64_t base = 0; base <= FS_BLOCK_BYTES; base += FS_BLOCK_BYTES) {
            Fixture fixture = set_up_three_segments();
            sim_fs_damage(fixture.disk, FIRST_SEGMENT, base + offset);
            assert_fails(reboot(&fixture, &err), SQLSTATE_DATA_CORRUPTED);
            assert_non_null(strstr(err.message, FIRST_SEGMENT));
            tear_down(&fixture);
        }
    }
}

static void test_a_missing_segment_is_an_error(void **state UNUSED)
{
    Error err;
    Fixture fixture = set_up_three_segments();
    Fs *fs = fixture.options.fs;
    assert_ok(fs->remove(fs, "/wal/0000000000000001", &err));
    assert_ok(fs->sync_directory(fs, "/wal", &err));
    assert_fails(reboot(&fixture, &err), SQLSTATE_DATA_CORRUPTED);
    assert_string_equal(err.message, "log file \"/wal/0000000000000001\" is missing");
    tear_down(&fixture);
}

static void test_a_newer_format_is_refused(void **state UNUSED)
{
    Error err;
    Fixture fixture = set_up(1, SEGMENT_BYTES);
    Fs *fs = fixture.options.fs;
    File *file;
    uint8_t header[40] = "sengiwal";
    store_le64(header + 8, 1000);
    store_le64(header + 32, checksum(bytes_make(header, 32), 0));
    assert_ok(fs->open(fs, FIRST_SEGMENT, OPEN_EXISTING, &file, &err));
    assert_ok(fs->write(file, 0, bytes_make(header, sizeof header), &err));
    assert_ok(fs->sync(file, &err));
    fs->close(file);
    assert_fails(reboot(&fixture, &err), SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE);
    tear_down(&fixture);
}

static void test_a_full_disk_fails_only_the_append(void **state UNUSED)
{
    Error err;
    static const uint8_t data[SEGMENT_BYTES];
    Fixture fixture = set_up(1, SEGMENT_BYTES);
    Bytes large = bytes_make(data, sizeof data);
    Lsn end;
    sim_fs_set_capacity(fixture.disk, sim_fs_used_bytes(fixture.disk));
    assert_fails(wal_append(fixture.wal, &large, 1, &end, &err), SQLSTATE_DISK_FULL);
    append(&fixture, 100);
    sim_fs_set_capacity(fixture.disk, UINT64_MAX);
    append(&fixture, SEGMENT_BYTES);
    assert_ok(reboot(&fixture, &err));
    expect_prefix(&fixture);
    assert_int_equal(fixture.written.count, 2);
    tear_down(&fixture);
}

static void test_a_failed_sync_stops_the_process(void **state UNUSED)
{
    Fixture fixture = set_up(1, SEGMENT_BYTES);
    pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        close(STDERR_FILENO);
        sim_fs_fail_after(fixture.disk, SIM_SYNC, 0, EIO);
        wal_flush(fixture.wal, append(&fixture, 10));
        _exit(0);
    }
    int outcome;
    assert_int_equal(waitpid(child, &outcome, 0), child);
    assert_true(WIFSIGNALED(outcome) && WTERMSIG(outcome) == SIGABRT);
    tear_down(&fixture);
}

enum {
    COMMITTERS = 8,
    COMMITS_EACH = 400,
};

static void *commit_many(void *wal)
{
    for (int i = 0; i < COMMITS_EACH; i++) {
        Error err;
        Lsn end;
        Bytes data = bytes_from_string("a commit");
        ASSERT(wal_append(wal, &data, 1, &end, &err) == STATUS_OK);
        if (i % 4 == 3) {
            wal_flush_soon(wal);
        } else {
            wal_flush(wal, end);
            ASSERT(wal_durable_end(wal) >= end);
        }
    }
    return NULL;
}

static void test_concurrent_and_background_flushes(void **state UNUSED)
{
    Error err;
    Fixture fixture = set_up(1, SEGMENT_BYTES);
    fixture.options.manual_upkeep = false;
    assert_ok(reboot(&fixture, &err));
    pthread_t threads[COMMITTERS];
    for (int i = 0; i < COMMITTERS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, commit_many, fixture.wal), 0);
    for (int i = 0; i < COMMITTERS; i++)
        pthread_join(threads[i], NULL);
    while (wal_durable_end(fixture.wal) < wal_end(fixture.wal))
        usleep(1000);

    sim_fs_cut_power_after(fixture.disk, 0);
    assert_ok(reboot(&fixture, &err));
    assert_int_equal(wal_end(fixture.wal), COMMITTERS * COMMITS_EACH * (16 + 8));
    tear_down(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_flushed_records_survive_power_cuts),
        cmocka_unit_test(test_largest_records_pass_through_a_bounded_buffer),
        cmocka_unit_test(test_a_commit_is_one_write_and_one_sync),
        cmocka_unit_test(test_segments_are_reused),
        cmocka_unit_test(test_damage_before_the_tail_is_an_error),
        cmocka_unit_test(test_a_missing_segment_is_an_error),
        cmocka_unit_test(test_a_newer_format_is_refused),
        cmocka_unit_test(test_a_full_disk_fails_only_the_append),
        cmocka_unit_test(test_a_failed_sync_stops_the_process),
        cmocka_unit_test(test_concurrent_and_background_flushes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
