/* Databases, temporary objects, and DDL from several connections at once. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>

#include "base/random.h"
#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

enum {
    WORKERS = 3,
    STATEMENT_BYTES = 512,
};

static PGconn *connect_to(TestServer *server, const char *database)
{
    return PQconnectdb(
        arena_format(&server->arena, "%s dbname=%s", server_address(server), database));
}

static void test_a_copy_of_a_database_is_whole_and_its_own(void **state)
{
    TestServer *server = *state;
    PGconn *admin = server_connect(server);
    sql_run(admin, "CREATE DATABASE model");
    PGconn *model = connect_to(server, "model");
    sql_run(model, "CREATE TYPE side AS ENUM ('left', 'right');"
                   "CREATE TABLE shoe (id serial PRIMARY KEY, foot side DEFAULT 'left');"
                   "CREATE VIEW lefts AS SELECT id FROM shoe WHERE foot = 'left';"
                   "CREATE TEMPORARY TABLE scratch (a int);"
                   "INSERT INTO shoe SELECT FROM generate_series(1, 1000)");
    sql_run(model, "DELETE FROM shoe WHERE id % 3 = 0; UPDATE shoe SET id = -id WHERE id < 10");
    PQfinish(model);

    sql_run(admin, "CREATE DATABASE twin TEMPLATE model");
    sql_run(admin, "DROP DATABASE model");
    sql_run(admin, "ALTER DATABASE twin SET enable_seqscan = off");
    PQfinish(admin);
    server_signal(server, SIGKILL);
    server_start(server);

    PGconn *twin = connect_to(server, "twin");
    sql_expect(twin, "SHOW enable_seqscan", "off");
    sql_expect(twin, "SELECT count(*) FROM lefts", "667");
    sql_expect(twin, "SELECT string_agg(id || ' ' || foot, ',') FROM shoe WHERE id IN (-8, 9, 998)",
               "-8 left,998 left");
    sql_expect(twin, "INSERT INTO shoe DEFAULT VALUES RETURNING id > 1000", "t");
    sql_expect_error(twin, "INSERT INTO shoe VALUES (500)", "23505");
    sql_expect(twin, "SELECT count(*) FROM pg_class WHERE relname = 'scratch'", "0");
    PQfinish(twin);

    model = connect_to(server, "model");
    assert_int_equal(PQstatus(model), CONNECTION_BAD);
    PQfinish(model);
}

static void test_a_database_in_use_is_dropped_only_by_force(void **state)
{
    TestServer *server = *state;
    PGconn *admin = server_connect(server);
    sql_run(admin, "CREATE DATABASE busy");
    sql_expect_error(admin, "CREATE DATABASE busy", "42P04");
    sql_expect_error(admin, "CREATE DATABASE other TEMPLATE nothing", "3D000");
    sql_expect_error(admin, "SELECT 1; CREATE DATABASE other", "25001");
    sql_expect_error(admin, "DROP DATABASE postgres", "55006");
    sql_expect_error(admin, "DROP DATABASE template1", "42809");

    PGconn *user = connect_to(server, "busy");
    sql_run(user, "CREATE TEMPORARY TABLE scratch (a int)");
    sql_run(admin, "SET statement_timeout = 50");
    sql_expect_error(admin, "DROP DATABASE busy", "57014");
    sql_run(admin, "RESET statement_timeout");
    sql_run(admin, "DROP DATABASE busy WITH (FORCE)");
    sql_expect(admin, "SELECT count(*) FROM pg_database WHERE datname = 'busy'", "0");
    PQfinish(user);
    PQfinish(admin);
}

static void test_a_crash_leaves_no_temporary_objects(void **state)
{
    TestServer *server = *state;
    PGconn *connection = server_connect(server);
    sql_run(connection, "CREATE TYPE pg_temp.brief AS ENUM ('x');"
                        "CREATE TEMPORARY TABLE scratch (id serial PRIMARY KEY);"
                        "CREATE TABLE lasting (kept int, lost brief);"
                        "INSERT INTO lasting VALUES (7, 'x')");
    server_signal(server, SIGKILL);
    PQfinish(connection);
    server_start(server);

    connection = server_connect(server);
    sql_expect(connection, "SELECT count(*) FROM pg_namespace WHERE nspname LIKE 'pg_temp%'", "0");
    sql_expect(connection, "SELECT count(*) FROM pg_class WHERE relname LIKE 'scratch%'", "0");
    sql_expect(connection, "SELECT lasting::text FROM lasting", "(7)");
    PQfinish(connection);
}

/* Sends statements picked at random, in which each # is a random number. Any may fail, but not in
 * a way that shows a fault of the server's. */
typedef struct Worker {
    PGconn *connection;
    Random random;
    const char *const *statements;
    size_t statement_count;
    int number_limit;
    atomic_int rounds_left;
    char fault[STATEMENT_BYTES];
    pthread_t thread;
} Worker;

static void *work(void *argument)
{
    Worker *worker = argument;
    while (atomic_fetch_sub(&worker->rounds_left, 1) > 0 && worker->fault[0] == '\0') {
        char sql[STATEMENT_BYTES];
        int length = 0;
        const char *form =
            worker->statements[random_below(&worker->random, worker->statement_count)];
        for (; *form != '\0'; form++) {
            int number = (int)random_below(&worker->random, worker->number_limit);
            length += *form == '#' ? sprintf(sql + length, "%d", number)
                                   : sprintf(sql + length, "%c", *form);
        }
        PGresult *result = PQexec(worker->connection, sql);
        if (strncmp(sql_state(result), "XX", 2) == 0 || strncmp(sql_state(result), "08", 2) == 0)
            snprintf(worker->fault, sizeof worker->fault, "%.200s: %.200s", sql,
                     PQerrorMessage(worker->connection));
        PQclear(result);
        if (PQtransactionStatus(worker->connection) == PQTRANS_INERROR)
            PQclear(PQexec(worker->connection, "ROLLBACK"));
    }
    return NULL;
}

static void start_workers(TestServer *server, Worker *workers, const char *const *statements,
                          size_t statement_count, int number_limit, int rounds)
{
    for (int i = 0; i < WORKERS; i++) {
        workers[i] = (Worker){server_connect(server), {i + 1},      statements,
                              statement_count,        number_limit, .rounds_left = rounds};
        sql_run(workers[i].connection,
                "SET client_min_messages = error; SET synchronous_commit = off");
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
}

static void join_workers(Worker *workers)
{
    for (int i = 0; i < WORKERS; i++) {
        pthread_join(workers[i].thread, NULL);
        PQfinish(workers[i].connection);
    }
    for (int i = 0; i < WORKERS; i++)
        assert_string_equal(workers[i].fault, "");
}

static void test_an_index_built_beside_writers_matches_its_table(void **state)
{
    static const char *const writes[] = {
        "UPDATE bee SET cell = # WHERE id = #",
        "UPDATE bee SET age = age + 1 WHERE id = #",
        "DELETE FROM bee WHERE id = #",
        "INSERT INTO bee VALUES (#, #, 0)",
        "BEGIN; UPDATE bee SET cell = # WHERE id = #; DELETE FROM bee WHERE id = #; ROLLBACK",
    };
    PGconn *connection = server_connect(*state);
    sql_run(connection, "CREATE TABLE bee (id int PRIMARY KEY, cell int, age int);"
                        "INSERT INTO bee SELECT n, n, 0 FROM generate_series(1, 10000) AS n");
    Worker workers[WORKERS];
    start_workers(*state, workers, writes, COUNT_OF(writes), 11000, INT32_MAX);
    sql_run(connection, "CREATE UNIQUE INDEX CONCURRENTLY ON bee (cell, id)");
    for (int i = 0; i < WORKERS; i++)
        workers[i].rounds_left = 0;
    join_workers(workers);

    const char *summary = "SELECT sum(cell::bigint * id) + count(*) FROM bee WHERE cell >= 0";
    sql_run(connection, "SET enable_indexscan = off");
    long long from_table = sql_integer(connection, summary);
    sql_run(connection, "SET enable_indexscan = on; SET enable_seqscan = off");
    assert_int_equal(sql_integer(connection, summary), from_table);
    PQfinish(connection);
}

static void test_an_older_snapshot_keeps_off_a_concurrent_index(void **state)
{
    PGconn *builder = server_connect(*state);
    PGconn *writer = server_connect(*state);
    PGconn *reader = server_connect(*state);
    sql_run(builder, "CREATE TABLE moth (spots int); INSERT INTO moth VALUES (1)");
    sql_run(writer, "BEGIN; UPDATE moth SET spots = 2");
    assert_true(PQsendQuery(builder, "CREATE INDEX CONCURRENTLY ON moth (spots)"));
    sql_await_blocked(writer, PQbackendPID(builder));
    sql_run(reader, "SET enable_seqscan = off");
    sql_run(reader, "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
    sql_run(writer, "COMMIT");
    sql_finish(builder, "00000");
    sql_expect(reader, "SELECT count(*) FROM moth WHERE spots = 1", "1");
    PQfinish(reader);
    PQfinish(writer);
    PQfinish(builder);
}

static void test_racing_ddl_leaves_a_sound_catalog(void **state)
{
    static const char *const statements[] = {
        "CREATE SCHEMA s#",
        "CREATE TYPE s#.e# AS ENUM ('x')",
        "CREATE TABLE s#.t# (id serial PRIMARY KEY, c0 int CHECK (c0 < 9))",
        "CREATE TABLE IF NOT EXISTS s#.t# (id serial PRIMARY KEY, c1 int REFERENCES s#.t#)",
        "CREATE OR REPLACE VIEW s#.v# AS SELECT id, c# AS c FROM s#.t#",
        "CREATE INDEX ON s#.t# (c#, (id + 1))",
        "CREATE INDEX CONCURRENTLY i# ON s#.t# (c#)",
        "ALTER TABLE s#.t# ADD COLUMN c# int DEFAULT #",
        "ALTER TABLE s#.t# ADD COLUMN k# s#.e# DEFAULT 'x'",
        "ALTER TABLE s#.t# ADD FOREIGN KEY (c#) REFERENCES s#.t# NOT VALID",
        "ALTER TABLE s#.t# ALTER c# TYPE bigint",
        "ALTER TABLE s#.t# DROP COLUMN c# CASCADE",
        "ALTER TABLE s#.t# RENAME TO t#",
        "ALTER TABLE s#.t# SET SCHEMA s#",
        "ALTER TYPE s#.e# ADD VALUE 'y#' BEFORE 'x'",
        "COMMENT ON INDEX s#.i# IS 'note'",
        "INSERT INTO s#.t# DEFAULT VALUES",
        "INSERT INTO s#.t# DEFAULT VALUES",
        "SELECT * FROM s#.v#",
        "SELECT indexdef FROM pg_indexes",
        "SELECT pg_get_constraintdef(oid) FROM pg_constraint",
        "SELECT * FROM information_schema.columns WHERE table_name = 't#'",
        "TRUNCATE s#.t# RESTART IDENTITY CASCADE",
        "BEGIN; DROP SCHEMA s# CASCADE; ROLLBACK",
        "BEGIN; DROP TYPE s#.e# CASCADE; DROP TABLE s#.t# CASCADE; COMMIT",
        "BEGIN; DROP INDEX s#.i#; DROP VIEW s#.v#; DROP SCHEMA s# CASCADE; COMMIT",
    };
    Worker workers[WORKERS];
    start_workers(*state, workers, statements, COUNT_OF(statements), 2, 1000);
    join_workers(workers);

    PGconn *connection = server_connect(*state);
    sql_expect(connection,
               "SELECT count(*) FROM pg_attribute WHERE NOT attisdropped"
               " AND atttypid NOT IN (SELECT oid FROM pg_type)",
               "0");
    sql_expect(connection,
               "SELECT count(*) FROM pg_index JOIN pg_class i ON i.oid = indexrelid"
               " LEFT JOIN pg_class t ON t.oid = indrelid"
               " WHERE t.relnamespace IS DISTINCT FROM i.relnamespace",
               "0");
    sql_run(connection, "SET client_min_messages = error; DROP SCHEMA IF EXISTS s0, s1 CASCADE");
    sql_expect(connection,
               "SELECT count(*) FROM (SELECT relnamespace FROM pg_class"
               " UNION SELECT typnamespace FROM pg_type"
               " UNION SELECT connamespace FROM pg_constraint"
               " EXCEPT SELECT oid FROM pg_namespace) AS lost",
               "0");
    sql_expect(connection,
               "SELECT count(*) FROM pg_attrdef WHERE adrelid NOT IN (SELECT oid FROM pg_class)",
               "0");
    PQfinish(connection);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_copy_of_a_database_is_whole_and_its_own),
        cmocka_unit_test(test_a_database_in_use_is_dropped_only_by_force),
        cmocka_unit_test(test_a_crash_leaves_no_temporary_objects),
        cmocka_unit_test(test_an_index_built_beside_writers_matches_its_table),
        cmocka_unit_test(test_an_older_snapshot_keeps_off_a_concurrent_index),
        cmocka_unit_test(test_racing_ddl_leaves_a_sound_catalog),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
