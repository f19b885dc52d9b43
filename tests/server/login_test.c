/* What a role's attributes, privileges and settings do as a session opens. */
#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

static PGconn *try_login(TestServer *server, const char *options)
{
    return PQconnectdb(arena_format(&server->arena, "%s %s", server_address(server), options));
}

static void expect_refusal(TestServer *server, const char *options, const char *message)
{
    PGconn *connection = try_login(server, options);
    assert_int_equal(PQstatus(connection), CONNECTION_BAD);
    if (strstr(PQerrorMessage(connection), message) == NULL)
        fail_msg("%s: %s", options, PQerrorMessage(connection));
    PQfinish(connection);
}

static void test_login_takes_the_attribute_and_connect(void **state)
{
    PGconn *admin = server_connect(*state);
    sql_run(admin, "CREATE ROLE staff; CREATE USER ann");
    sql_run(admin, "CREATE DATABASE private");
    sql_run(admin, "REVOKE CONNECT ON DATABASE private FROM PUBLIC;"
                   "GRANT CONNECT ON DATABASE private TO staff");
    expect_refusal(*state, "user=staff", "is not permitted to log in");
    expect_refusal(*state, "user=ann dbname=private", "permission denied for database");
    expect_refusal(*state, "user=ann options='-c role=staff'", "permission denied to set role");
    expect_refusal(*state, "user=ann options='-c log_statement=none'", "permission denied");

    sql_run(admin, "GRANT staff TO ann");
    PGconn *ann = try_login(*state, "user=ann dbname=private");
    assert_string_equal(PQparameterStatus(ann, "is_superuser"), "off");
    sql_expect_error(ann, "SET SESSION AUTHORIZATION postgres", "42501");
    sql_expect_error(ann, "SET SESSION AUTHORIZATION staff", "42501");
    sql_run(ann, "CREATE TEMP TABLE scratch (x int)");
    sql_expect_error(admin, "DROP ROLE ann", "2BP01");
    PQfinish(ann);
    PQfinish(admin);
}

static void test_connections_are_limited(void **state)
{
    PGconn *admin = server_connect(*state);
    sql_run(admin, "CREATE USER single CONNECTION LIMIT 1; CREATE USER other");
    sql_run(admin, "CREATE DATABASE small CONNECTION LIMIT 1");
    PGconn *first = try_login(*state, "user=single dbname=small");
    sql_expect(first, "SELECT current_user", "single");
    expect_refusal(*state, "user=single", "too many connections for role");
    expect_refusal(*state, "user=other dbname=small", "too many connections for database");
    PGconn *exempt = try_login(*state, "dbname=small");
    sql_expect(exempt, "SELECT 1", "1");
    PQfinish(exempt);
    PQfinish(first);
    PQfinish(admin);
}

static void test_the_most_specific_setting_wins(void **state)
{
    PGconn *admin = server_connect(*state);
    sql_run(admin, "CREATE DATABASE tuned");
    sql_run(admin, "CREATE ROLE team; CREATE USER bob IN ROLE team;"
                   "ALTER ROLE bob IN DATABASE tuned SET app.c = 'both';"
                   "ALTER ROLE bob SET app.b = 'role'; ALTER ROLE bob SET app.c = 'role';"
                   "ALTER DATABASE tuned SET app.a = 'database';"
                   "ALTER DATABASE tuned SET app.b = 'database'; ALTER ROLE bob SET role = team");
    PGconn *bob = try_login(*state, "user=bob dbname=tuned");
    sql_expect(bob,
               "SELECT concat_ws(' ', current_setting('app.a'), current_setting('app.b'),"
               "current_setting('app.c'), session_user, current_user)",
               "database role both bob team");
    PQfinish(bob);
    sql_run(admin, "DROP DATABASE tuned");
    sql_expect(admin, "SELECT count(*) FROM pg_db_role_setting", "1");
    PQfinish(admin);
}

static void test_a_session_outlives_its_rights(void **state)
{
    PGconn *admin = server_connect(*state);
    sql_run(admin, "CREATE USER brief SUPERUSER; CREATE TABLE kept (x int)");
    PGconn *brief = try_login(*state, "user=brief");
    sql_expect(brief, "SELECT count(*) FROM kept", "0");
    sql_run(admin, "ALTER ROLE brief NOSUPERUSER");
    sql_expect_error(brief, "SELECT count(*) FROM kept", "42501");
    sql_expect_error(brief, "SET log_statement = 'none'", "42501");
    sql_run(admin, "DROP ROLE brief");
    sql_expect_error(brief, "CREATE TEMP TABLE orphan ()", "42704");
    PQfinish(brief);
    PQfinish(admin);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_login_takes_the_attribute_and_connect),
        cmocka_unit_test(test_connections_are_limited),
        cmocka_unit_test(test_the_most_specific_setting_wins),
        cmocka_unit_test(test_a_session_outlives_its_rights),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
