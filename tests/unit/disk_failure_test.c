/* One seeded history of a directory: its first start, sessions and checkpoints, a power cut,
 * recovery, more work and a clean stop. At a file operation the process forks, once for each kind
 * of fault. The child meets the fault there, carries on for a while, and sees what has become of
 * the data; the parent goes on unharmed. */
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "exec/session/check.h"
#include "tests/support/workload.h"
#include "tests/unit/seeds.h"
#include "tests/unit/unit.h"

enum {
    CUT_AT = 60, /* These count actions. */
    STOP_AT = 80,
    CHECKPOINT_INTERVAL = 17,
    ACTIONS_UNDER_FAULT = 8,
    ACTIONS_AFTER_FAULT = 4,
};

/* A fork is slow under AddressSanitizer. */
#ifdef __SANITIZE_ADDRESS__
#define FAULT_STRIDE 3
#else
#define FAULT_STRIDE 1
#endif

typedef enum Duration {
    ONCE,
    FROM_THEN_ON,
    UNTIL_THERE_IS_ROOM, /* No file can be made or grow, but all can be overwritten. */
} Duration;

typedef struct Fault {
    const char *name;
    int operations;
    int error_number;
    Duration duration;
} Fault;

static const Fault FAULTS[] = {
    {"EIO once", SIM_READ | SIM_CHANGE, EIO, ONCE},
    {"EIO from then on", SIM_READ | SIM_CHANGE, EIO, FROM_THEN_ON},
    {"ENOSPC once", SIM_CHANGE, ENOSPC, ONCE},
    {"ENOSPC from then on", SIM_CHANGE, ENOSPC, FROM_THEN_ON},
    {"a full disk", SIM_WRITE | SIM_NAME, ENOSPC, UNTIL_THERE_IS_ROOM},
};

typedef struct Sweep {
    Random random;
    Workload *workload;
    SimFs *disk;
    SimServer server;
    bool has_started;
    bool is_verified;
    int action_count;

    uint64_t visits_max; /* To one situation, that get faults. */
    uint32_t trail;
    uint32_t times_seen[SIM_SITUATIONS];
    uint64_t operation_count;
    uint64_t fault_count;

    /* In a child. */
    const Fault *fault;
    bool is_failing;
    bool has_failed_sync;
    bool has_just_failed;
} Sweep;

static sigjmp_buf after_panic;

static void survive_panic(int signal_number UNUSED)
{
    siglongjmp(after_panic, 1);
}

static bool one_in(Sweep *sweep, uint64_t count)
{
    return random_below(&sweep->random, count) == 0;
}

static bool is_running(const Sweep *sweep)
{
    return sweep->server.instance != NULL;
}

static void begin_fault(Sweep *sweep, const Fault *fault, const SimEvent *event)
{
    sim_log_note("%s at operation %" PRIu64 ": %s %s", fault->name, sweep->operation_count,
                 event->action, event->path);
    sigaction(SIGABRT, &(struct sigaction){.sa_handler = survive_panic}, NULL);
    sweep->random.state += sweep->fault_count;
    sweep->fault = fault;
    sweep->is_failing = fault->duration != UNTIL_THERE_IS_ROOM;
    if (fault->duration == UNTIL_THERE_IS_ROOM)
        sim_fs_set_capacity(sweep->disk, sim_fs_used_bytes(sweep->disk));
}

/* Returns in each child too. */
static void fork_faults(Sweep *sweep, const SimEvent *event)
{
    for (const Fault *fault = FAULTS; fault < FAULTS + COUNT_OF(FAULTS); fault++) {
        if (!(fault->operations & event->operation) ||
            (sweep->operation_count + (uint64_t)(fault - FAULTS)) % FAULT_STRIDE != 0)
            continue;
        sweep->fault_count++;
        pid_t child = fork();
        if (child == 0) {
            begin_fault(sweep, fault, event);
            return;
        }
        int outcome;
        assert_int_equal(waitpid(child, &outcome, 0), child);
        if (outcome != 0)
            fail_msg("%s at operation %" PRIu64, fault->name, sweep->operation_count);
    }
}

static int observe(void *owner, const SimEvent *event)
{
    Sweep *sweep = owner;
    sweep->operation_count++;
    if (sweep->fault == NULL &&
        sweep->times_seen[sim_situation(&sweep->trail, event)]++ < sweep->visits_max)
        fork_faults(sweep, event);

    const Fault *fault = sweep->fault;
    EXPECT(!sweep->has_failed_sync || !(event->operation & SIM_CHANGE));
    sweep->has_just_failed = sweep->is_failing && (fault->operations & event->operation);
    if (!sweep->has_just_failed)
        return 0;
    sweep->is_failing = fault->duration == FROM_THEN_ON;
    sweep->has_failed_sync = event->operation == SIM_SYNC;
    return fault->error_number;
}

static Status start(Sweep *sweep, Error *err)
{
    sim_log_note("start");
    sweep->is_verified = sweep->has_failed_sync = false;
    workload_note_start(sweep->workload);
    sim_fs_observe(sweep->disk, observe, sweep);
    TRY(sim_server_start(&sweep->server, sweep->disk, err));
    sweep->has_started = true;
    return STATUS_OK;
}

static Status verify(Sweep *sweep, Error *err)
{
    TRY(workload_verify(sweep->workload, &sweep->server, err));
    sweep->is_verified = true;
    return STATUS_OK;
}

static Status stop(Sweep *sweep, Error *err)
{
    sim_log_note("stop");
    workload_disconnect(sweep->workload);
    TRY(sim_server_stop(&sweep->server, err));
    workload_note_stop(sweep->workload);
    return STATUS_OK;
}

/* A child leaves the old server and its disk as they are, since after a panic it has to. */
static void crash(Sweep *sweep, bool is_kill)
{
    sim_log_note(is_kill ? "kill" : "power cut");
    SimFs *wreck = sim_fs_copy(sweep->disk);
    if (!is_kill)
        sim_fs_reboot(wreck);
    workload_note_crash(sweep->workload);
    if (sweep->fault == NULL) {
        Error err;
        sim_fs_observe(sweep->disk, NULL, NULL);
        EXPECT_OK(stop(sweep, &err));
        sim_fs_destroy(sweep->disk);
    }
    sweep->server = (SimServer){0};
    sweep->disk = wreck;
}

static Status act(Sweep *sweep, Error *err)
{
    int number = ++sweep->action_count;
    if (!is_running(sweep))
        return start(sweep, err);
    if (!sweep->is_verified)
        return verify(sweep, err);
    if (number == STOP_AT)
        return stop(sweep, err);
    if (number == CUT_AT && sweep->fault == NULL) {
        crash(sweep, false);
        return STATUS_OK;
    }
    if (number % CHECKPOINT_INTERVAL != 0)
        return workload_step(sweep->workload, &sweep->server, err);
    sim_log_note("checkpoint");
    return engine_checkpoint(sweep->server.engine, err);
}

static void expect_fault_or_success(const Sweep *sweep, Status status, const Error *err)
{
    const char *sqlstate =
        sweep->fault->error_number == ENOSPC ? SQLSTATE_DISK_FULL : SQLSTATE_IO_ERROR;
    if (status != STATUS_OK && !error_is(err, sqlstate))
        sim_fail("%s, and not %s: %s", err->sqlstate, sqlstate, err->message);
    EXPECT(!sweep->has_failed_sync || (status != STATUS_OK && !is_running(sweep)));
}

/* New connections can read everything, also once the server has been started again. */
static void expect_reads_on_full_disk(Sweep *sweep)
{
    Error err;
    if (is_running(sweep)) {
        EXPECT_OK(verify(sweep, &err));
        if (one_in(sweep, 2))
            return;
        if (one_in(sweep, 2))
            expect_fault_or_success(sweep, stop(sweep, &err), &err);
        else
            crash(sweep, one_in(sweep, 2));
    }
    sim_fs_set_capacity(sweep->disk, sim_fs_used_bytes(sweep->disk));
    EXPECT_OK(start(sweep, &err));
    EXPECT_OK(verify(sweep, &err));
}

static void suffer(Sweep *sweep, Status status, Error *err)
{
    expect_fault_or_success(sweep, status, err);
    for (int i = 0; i < ACTIONS_UNDER_FAULT; i++)
        expect_fault_or_success(sweep, act(sweep, err), err);
    if (sweep->fault->duration == UNTIL_THERE_IS_ROOM && sweep->has_started)
        expect_reads_on_full_disk(sweep);
}

/* With a sound disk again, all works, and all that was acknowledged is there, and nothing else. */
static _Noreturn void recuperate(Sweep *sweep)
{
    Error err;
    sim_log_note("the disk is sound");
    sweep->is_failing = sweep->has_just_failed = false;
    sim_fs_set_capacity(sweep->disk, UINT64_MAX);
    if (!is_running(sweep) || !one_in(sweep, 4)) {
        for (int i = 0; i < ACTIONS_AFTER_FAULT; i++)
            EXPECT_OK(act(sweep, &err));
        if (is_running(sweep)) {
            EXPECT_OK(verify(sweep, &err));
            if (one_in(sweep, 2))
                EXPECT_OK(engine_checkpoint(sweep->server.engine, &err));
        }
    }
    crash(sweep, false);
    EXPECT_OK(start(sweep, &err));
    EXPECT(instance_check(sweep->server.instance).faults == 0);
    EXPECT_OK(verify(sweep, &err));
    _exit(0);
}

static void run_history(Sweep *sweep)
{
    if (sigsetjmp(after_panic, true) != 0) {
        EXPECT(sweep->has_just_failed && strstr(sim_log_text(), "assertion failed") == NULL);
        crash(sweep, !one_in(sweep, 3));
        recuperate(sweep);
    }
    while (sweep->action_count < STOP_AT) {
        Error err;
        Status status = act(sweep, &err);
        if (sweep->fault != NULL) {
            suffer(sweep, status, &err);
            recuperate(sweep);
        }
        EXPECT_OK(status);
    }
}

static void test_a_fault_at_any_operation_loses_nothing(void **state UNUSED)
{
    bool is_thorough = seed_count(0) > 0;
    for (uint64_t seed = 1; seed <= seed_count(1); seed++) {
        static Sweep sweep; /* So that it keeps its value through a jump. */
        sim_log_clear();
        sim_log_note("seed %" PRIu64, seed);
        sweep = (Sweep){.random = {seed},
                        .workload = workload_create(seed, (Mix){.has_long_values = true}),
                        .disk = sim_fs_create(seed),
                        .visits_max = is_thorough ? UINT64_MAX : 1};
        run_history(&sweep);
        printf("%" PRIu64 " faults in %" PRIu64 " operations\n", sweep.fault_count,
               sweep.operation_count);
        fflush(stdout);
        workload_destroy(sweep.workload);
        sim_fs_destroy(sweep.disk);
    }
}

static bool is_refused_for_room(Status status, const Error *err)
{
    EXPECT(status == STATUS_OK || error_is(err, SQLSTATE_DISK_FULL));
    return status != STATUS_OK;
}

/* More than the cache and the log hold: an open transaction that a checkpoint has saved, a
 * committed one to replay, and a temporary table to drop. */
static void leave_much_to_recover(Sweep *sweep, SimConnection connections[2])
{
    static const char rows[] = "SELECT n, repeat('x', 1000) FROM generate_series(1, 800) n";
    Error err;
    for (int i = 0; i < 2; i++)
        EXPECT_OK(sim_connect(&connections[i], &sweep->server, "postgres", &err));
    EXPECT_OK(sim_query(&connections[0], &err, "CREATE TABLE big (n, t) AS %s", rows));
    EXPECT_OK(sim_query(&connections[0], &err, "BEGIN; UPDATE big SET t = upper(t)"));
    EXPECT_OK(sim_query(&connections[1], &err, "CREATE TEMPORARY TABLE scratch AS %s", rows));
    EXPECT_OK(engine_checkpoint(sweep->server.engine, &err));
    EXPECT_OK(sim_query(&connections[1], &err, "INSERT INTO big %s", rows));
}

static void expect_big_table(SimConnection *connection)
{
    Error err;
    EXPECT_OK(sim_query(connection, &err, "SELECT count(*) FROM big WHERE t = repeat('x', 1000)"));
    EXPECT(string_equal(buffer_string(&connection->rows), "1600 "));
}

static void test_a_full_disk_is_recovered_and_read(void **state UNUSED)
{
    static const char write[] = "CREATE TEMPORARY TABLE scratch AS TABLE big";
    Error err;
    sim_log_clear();
    Sweep sweep = {.workload = workload_create(0, (Mix){0}), .disk = sim_fs_create(0)};
    EXPECT_OK(start(&sweep, &err));
    SimConnection connections[2];
    leave_much_to_recover(&sweep, connections);
    SimFs *wreck = sim_fs_copy(sweep.disk);
    sim_disconnect(&connections[0]);
    sim_disconnect(&connections[1]);
    crash(&sweep, false);
    sim_fs_destroy(sweep.disk);
    sweep.disk = wreck;

    sim_fs_set_capacity(sweep.disk, 0);
    EXPECT_OK(start(&sweep, &err));
    SimConnection *connection = &connections[0];
    for (int i = 0; i < 2; i++) {
        EXPECT_OK(sim_connect(connection, &sweep.server, "postgres", &err));
        expect_big_table(connection);
        EXPECT(is_refused_for_room(sim_query(connection, &err, "%s", write), &err));
        EXPECT(is_refused_for_room(sim_query(connection, &err, "CHECKPOINT"), &err));
        expect_big_table(connection);
        sim_disconnect(connection);
    }

    sim_fs_set_capacity(sweep.disk, UINT64_MAX);
    EXPECT_OK(sim_connect(connection, &sweep.server, "postgres", &err));
    EXPECT_OK(sim_query(connection, &err, "%s", write));
    EXPECT_OK(sim_query(connection, &err, "CHECKPOINT"));
    expect_big_table(connection);
    sim_disconnect(connection);
    EXPECT(instance_check(sweep.server.instance).faults == 0);
    EXPECT_OK(stop(&sweep, &err));
    workload_destroy(sweep.workload);
    sim_fs_destroy(sweep.disk);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_full_disk_is_recovered_and_read),
        cmocka_unit_test(test_a_fault_at_any_operation_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
