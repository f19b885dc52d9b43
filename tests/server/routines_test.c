/* What the data files cannot say about routines: the extended protocol, and an error's context. */
#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

static void test_a_prepared_call_commits_and_gives_its_outputs(void **state)
{
    PGconn *connection = server_connect(*state);
    sql_run(connection,
            "CREATE TABLE kept (n int);"
            "CREATE PROCEDURE keep(INOUT n int, OUT word text) LANGUAGE plpgsql AS $$"
            "BEGIN INSERT INTO kept VALUES (n); COMMIT; n := 10 / n; word := 'ok'; END $$");
    PQclear(PQprepare(connection, "keep", "CALL keep($1, NULL)", 0, NULL));
    PGresult *result = PQdescribePrepared(connection, "keep");
    assert_int_equal(PQnparams(result), 1);
    assert_int_equal(PQnfields(result), 2);
    assert_string_equal(PQfname(result, 1), "word");
    PQclear(result);

    result = PQexecPrepared(connection, "keep", 1, (const char *[]){"5"}, NULL, NULL, 0);
    assert_string_equal(PQcmdStatus(result), "CALL");
    assert_string_equal(PQgetvalue(result, 0, 0), "2");
    assert_string_equal(PQgetvalue(result, 0, 1), "ok");
    PQclear(result);

    result = PQexecPrepared(connection, "keep", 1, (const char *[]){"0"}, NULL, NULL, 0);
    assert_string_equal(sql_state(result), SQLSTATE_DIVISION_BY_ZERO);
    PQclear(result);
    assert_int_equal(sql_integer(connection, "SELECT count(*) FROM kept"), 2);
    PQfinish(connection);
}

static void test_an_error_names_every_call_around_it(void **state)
{
    PGconn *connection = server_connect(*state);
    sql_run(connection, "CREATE FUNCTION deepest(int) RETURNS int LANGUAGE plpgsql AS $$\n"
                        "BEGIN\n RAISE 'no';\n END $$;"
                        "CREATE FUNCTION middle() RETURNS int LANGUAGE sql AS "
                        "'SELECT 1; SELECT deepest(1)'");
    PGresult *result = PQexec(connection, "DO $$ BEGIN PERFORM middle(); END $$");
    assert_string_equal(PQresultErrorField(result, PG_DIAG_CONTEXT),
                        "PL/pgSQL function deepest(integer) line 3 at RAISE\n"
                        "SQL function \"middle\" statement 2\n"
                        "SQL statement \"SELECT middle()\"\n"
                        "PL/pgSQL function inline_code_block line 1 at PERFORM");
    assert_null(PQresultErrorField(result, PG_DIAG_STATEMENT_POSITION));
    PQclear(result);
    PQfinish(connection);
}

/* The function run() executes any text, and fold() does so while its caller is planned. */
static PGconn *connect_with_run(void **state)
{
    PGconn *connection = server_connect(*state);
    sql_run(connection, "CREATE OR REPLACE FUNCTION run(sql text) RETURNS int LANGUAGE plpgsql "
                        "AS 'BEGIN EXECUTE sql; RETURN 1; END';"
                        "CREATE OR REPLACE FUNCTION fold(sql text) RETURNS int IMMUTABLE "
                        "LANGUAGE plpgsql AS 'BEGIN RETURN run(sql); END'");
    return connection;
}

/* Not in a data file, since those are also run on PostgreSQL, which crashes on this. */
static void test_a_statement_outlives_its_deallocation(void **state)
{
    PGconn *connection = connect_with_run(state);
    sql_run(connection, "PREPARE total(int, int) AS SELECT $1 + $2");
    sql_expect(connection, "EXECUTE total(run('DEALLOCATE total'), run('PREPARE p AS SELECT 7'))",
               "2");
    sql_run(connection, "PREPARE total(int, int) AS SELECT $1 + $2 AS n");
    sql_run(connection, "CREATE TABLE summed AS EXECUTE total(run('DEALLOCATE ALL'), 2)");
    sql_expect(connection, "SELECT n FROM summed", "3");
    PQfinish(connection);
}

static void test_tables_and_cursors_are_in_use_while_they_are_planned(void **state)
{
    PGconn *connection = connect_with_run(state);
    sql_run(connection, "CREATE TABLE item AS SELECT 1 AS id");
    sql_run(connection,
            "PREPARE put AS INSERT INTO item SELECT fold('CREATE UNIQUE INDEX ON item (id)')");
    sql_expect_error(connection, "EXECUTE put", SQLSTATE_OBJECT_IN_USE);
    sql_run(connection, "BEGIN; DECLARE own CURSOR FOR SELECT fold('CLOSE ALL')");
    sql_expect(connection, "FETCH own", "1");
    sql_expect_error(connection, "DECLARE other CURSOR FOR SELECT fold('CLOSE other')",
                     SQLSTATE_INVALID_CURSOR_STATE);
    PQfinish(connection);
}

static void expect_bind(PGconn *connection, const char *sql, const char *argument,
                        const char *sqlstate)
{
    PGresult *result = PQexecParams(connection, sql, 1, NULL, &argument, NULL, NULL, 0);
    assert_string_equal(sql_state(result), sqlstate);
    PQclear(result);
}

static void test_a_function_called_by_bind_may_change_what_is_being_bound(void **state)
{
    PGconn *connection = connect_with_run(state);
    sql_run(connection, "CREATE DOMAIN deed AS text CHECK (run(VALUE) = 1);"
                        "CREATE TABLE doomed (n int)");
    expect_bind(connection, "SELECT $1::deed FROM doomed", "DROP TABLE doomed",
                SQLSTATE_UNDEFINED_TABLE);
    expect_bind(connection, "SELECT $1::deed", "CLOSE ALL", SQLSTATE_INVALID_CURSOR_NAME);
    assert_int_equal(sql_integer(connection, "SELECT count(*) FROM doomed"), 0);
    PQfinish(connection);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_prepared_call_commits_and_gives_its_outputs),
        cmocka_unit_test(test_an_error_names_every_call_around_it),
        cmocka_unit_test(test_a_statement_outlives_its_deallocation),
        cmocka_unit_test(test_tables_and_cursors_are_in_use_while_they_are_planned),
        cmocka_unit_test(test_a_function_called_by_bind_may_change_what_is_being_bound),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
