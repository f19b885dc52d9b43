/* Wait-die and wound-wait, between transactions that use two-phase locking. */
#include <pthread.h>
#include <stdio.h>

#include "base/random.h"
#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

#define TOUCH(id) "UPDATE accounts SET balance = balance WHERE id = " #id

enum {
    CLIENT_COUNT = 4,
    TRANSFER_COUNT = 100,
};

typedef struct Pair {
    TestServer *server;
    PGconn *older;
    PGconn *younger;
} Pair;

/* Each has a transaction that holds one row. */
static Pair start_pair(const char *policy_setting)
{
    static const char *options[] = {"-c", NULL,
                                    "-c", "sengi.serializable_protocol=lock",
                                    "-c", "default_transaction_isolation=serializable",
                                    "-c", "synchronous_commit=off",
                                    NULL};
    options[1] = policy_setting;
    TestServer *server = server_create(options);
    server_start(server);
    Pair pair = {server, server_connect(server), server_connect(server)};
    sql_run(pair.older, "CREATE TABLE accounts (id int PRIMARY KEY, balance int);"
                        "INSERT INTO accounts SELECT generate_series(0, 3), 0");
    sql_run(pair.older, "BEGIN;" TOUCH(1));
    sql_run(pair.younger, "BEGIN;" TOUCH(2));
    return pair;
}

static void send_and_block(PGconn *waiter, const char *sql, PGconn *holder)
{
    assert_true(PQsendQuery(waiter, sql));
    sql_await_blocked(holder, PQbackendPID(waiter));
}

/* Reading before writing makes for many deadlocks. */
static void *transfer(void *connection)
{
    Random random = {(uint64_t)PQbackendPID(connection)};
    for (int done = 0; done < TRANSFER_COUNT;) {
        char sql[256];
        int from = (int)random_below(&random, 4);
        snprintf(sql, sizeof sql,
                 "SELECT * FROM accounts WHERE id = %d;"
                 "UPDATE accounts SET balance = balance + 2 WHERE id = %d;"
                 "UPDATE accounts SET balance = balance - 1 WHERE id = %d",
                 from, (int)random_below(&random, 4), from);
        PGresult *result = PQexec(connection, sql);
        bool has_committed = string_equal(sql_state(result), "00000");
        ASSERT(has_committed || string_equal(sql_state(result), "40P01"));
        done += has_committed;
        PQclear(result);
    }
    return NULL;
}

static void finish_with_transfers(Pair pair)
{
    PQfinish(pair.younger);
    sql_run(pair.older, "ROLLBACK");
    PGconn *connections[CLIENT_COUNT];
    pthread_t threads[CLIENT_COUNT];
    for (int i = 0; i < CLIENT_COUNT; i++) {
        connections[i] = server_connect(pair.server);
        assert_int_equal(pthread_create(&threads[i], NULL, transfer, connections[i]), 0);
    }
    for (int i = 0; i < CLIENT_COUNT; i++) {
        pthread_join(threads[i], NULL);
        PQfinish(connections[i]);
    }
    assert_int_equal(sql_integer(pair.older, "SELECT sum(balance) FROM accounts"),
                     CLIENT_COUNT * TRANSFER_COUNT);
    PQfinish(pair.older);
    server_stop(pair.server);
    server_destroy(pair.server);
}

static void test_detection_fails_whoever_closes_the_cycle(void **state)
{
    (void)state;
    Pair pair = start_pair("sengi.deadlock_policy=detect");
    send_and_block(pair.younger, TOUCH(1), pair.older);
    sql_expect_error(pair.older, TOUCH(2), "40P01");
    sql_finish(pair.younger, "00000");
    finish_with_transfers(pair);
}

static void test_wait_die(void **state)
{
    (void)state;
    Pair pair = start_pair("sengi.deadlock_policy=wait_die");
    send_and_block(pair.older, TOUCH(2), pair.younger);
    sql_expect_error(pair.younger, TOUCH(1), "40P01");
    sql_finish(pair.older, "00000");

    /* The retry is older than a transaction that began before it. */
    sql_run(pair.older, "COMMIT; BEGIN;" TOUCH(1));
    sql_run(pair.younger, "ROLLBACK");
    send_and_block(pair.younger, "BEGIN;" TOUCH(1), pair.older);
    sql_run(pair.older, "COMMIT; BEGIN;" TOUCH(2));
    sql_finish(pair.younger, "00000");

    /* Success ends that privilege. */
    sql_run(pair.younger, "COMMIT");
    sql_expect_error(pair.younger, TOUCH(2), "40P01");
    finish_with_transfers(pair);
}

static void test_wound_wait(void **state)
{
    (void)state;
    Pair pair = start_pair("sengi.deadlock_policy=wound_wait");
    send_and_block(pair.younger, TOUCH(1), pair.older);
    sql_run(pair.older, TOUCH(2));
    sql_finish(pair.younger, "40P01");

    /* One that is not waiting learns of its wound at its next statement. */
    PGconn *observer = server_connect(pair.server);
    sql_run(pair.younger, "ROLLBACK; BEGIN;" TOUCH(3));
    assert_true(PQsendQuery(pair.older, TOUCH(3)));
    for (int holder = PQbackendPID(pair.younger);
         !sql_is_blocked(observer, PQbackendPID(pair.older), &holder, 1);)
        continue;
    sql_expect_error(pair.younger, "SELECT 1", "40P01");
    sql_finish(pair.older, "00000");
    PQfinish(observer);
    finish_with_transfers(pair);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_detection_fails_whoever_closes_the_cycle),
        cmocka_unit_test(test_wait_die),
        cmocka_unit_test(test_wound_wait),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
