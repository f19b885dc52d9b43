/* SQL sessions on a simulated disk. Each seed's directory sees a series of servers, and each of
 * those ends at some file operation: by a power cut, or by a kill that leaves its unsynced writes
 * for a later cut to take. */
#include <inttypes.h>
#include <stdio.h>

#include "base/hash.h"
#include "exec/session/check.h"
#include "mvcc/store/page_file.h"
#include "tests/support/workload.h"
#include "tests/unit/seeds.h"
#include "tests/unit/unit.h"

enum {
    CUTS_PER_SEED = 10,
    FIRST_STARTS_PER_SEED = 2, /* Further ones, since a directory has only one. */
    OUTCOMES_PER_CUT = 12,
    FIRST_OPERATIONS = 10, /* Of a first start: enough to make its directories. */
    STEPS_MAX = 150,
    HEADER_BYTES = 512,
    HEADER_SEQUENCE_AT = 24,
};

typedef enum Phase {
    PHASE_FIRST_START,
    PHASE_RECOVERY,
    PHASE_WORK,
    PHASE_CHECKPOINT,
    PHASE_STOP,
    PHASE_COUNT,
} Phase;

static const char *const PHASE_NAMES[] = {"first start", "recovery", "work", "checkpoint", "stop"};

typedef struct Totals {
    uint64_t cuts[PHASE_COUNT];
    uint64_t kills;
    uint64_t steps;
} Totals;

typedef struct Trial {
    Random random;
    Workload *workload;
    Totals *totals;
    int cut_count;
    bool has_started;
    bool is_idle; /* Its servers only start and stop. */

    SimFs *disk;
    SimServer server;
    Phase phase;
    double risk; /* Of a crash in a situation that is new. */
    bool is_at_turning_point;
    bool is_shaken; /* The last crash came at one. */
    uint32_t trail;
    uint32_t times_seen[SIM_SITUATIONS];
    SimFs *wreck; /* The disk as the crash left it. The server runs on, but no longer matters. */
} Trial;

static bool one_in(Trial *trial, uint64_t count)
{
    return random_below(&trial->random, count) == 0;
}

/* False unless it is intact. */
static bool read_header(SimFs *disk, Slot copy, uint64_t *sequence)
{
    Fs *fs = sim_fs_as_fs(disk);
    File *file;
    Error err;
    if (fs->open(fs, SIM_PAGES, OPEN_EXISTING, &file, &err) != STATUS_OK)
        return false;
    uint8_t header[HEADER_BYTES] = {0};
    size_t count;
    EXPECT_OK(fs->read(file, page_file_offset(copy), header, sizeof header, &count, &err));
    fs->close(file);
    *sequence = load_le64(header + HEADER_SEQUENCE_AT);
    return load_le64(header) ==
           checksum(bytes_skip(bytes_make(header, sizeof header), PAGE_CHECKSUM_BYTES), 0);
}

/* Either header must be enough by itself, even one that names the checkpoint before. */
static void damage_the_newer_header(SimFs *disk)
{
    uint64_t first;
    uint64_t second;
    if (read_header(disk, 0, &first) && read_header(disk, 1, &second)) {
        sim_log_note("damage to header %d", second > first);
        sim_fs_damage(disk, SIM_PAGES, page_file_offset(second > first));
    }
}

static void crash(Trial *trial, bool is_kill)
{
    sim_log_note("%s in %s", is_kill ? "kill" : "power cut", PHASE_NAMES[trial->phase]);
    workload_note_crash(trial->workload);
    trial->is_shaken = trial->is_at_turning_point;
    trial->wreck = sim_fs_copy(trial->disk);
    if (is_kill) {
        trial->totals->kills++;
        return;
    }
    trial->totals->cuts[trial->phase]++;
    trial->cut_count++;
    sim_fs_reboot(trial->wreck);
    if (one_in(trial, 4))
        damage_the_newer_header(trial->wreck);
}

static void step(Trial *trial)
{
    Error err;
    EXPECT_OK(workload_step(trial->workload, &trial->server, &err));
    trial->totals->steps++;
}

/* A checkpoint holds no latch while it syncs, so the sessions can go on as other threads would. */
static void work_beside_checkpoint(Trial *trial, const SimEvent *event)
{
    if (trial->phase != PHASE_CHECKPOINT || event->operation != SIM_SYNC ||
        !string_equal(event->path, SIM_PAGES))
        return;
    trial->phase = PHASE_WORK;
    while (trial->wreck == NULL && one_in(trial, 2))
        step(trial);
    trial->phase = PHASE_CHECKPOINT;
}

/* After a rename, or a write to the log or to a header, much hangs on the next sync. */
static bool is_turning_point(const SimEvent *event)
{
    bool is_page =
        string_equal(event->path, SIM_PAGES) && event->offset >= page_file_offset(SLOT_FIRST);
    return string_equal(event->action, "rename") ||
           (string_equal(event->action, "write") && !is_page &&
            !string_equal(event->path, SIM_DIRECTORY));
}

/* Most operations are writes of pages. So that the rare ones get their share of crashes, the risk
 * falls with how often the server has been in the same situation. It is highest at a turning point.
 */
static int observe(void *owner, const SimEvent *event)
{
    Trial *trial = owner;
    if (event->operation == SIM_READ)
        return 0;
    int situation = sim_situation(&trial->trail, event);
    double risk =
        trial->risk * (trial->is_at_turning_point ? 5 : 1) / ++trial->times_seen[situation];
    if (trial->wreck == NULL && random_fraction(&trial->random) < risk)
        crash(trial, one_in(trial, trial->is_at_turning_point ? 2 : 4));
    work_beside_checkpoint(trial, event);
    trial->is_at_turning_point = is_turning_point(event);
    return 0;
}

/* A start has to finish what a crash at a turning point left undone. To see that it does, cut the
 * power before a later commit or checkpoint makes up for it. */
static void work_briefly(Trial *trial)
{
    static const int step_counts[] = {0, 3, 8, 25};
    trial->risk = 0;
    for (int steps = step_counts[random_below(&trial->random, COUNT_OF(step_counts))]; steps > 0;
         steps--)
        step(trial);
    trial->is_at_turning_point = false;
    crash(trial, false);
}

static void work(Trial *trial)
{
    Error err;
    uint64_t checkpoint_interval = one_in(trial, 2) ? 4 : 30;
    uint64_t steps = random_below(&trial->random, STEPS_MAX);
    for (; steps > 0 && trial->wreck == NULL; steps--) {
        if (one_in(trial, checkpoint_interval)) {
            sim_log_note("checkpoint");
            trial->phase = PHASE_CHECKPOINT;
            EXPECT_OK(engine_checkpoint(trial->server.engine, &err));
        }
        trial->phase = PHASE_WORK;
        step(trial);
    }
    memset(trial->times_seen, 0, sizeof trial->times_seen); /* For the stop. */
}

static void run_server(Trial *trial, double risk)
{
    Error err;
    sim_log_note("start");
    trial->risk = risk;
    trial->phase = trial->has_started ? PHASE_RECOVERY : PHASE_FIRST_START;
    memset(trial->times_seen, 0, sizeof trial->times_seen);
    sim_fs_observe(trial->disk, observe, trial);
    workload_note_start(trial->workload);
    EXPECT_OK(sim_server_start(&trial->server, trial->disk, &err));
    if (trial->wreck == NULL) {
        trial->has_started = true;
        trial->phase = PHASE_WORK;
        CheckTotals check = instance_check(trial->server.instance);
        EXPECT(check.faults == 0 && check.lost_pages == 0);
        EXPECT_OK(workload_verify(trial->workload, &trial->server, &err));
        if (!trial->is_idle && trial->wreck == NULL)
            (trial->is_shaken ? work_briefly : work)(trial);
    }

    trial->phase = PHASE_STOP;
    workload_disconnect(trial->workload);
    EXPECT_OK(sim_server_stop(&trial->server, &err));
    workload_note_stop(trial->workload);
    if (trial->wreck != NULL) {
        sim_fs_destroy(trial->disk);
        trial->disk = trial->wreck;
        trial->wreck = NULL;
    }
}

/* Ends after `cuts` power cuts or, if that is zero, once the first start has got through. */
static void run_trial(uint64_t seed, int cuts, Totals *totals)
{
    Trial trial = {.random = {seed}, .totals = totals, .disk = sim_fs_create(seed)};
    trial.is_idle = cuts == 0;
    Mix mix = {random_next(&trial.random), one_in(&trial, 2)};
    mix.omitted &= random_next(&trial.random);
    trial.workload = workload_create(random_next(&trial.random), mix);
    while (trial.cut_count < cuts || !trial.has_started)
        run_server(&trial, trial.is_idle || one_in(&trial, 4) ? 0.04 : 0.004);
    trial.is_idle = true;
    run_server(&trial, 0);
    workload_destroy(trial.workload);
    sim_fs_destroy(trial.disk);
}

static void print_totals(const Totals *totals)
{
    uint64_t cuts = 0;
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        cuts += totals->cuts[phase];
    printf("%" PRIu64 " power cuts (", cuts);
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        printf("%s%s %" PRIu64, phase > 0 ? ", " : "", PHASE_NAMES[phase], totals->cuts[phase]);
    printf(") and %" PRIu64 " kills in %" PRIu64 " steps\n", totals->kills, totals->steps);
    fflush(stdout);
}

static void test_crashes_lose_no_commit_and_show_no_part_of_one(void **state UNUSED)
{
    Totals totals = {0};
    for (uint64_t seed = 1, last = seed_count(25); seed <= last; seed++) {
        sim_log_clear();
        sim_log_note("seed %" PRIu64, seed);
        for (uint64_t i = 1; i <= FIRST_STARTS_PER_SEED; i++)
            run_trial(i << 32 | seed, 0, &totals);
        run_trial(seed, CUTS_PER_SEED, &totals);
        if (seed % 50 == 0 || seed == last)
            print_totals(&totals);
    }
}

typedef struct Killer {
    SimFs *disk;
    const char *path;
    int chances_left;
    SimFs *wreck;
} Killer;

static int kill_before_sync(void *owner, const SimEvent *event)
{
    Killer *killer = owner;
    if (event->operation == SIM_SYNC && string_equal(event->path, killer->path) &&
        killer->chances_left-- == 0)
        killer->wreck = sim_fs_copy(killer->disk);
    return 0;
}

/* Starts a server for one query, and returns the disk as a kill just after that would leave it. */
static SimFs *serve_query(SimFs *disk, const char *sql, const char *rows)
{
    Error err;
    SimServer server;
    SimConnection connection;
    EXPECT_OK(sim_server_start(&server, disk, &err));
    EXPECT_OK(sim_connect(&connection, &server, "postgres", &err));
    EXPECT_OK(sim_query(&connection, &err, "%s", sql));
    EXPECT(string_equal(buffer_string(&connection.rows), rows));
    SimFs *wreck = sim_fs_copy(disk);
    sim_disconnect(&connection);
    EXPECT_OK(sim_server_stop(&server, &err));
    return wreck;
}

/* Runs `sql`, which sets t.n to 3, and then cuts the power. Takes over the disk. */
static void expect_commit_to_last(SimFs *wreck, const char *sql)
{
    SimFs *unsynced = serve_query(wreck, sql, "");
    sim_fs_destroy(wreck);
    for (int i = 0; i < OUTCOMES_PER_CUT; i++) {
        SimFs *outcome = sim_fs_copy(unsynced);
        sim_fs_reboot(outcome);
        damage_the_newer_header(outcome);
        sim_fs_destroy(serve_query(outcome, "SELECT DISTINCT n FROM t", "3 "));
        sim_fs_destroy(outcome);
    }
    sim_fs_destroy(unsynced);
}

/* Kills a server before each of its syncs of `path`. The next one commits, and then the power
 * fails. Each of the two runs one of `updates`, and the second sets t.n to 3. */
static void kill_and_cut(const char *path, const char *create, const char *const updates[2])
{
    sim_log_clear();
    SimFs *original = sim_fs_create(0);
    sim_fs_destroy(serve_query(original, create, ""));
    for (int syncs = 0;; syncs++) {
        Killer killer = {sim_fs_copy(original), path, .chances_left = syncs};
        sim_fs_observe(killer.disk, kill_before_sync, &killer);
        sim_fs_destroy(serve_query(killer.disk, updates[0], ""));
        sim_fs_destroy(killer.disk);
        if (killer.wreck == NULL)
            break;
        expect_commit_to_last(killer.wreck, updates[1]);
    }
    sim_fs_destroy(original);
}

/* Chance seldom lines these two up. Here the second server reuses the older checkpoint's slots. */
static void test_a_start_finishes_writing_the_headers(void **state UNUSED)
{
    kill_and_cut(SIM_PAGES,
                 "CREATE TABLE t AS SELECT 1 n, repeat('x', 1500) FROM generate_series(1, 400)",
                 (const char *[]){"UPDATE t SET n = 2", "UPDATE t SET n = 3"});
}

/* And here it commits into the log file that the first had just made, and needs no other. */
static void test_a_start_finishes_naming_a_log_file(void **state UNUSED)
{
    kill_and_cut(SIM_LOG, "CREATE TABLE t AS SELECT 1 n, '' v",
                 (const char *[]){"UPDATE t SET n = 2, v = repeat('a', 65536)",
                                  "UPDATE t SET n = 3, v = repeat('b', 65536)"});
}

static int kill_before_change(void *owner, const SimEvent *event)
{
    Killer *killer = owner;
    if (event->operation != SIM_READ && killer->chances_left-- == 0)
        killer->wreck = sim_fs_copy(killer->disk);
    return 0;
}

/* The second server finds directories that the first has made, but not made durable. */
static void test_a_start_finishes_making_the_directories(void **state UNUSED)
{
    sim_log_clear();
    for (int operations = 1; operations <= FIRST_OPERATIONS; operations++) {
        Killer killer = {sim_fs_create(operations), .chances_left = operations};
        sim_fs_observe(killer.disk, kill_before_change, &killer);
        sim_fs_destroy(serve_query(killer.disk, "", ""));
        sim_fs_destroy(killer.disk);
        expect_commit_to_last(killer.wreck, "CREATE TABLE t AS SELECT 3 n");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_start_finishes_writing_the_headers),
        cmocka_unit_test(test_a_start_finishes_naming_a_log_file),
        cmocka_unit_test(test_a_start_finishes_making_the_directories),
        cmocka_unit_test(test_crashes_lose_no_commit_and_show_no_part_of_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
