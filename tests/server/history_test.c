/* Threads run random transactions against a real server, through every kind of read, and
 * tests/support/history.h judges what they saw. */
#include <libpq-fe.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "tests/support/history.h"
#include "tests/support/server.h"
#include "tests/unit/unit.h"

enum {
    CLIENT_COUNT = 6,
    TRANSACTION_COUNT = 2400,
    BUSY_KEYS = 10,           /* All work is on this many neighbouring keys... */
    TRANSACTIONS_PER_KEY = 5, /* ...which move on, so that inserts stay common. */
    SPAN = 4,
};

/* `copy` repeats `version` without an index, so that a condition on it is a filter. */
#define SCHEMA                                                                                     \
    "DROP TABLE IF EXISTS cells;"                                                                  \
    "CREATE TABLE cells (id int PRIMARY KEY, version int, copy int, writer int);"                  \
    "CREATE INDEX ON cells (version, id)"
#define READ "SELECT id, version, writer FROM cells WHERE "
#define BUMP "version = cells.version + 1, copy = cells.copy + 1, writer = %d"

typedef struct Workload {
    const char *level;
    _Atomic int next_transaction;
} Workload;

typedef struct Worker {
    Workload *workload;
    PGconn *connection;
    Random random;
    Arena arena;
    History history;
    int transaction;
    bool has_failed;
    int commit_count;
} Worker;

/* NULL once the transaction has failed, which it may do only in the ways that call for a retry. */
static PRINTF_LIKE(2) PGresult *run(Worker *worker, const char *format, ...)
{
    if (worker->has_failed)
        return NULL;
    char sql[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(sql, sizeof sql, format, arguments);
    va_end(arguments);
    PGresult *result = PQexec(worker->connection, sql);
    if (PQresultStatus(result) != PGRES_FATAL_ERROR)
        return result;
    const char *sqlstate = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    if (sqlstate == NULL || strncmp(sqlstate, "40", 2) != 0)
        panic("%s: %s", sql, PQerrorMessage(worker->connection));
    PQclear(result);
    worker->has_failed = true;
    return NULL;
}

static int number_at(const PGresult *result, int row, int column)
{
    return (int)strtol(PQgetvalue(result, row, column), NULL, 10);
}

/* The result has the rows from `first` to `last` that have reached `version_min`. */
static void note_read(Worker *worker, PGresult *result, int first, int last, int version_min)
{
    for (int key = first; result != NULL && key <= last; key++) {
        Observation seen = {worker->transaction, key, 0, version_min - 1, .writer = -1};
        for (int row = 0; row < PQntuples(result); row++) {
            if (number_at(result, row, 0) == key) {
                seen.low = seen.high = number_at(result, row, 1);
                seen.writer = number_at(result, row, 2);
            }
        }
        LIST_APPEND(&worker->arena, &worker->history, seen);
    }
    PQclear(result);
}

static void read_something(Worker *worker, int key)
{
    int last = key + SPAN;
    int version = 1 + (int)random_below(&worker->random, 3);
    PGresult *result;
    switch (random_below(&worker->random, 6)) {
    case 0:
        return note_read(worker, run(worker, READ "id = %d", key), key, key, 1);
    case 1:
        return note_read(worker, run(worker, READ "id BETWEEN %d AND %d", key, last), key, last, 1);
    case 2:
        result = run(worker, READ "version >= %d AND id + 0 BETWEEN %d AND %d", version, key, last);
        return note_read(worker, result, key, last, version);
    case 3:
        result = run(worker, READ "copy >= %d AND id + 0 BETWEEN %d AND %d", version, key, last);
        return note_read(worker, result, key, last, version);
    case 4:
        result = run(worker,
                     "SELECT id, version, writer FROM generate_series(%d, %d) AS wanted "
                     "JOIN cells ON id = wanted AND copy >= %d",
                     key, last, version);
        return note_read(worker, result, key, last, version);
    default:
        result = run(worker, READ "id >= %d ORDER BY id LIMIT 1", key);
        last = result != NULL && PQntuples(result) == 1 ? number_at(result, 0, 0) : last;
        return note_read(worker, result, key, last, 1);
    }
}

static void write_something(Worker *worker, int key)
{
    int self = worker->transaction;
    PGresult *result =
        random_below(&worker->random, 2) == 0
            ? run(worker, "UPDATE cells SET " BUMP " WHERE id = %d RETURNING version", self, key)
            : run(worker,
                  "INSERT INTO cells VALUES (%d, 1, 1, %d) ON CONFLICT (id) DO UPDATE SET " BUMP
                  " RETURNING version",
                  key, self, self);
    if (result == NULL || PQntuples(result) == 0)
        return note_read(worker, result, key, key, 1);
    int version = number_at(result, 0, 0);
    LIST_APPEND(&worker->arena, &worker->history,
                (Observation){self, key, version, version, -1, true});
    PQclear(result);
}

/* The read stays in the history, and the write does not. */
static void try_and_undo(Worker *worker, int key)
{
    PQclear(run(worker, "SAVEPOINT attempt"));
    read_something(worker, key);
    int kept = worker->history.count;
    write_something(worker, key);
    worker->history.count = kept;
    PQclear(run(worker, "ROLLBACK TO attempt"));
}

static void run_transaction(Worker *worker)
{
    int start = worker->history.count;
    bool is_deferrable = random_below(&worker->random, 20) == 0;
    worker->has_failed = false;
    PQclear(run(worker, "BEGIN ISOLATION LEVEL %s %s", worker->workload->level,
                is_deferrable ? "READ ONLY DEFERRABLE" : ""));
    for (uint64_t steps = 2 + random_below(&worker->random, 3); steps > 0; steps--) {
        int key = worker->transaction / TRANSACTIONS_PER_KEY +
                  (int)random_below(&worker->random, BUSY_KEYS);
        uint64_t choice = random_below(&worker->random, 10);
        if (choice < 5 || is_deferrable)
            read_something(worker, key);
        else if (choice < 9)
            write_something(worker, key);
        else
            try_and_undo(worker, key);
    }
    PQclear(run(worker, "COMMIT"));
    ASSERT(!(is_deferrable && worker->has_failed));
    worker->commit_count += !worker->has_failed;
    if (worker->has_failed) {
        worker->history.count = start;
        if (PQtransactionStatus(worker->connection) != PQTRANS_IDLE)
            PQclear(PQexec(worker->connection, "ROLLBACK"));
    }
}

static void *work(void *argument)
{
    Worker *worker = argument;
    while ((worker->transaction = worker->workload->next_transaction++) < TRANSACTION_COUNT)
        run_transaction(worker);
    return NULL;
}

static Verdict judge_workload(TestServer *server, const char *level, int locking_count,
                              uint64_t seed)
{
    Workload workload = {.level = level};
    Worker workers[CLIENT_COUNT];
    pthread_t threads[CLIENT_COUNT];
    for (int i = 0; i < CLIENT_COUNT; i++) {
        workers[i] = (Worker){&workload, server_connect(server), .random = {seed * 100 + i}};
        PQclear(run(&workers[i],
                    "SET client_min_messages = warning; SET synchronous_commit = %s; SET "
                    "enable_seqscan = %s; %s",
                    i % 3 == 0 ? "on" : "off", i % 2 == 0 ? "on" : "off", i == 0 ? SCHEMA : ""));
        if (i < locking_count)
            PQclear(run(&workers[i], "SET sengi.serializable_protocol = lock"));
    }
    for (int i = 0; i < CLIENT_COUNT; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, work, &workers[i]), 0);

    Arena arena = {0};
    History history = {0};
    int commit_count = 0;
    for (int i = 0; i < CLIENT_COUNT; i++) {
        pthread_join(threads[i], NULL);
        for (int j = 0; j < workers[i].history.count; j++)
            LIST_APPEND(&arena, &history, workers[i].history.items[j]);
        commit_count += workers[i].commit_count;
        PQfinish(workers[i].connection);
        arena_release(&workers[i].arena);
    }
    Verdict verdict = history_judge(history);
    arena_release(&arena);
    print_message("%s: %d of %d committed, %d in or after a cycle\n", level, commit_count,
                  TRANSACTION_COUNT, verdict.entangled);
    assert_true(commit_count > TRANSACTION_COUNT / 5);
    assert_int_equal(verdict.lost_updates, 0);
    assert_int_equal(verdict.dirty_reads, 0);
    return verdict;
}

static void test_serializable_histories_have_no_cycle(void **server)
{
    for (uint64_t seed = 1; seed <= 2; seed++)
        assert_int_equal(judge_workload(*server, "SERIALIZABLE", 0, seed).entangled, 0);
}

static void test_locking_histories_have_no_cycle(void **server)
{
    assert_int_equal(judge_workload(*server, "SERIALIZABLE", CLIENT_COUNT, 3).entangled, 0);
}

static void test_the_protocols_mix(void **server)
{
    assert_int_equal(judge_workload(*server, "SERIALIZABLE", CLIENT_COUNT / 2, 4).entangled, 0);
}

static void test_the_judge_finds_cycles_at_repeatable_read(void **server)
{
    assert_true(judge_workload(*server, "REPEATABLE READ", 0, 1).entangled > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_serializable_histories_have_no_cycle),
        cmocka_unit_test(test_locking_histories_have_no_cycle),
        cmocka_unit_test(test_the_protocols_mix),
        cmocka_unit_test(test_the_judge_finds_cycles_at_repeatable_read),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
