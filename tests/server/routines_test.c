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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_prepared_call_commits_and_gives_its_outputs),
        cmocka_unit_test(test_an_error_names_every_call_around_it),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
