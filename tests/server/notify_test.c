/* LISTEN and NOTIFY, as a client sees them. */
#include <poll.h>
#include <stdio.h>

#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/support/wire.h"
#include "tests/unit/unit.h"

/* Sends nothing, so the server must speak first. */
static void expect_notification(PGconn *listener, const PGconn *sender, const char *channel,
                                const char *payload)
{
    PGnotify *notification;
    while ((notification = PQnotifies(listener)) == NULL) {
        poll(&(struct pollfd){PQsocket(listener), POLLIN, 0}, 1, -1);
        assert_true(PQconsumeInput(listener));
    }
    assert_string_equal(notification->relname, channel);
    assert_string_equal(notification->extra, payload);
    assert_int_equal(notification->be_pid, PQbackendPID(sender));
    PQfreemem(notification);
}

static void expect_silence(PGconn *listener)
{
    sql_run(listener, "SELECT");
    assert_null(PQnotifies(listener));
}

static void test_delivery_follows_commits(void **state)
{
    PGconn *listener = server_connect(*state);
    PGconn *early = server_connect(*state);
    PGconn *late = server_connect(*state);
    sql_run(listener, "LISTEN jobs; LISTEN \"Other\"");
    sql_run(early, "BEGIN; NOTIFY jobs, 'once'; NOTIFY nobody; NOTIFY jobs, 'once'; SAVEPOINT s;"
                   "NOTIFY jobs, 'undone'; ROLLBACK TO s; SELECT pg_notify('Other', NULL)");
    sql_run(late, "BEGIN; NOTIFY jobs, 'dropped'; ROLLBACK");
    expect_silence(listener);
    sql_run(late, "NOTIFY jobs, 'first'");
    sql_run(early, "COMMIT");
    expect_notification(listener, late, "jobs", "first");
    expect_notification(listener, early, "jobs", "once");
    expect_notification(listener, early, "Other", "");

    sql_run(listener, "BEGIN");
    sql_run(late, "NOTIFY jobs, 'held'");
    expect_silence(listener);
    sql_run(listener, "NOTIFY jobs, 'own'; COMMIT");
    expect_notification(listener, late, "jobs", "held");
    expect_notification(listener, listener, "jobs", "own");

    sql_run(listener, "BEGIN; UNLISTEN *; ROLLBACK; UNLISTEN jobs");
    sql_expect(listener, "SELECT string_agg(name, ',') FROM pg_listening_channels() name", "Other");
    sql_run(late, "NOTIFY jobs");
    expect_silence(listener);
    sql_expect_error(late, "SELECT pg_notify('', 'x')", "22023");
    sql_expect_error(late, "SELECT pg_notify('jobs', repeat('x', 8000))", "22023");
    PQfinish(listener);
    PQfinish(early);
    PQfinish(late);
}

static void test_databases_do_not_hear_each_other(void **state)
{
    PGconn *listener = server_connect(*state);
    sql_run(listener, "LISTEN jobs");
    sql_run(listener, "CREATE DATABASE elsewhere");
    char address[256];
    snprintf(address, sizeof address, "%s dbname=elsewhere", server_address(*state));
    PGconn *sender = PQconnectdb(address);
    sql_run(sender, "NOTIFY jobs");
    expect_silence(listener);
    PQfinish(listener);
    PQfinish(sender);
}

static void test_stuck_listeners_do_not_stop_senders(void **state)
{
    static const char flood[] = "INSERT INTO sent SELECT count(pg_notify('flood', n || repeat('x', "
                                "7900))::text) FROM generate_series(1, 6000) n";
    PGconn *deaf = server_connect(*state);
    PGconn *sender = server_connect(*state);
    Wire busy = wire_log_in(*state);
    sql_run(deaf, "CREATE TABLE sent (count int); LISTEN flood; SELECT pg_advisory_lock(1)");
    wire_query(&busy, "LISTEN flood", "C(LISTEN); Z(I)");
    wire_query(&busy, "BEGIN", "C(BEGIN); Z(T)");
    sql_run(sender, flood);
    sql_run(sender, flood);
    sql_expect(sender, "SELECT round(pg_notification_queue_usage() * 10)", "7");
    wire_query(&busy, "", "I; Z(T)");

    sql_run(sender, flood);
    wire_expect(&busy, "E(54000); end");
    sql_run(sender, flood);
    sql_run(sender, "SELECT pg_advisory_lock(1)");
    sql_expect(sender, "SELECT pg_notification_queue_usage()", "0");
    sql_expect_error(sender,
                     "SELECT count(pg_notify('flood', n || repeat('x', 7900))::text) "
                     "FROM generate_series(1, 9000) n",
                     "54000");
    wire_close(&busy);
    PQfinish(deaf);
    PQfinish(sender);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_delivery_follows_commits),
        cmocka_unit_test(test_databases_do_not_hear_each_other),
        cmocka_unit_test(test_stuck_listeners_do_not_stop_senders),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
