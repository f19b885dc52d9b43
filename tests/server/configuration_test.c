/* The configuration file and the log. */
#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

static void test_reads_the_file_under_the_command_line(UNUSED void **state)
{
    TestServer *server = server_create((const char *[]){"-c", "lock_timeout=1s", NULL});
    server_write_file(
        server, "postgresql.conf",
        "\xEF\xBB\xBF# As Notepad saves it\r\n"
        "Work_Mem = 5MB # A comment\r\nlock_timeout 2s\r\nmax_connections=7\r\n"
        "app.motto = 'it''s \\'#1\\'\\041'\r\ninclude 'more.conf'\r\ninclude_if_exists 'no.conf'");
    server_write_file(server, "more.conf", "work_mem = '6MB'");
    server_start(server);
    PGconn *connection = server_connect(server);
    sql_expect(connection, "SHOW work_mem", "6MB");
    sql_expect(connection, "SHOW lock_timeout", "1s");
    sql_expect(connection, "SHOW app.motto", "it's '#1'!");
    sql_expect(connection,
               "SELECT setting || source FROM pg_settings WHERE name = 'max_connections'",
               "7configuration file");
    sql_expect_error(connection, "SET ssl = on", "55P02");
    PQfinish(connection);
    server_stop(server);

    static const char *const mistakes[][2] = {
        {"\nwork_mem = 1 GB", "postgresql.conf\" line 2"},
        {"work_mem = 'lots", "syntax error"},
        {"work_men = 1GB", "unrecognized configuration parameter"},
        {"include 'postgresql.conf'", "nesting depth"},
        {"include 'no.conf'", "No such file"},
        {"hba_file = 'no.conf'", "No such file"},
        {"ssl = on", "could not load server certificate"},
    };
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        server_write_file(server, "postgresql.conf", mistakes[i][0]);
        assert_false(server_try_start(server));
        assert_int_equal(server_signal(server, 0), 1);
        server_expect_log(server, mistakes[i][1]);
    }
    server_destroy(server);
}

static void test_reload_reaches_sessions_between_transactions(void **state)
{
    TestServer *server = *state;
    PGconn *plain = server_connect(server);
    PGconn *own = server_connect(server);
    sql_run(own, "SET work_mem = '9MB'");
    sql_run(own, "BEGIN");
    server_write_file(
        server, "postgresql.conf",
        "work_mem = 7MB\ntimezone = 'Asia/Tokyo'\nmax_connections = 5\napp.mode = on");
    server_reload(server);
    server_expect_log(server, "\"max_connections\" cannot be changed without restarting");
    sql_expect(plain, "SELECT '2000-01-01 0:0+0'::timestamptz", "2000-01-01 09:00:00+09");
    assert_string_equal(PQparameterStatus(plain, "TimeZone"), "Asia/Tokyo");
    sql_expect(plain, "SHOW max_connections", "100");
    sql_expect(own, "SHOW timezone", "UTC");
    sql_run(own, "ROLLBACK");
    sql_expect(own, "SHOW work_mem", "9MB");
    sql_run(own, "RESET work_mem");
    sql_expect(own, "SHOW work_mem", "7MB");
    PQfinish(own);

    server_write_file(server, "postgresql.conf", "work_mem = 8MB\nnonsense");
    server_reload(server);
    PGconn *later = server_connect(server);
    sql_expect(later, "SHOW work_mem", "7MB");
    sql_expect(later, "SHOW app.mode", "on");
    PQfinish(later);

    server_write_file(server, "postgresql.conf", "");
    sql_expect(plain, "SELECT pg_reload_conf()", "t");
    while (sql_integer(plain, "SELECT setting FROM pg_settings WHERE name = 'work_mem'") != 4096)
        sql_run(plain, "SELECT pg_sleep(0.01)");
    sql_expect(plain, "SHOW app.mode", "");
    PQfinish(plain);
}

static void test_logs_slow_statements_without_passwords_or_forged_lines(void **state)
{
    TestServer *server = *state;
    PGconn *connection = server_connect(server);
    sql_run(connection, "SET log_min_duration_statement = '1h'");
    sql_run(connection, "SELECT 'quick'");
    sql_run(connection, "SET log_min_duration_statement = 5");
    sql_run(connection, "SELECT pg_sleep(0.01), 'a\nLOG: b\u2028'");
    server_expect_log(server, "postgres@postgres LOG:  duration: ");
    server_expect_log(server, "statement: SELECT pg_sleep(0.01), 'a\\x0ALOG: b\\xE2\\x80\\xA8'\n");

    sql_run(connection, "SET log_statement = 'all'");
    PQclear(PQexecParams(connection, "SELECT $1::text AS password", 1, NULL,
                         (const char *[]){"hunter2"}, NULL, NULL, 0));
    server_expect_log(server, "statement: SELECT $1::text AS password\n");
    sql_run(connection, "CREATE USER ann PassWord 'hunter2'");
    sql_run(connection, "ALTER ROLE ann PASSWORD $x$hunter2$x$");
    sql_expect_error(connection, "ALTER ROLE ann PASSWORD hunter2", "42601");
    sql_expect_error(connection, "ALTER ROLE ann PASWORD 'hunter2'", "42601");
    server_expect_log(server, "statement: CREATE USER ann PassWord [withheld");
    assert_null(strstr(server_log(server), "hunter2"));
    assert_null(strstr(server_log(server), "quick"));

    sql_run(connection, "SET SESSION AUTHORIZATION ann");
    sql_expect_error(connection, "SET log_statement = none", "42501");
    sql_expect_error(connection, "ALTER ROLE ann SET log_statement = none", "42501");
    sql_expect_error(connection, "SELECT pg_reload_conf()", "42501");
    PQfinish(connection);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_reads_the_file_under_the_command_line),
        cmocka_unit_test(test_reload_reaches_sessions_between_transactions),
        cmocka_unit_test(test_logs_slow_statements_without_passwords_or_forged_lines),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
