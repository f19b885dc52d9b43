/* Makes malloc fail at each of a workload's allocations in turn. The linker sends its calls here.
 * Leaks are left for the address sanitizer to find. */
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/memory.h"
#include "exec/session/session.h"
#include "tests/support/server.h"
#include "tests/support/sim_fs.h"
#include "tests/unit/unit.h"

static _Thread_local int64_t countdown = -1; /* The allocations that pass before one fails. */
static bool failure_lasts;
static _Atomic bool is_exhausted;

static bool is_refused(void)
{
    if (countdown < 0 || countdown-- > 0)
        return is_exhausted;
    is_exhausted = failure_lasts;
    return true;
}

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
#define WRAP(name, parameters, arguments)                                                          \
    void *__real_##name parameters;                                                                \
    void *__wrap_##name parameters;                                                                \
    __attribute__((used)) void *__wrap_##name parameters                                           \
    {                                                                                              \
        return is_refused() ? NULL : __real_##name arguments;                                      \
    }

WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(realloc, (void *block, size_t size), (block, size))
WRAP(aligned_alloc, (size_t alignment, size_t size), (alignment, size))
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

static Error err;
static char last_value[256];

static Status ignore_shape(UNUSED Client *client, UNUSED const RowShape *shape, UNUSED Error *error)
{
    return STATUS_OK;
}

/* Every query here gives one column of text. */
static Status keep_value(UNUSED Client *client, UNUSED const RowShape *shape, const Value *row,
                         UNUSED const Environment *environment, UNUSED Error *error)
{
    Bytes text = row[0].is_null ? bytes_from_string("") : value_bytes(row[0]);
    assert_true(text.length < sizeof last_value);
    bytes_copy_to(last_value, text);
    last_value[text.length] = '\0';
    return STATUS_OK;
}

static void ignore_tag(UNUSED Client *client, UNUSED Bytes tag)
{
}

static bool never(UNUSED Client *client)
{
    return false;
}

static Client client = {
    .describe = ignore_shape, .row = keep_value, .complete = ignore_tag, .is_gone = never};

static Instance *open_instance(Fs *fs, const char *directory)
{
    Instance *instance = instance_create();
    assert_ok(instance_set(instance, "max_wal_size", "4MB", &err));
    assert_ok(instance_set(instance, "lock_timeout", "10s", &err));
    assert_ok(instance_set(instance, "work_mem", "64kB", &err));
    assert_ok(instance_open(instance, fs, directory, &err));
    return instance;
}

static void close_instance(Instance *instance)
{
    assert_ok(instance_close(instance, &err));
    instance_destroy(instance);
}

static Status log_in(Instance *instance, Session **session)
{
    SessionOptions options = {.client = &client, .user = "postgres", .database = "postgres"};
    return session_open(instance, &options, session, &err);
}

static Status query(Session *session, const char *sql)
{
    last_value[0] = '\0';
    Status status = session_query(session, bytes_from_string(sql), &err);
    session_ready(session);
    return status;
}

static void expect(Session *session, const char *sql, const char *value)
{
    assert_ok(query(session, sql));
    assert_string_equal(last_value, value);
}

typedef struct Job {
    const char *sql;
    const char *result;
    const char *state; /* What STATE_QUERY gives afterwards, if that has changed. */
    const char *undo;
} Job;

static const char SCHEMA[] =
    "CREATE TABLE t (n int PRIMARY KEY, s text); INSERT INTO t VALUES (1, 'a'), (2, 'b');"
    "CREATE TABLE child (n int REFERENCES t ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED);"
    "CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS"
    " 'BEGIN UPDATE t SET s = upper(s) WHERE n = NEW.n; RETURN NULL; END';"
    "CREATE TRIGGER shout AFTER INSERT ON child FOR EACH ROW EXECUTE FUNCTION shout()";

static const char STATE_QUERY[] =
    "SELECT concat_ws(' ', (SELECT string_agg(n || left(s, 1), ',') FROM t WHERE n IN (1, 2, 3)),"
    " (SELECT count(*) FROM child), to_regclass('extra'))";

#define FIRST_STATE "1a,2b 0"

static const Job jobs[] = {
    {"INSERT INTO t VALUES (3, repeat('c', 50000)) RETURNING length(s)::text", "50000",
     "1a,2b,3c 0", "DELETE FROM t WHERE n = 3"},
    {"INSERT INTO child VALUES (2)", "", "1a,2B 1", "DELETE FROM child; UPDATE t SET s = lower(s)"},
    {"BEGIN ISOLATION LEVEL SERIALIZABLE; UPDATE t SET s = 'x' WHERE s = 'a'; SAVEPOINT p;"
     "DELETE FROM t; ROLLBACK TO p; NOTIFY changes; COMMIT",
     "", "1x,2b 0", "UPDATE t SET s = 'a' WHERE n = 1"},
    {"CREATE TABLE extra (id serial PRIMARY KEY, s text DEFAULT 'x' CHECK (s <> ''))", "",
     FIRST_STATE " extra", "DROP TABLE extra"},
    {"CREATE INDEX extra ON t (lower(s))", "", FIRST_STATE " extra", "DROP INDEX extra"},
    {"CREATE TEMP TABLE scratch AS TABLE t; SELECT max(s) FROM scratch", .result = "b"},
    {"SELECT n::text FROM generate_series(1, 3000) n ORDER BY -n OFFSET 2999", .result = "1"},
    {"SELECT length((2::numeric ^ 1000)::numeric(400)::text) || (jsonb_agg(t) #>> '{1,s}') FROM t",
     .result = "302b"},
    {"DECLARE c CURSOR WITH HOLD FOR SELECT s FROM t; FETCH c", .result = "a"},
    {"DO $$BEGIN PERFORM 1 / 0; EXCEPTION WHEN OTHERS THEN UPDATE t SET s = 'z' WHERE n = 2; END$$",
     "", "1a,2z 0", "UPDATE t SET s = 'b' WHERE n = 2"},
};

/* Logs in and runs the job with one failure. False if it made too few allocations to meet that. */
static bool attempt(Instance *instance, Session *observer, const Job *job, int64_t position,
                    int *refusals)
{
    Session *session = NULL;
    countdown = position;
    bool has_succeeded =
        log_in(instance, &session) == STATUS_OK && query(session, job->sql) == STATUS_OK;
    bool has_met_failure = countdown < 0;
    countdown = -1;
    if (has_succeeded)
        assert_string_equal(last_value, job->result);
    else if (has_met_failure && error_is(&err, SQLSTATE_OUT_OF_MEMORY))
        ++*refusals;
    else
        fail_msg("%s, at allocation %d: %s", job->sql, (int)position, err.message);

    if (session != NULL) {
        if (session_ready(session) != TRANSACTION_IDLE)
            expect(session, "ROLLBACK", "");
        expect(session, "SELECT s FROM (VALUES ('alive')) v (s)", "alive");
        session_close(session);
    }
    bool has_changed = has_succeeded && job->state != NULL;
    expect(observer, STATE_QUERY, has_changed ? job->state : FIRST_STATE);
    if (has_changed)
        expect(observer, job->undo, "");
    return has_met_failure;
}

static void test_one_failure_costs_at_most_one_statement(UNUSED void **state)
{
    SimFs *disk = sim_fs_create(1);
    Instance *instance = open_instance(sim_fs_as_fs(disk), "data");
    Session *observer;
    assert_ok(log_in(instance, &observer));
    expect(observer, SCHEMA, "");
    for (size_t i = 0; i < COUNT_OF(jobs); i++) {
        int refusals = 0;
        for (int64_t position = 0; attempt(instance, observer, &jobs[i], position, &refusals);)
            position++;
        assert_true(refusals > 0);
    }
    session_close(observer);
    close_instance(instance);
    sim_fs_destroy(disk);
}

static _Noreturn void insert_until_stopped(const char *directory, int *acknowledged)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    Session *session;
    assert_ok(log_in(open_instance(fs_posix(), directory), &session));
    expect(session, "CREATE TABLE t (s text)", "");
    failure_lasts = true;
    countdown = 200;
    while (query(session, "INSERT INTO t VALUES (repeat('x', 99999)), ('y')") == STATUS_OK)
        ++*acknowledged;
    _exit(EXIT_FAILURE);
}

static void test_lasting_failure_stops_the_server_and_loses_nothing(UNUSED void **state)
{
    TestServer *place = server_create(NULL);
    int *acknowledged =
        mmap(NULL, sizeof(int), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    place->pid = fork();
    if (place->pid == 0)
        insert_until_stopped(place->directory, acknowledged);
    assert_int_equal(server_signal(place, 0), 128 + SIGABRT);
    assert_true(*acknowledged > 0);

    Instance *instance = open_instance(fs_posix(), place->directory);
    Session *session;
    assert_ok(log_in(instance, &session));
    assert_ok(query(session, "SELECT (sum(length(s)) / 100000.0)::float::text FROM t"));
    char *end;
    assert_in_range(strtol(last_value, &end, 10), *acknowledged, *acknowledged + 1);
    assert_string_equal(end, "");
    session_close(session);
    close_instance(instance);
    munmap(acknowledged, sizeof(int));
    server_destroy(place);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_one_failure_costs_at_most_one_statement),
        cmocka_unit_test(test_lasting_failure_stops_the_server_and_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
