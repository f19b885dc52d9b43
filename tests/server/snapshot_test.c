/* Exported snapshots, which the workers of a parallel pg_dump share. */
#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

#define BEGIN_REPEATABLE "BEGIN ISOLATION LEVEL REPEATABLE READ; "

/* Gives the statement that imports it. */
static const char *export_from(TestServer *server, PGconn *connection)
{
    PGresult *result = PQexec(connection, "BEGIN; SELECT pg_export_snapshot()");
    assert_int_equal(PQntuples(result), 1);
    const char *sql =
        arena_format(&server->arena, "SET TRANSACTION SNAPSHOT '%s'", PQgetvalue(result, 0, 0));
    PQclear(result);
    return sql;
}

static void expect_refusal(PGconn *connection, const char *begin, const char *import,
                           const char *sqlstate)
{
    sql_run(connection, begin);
    sql_expect_error(connection, import, sqlstate);
    sql_run(connection, "ROLLBACK");
}

static void test_import_outlives_export(void **state)
{
    PGconn *exporter = server_connect(*state), *other = server_connect(*state);
    sql_run(other, "CREATE TABLE stock AS SELECT generate_series(1, 100) AS quantity");
    const char *import = export_from(*state, exporter);
    sql_run(exporter, "INSERT INTO stock VALUES (1000)");
    sql_run(other, "UPDATE stock SET quantity = 0");
    sql_run(other, "SELECT pg_sleep(0.2)"); /* The purge has its chance. */

    sql_run(other, BEGIN_REPEATABLE);
    sql_run(other, import);
    sql_run(exporter, "COMMIT; DELETE FROM stock");
    sql_run(exporter, "SELECT pg_sleep(0.2)");
    sql_expect(other, "SELECT sum(quantity) FROM stock", "5050");
    sql_expect_error(other, "DELETE FROM stock", "40001");
    sql_run(other, "ROLLBACK");

    expect_refusal(other, BEGIN_REPEATABLE, import, "22023");
    PQfinish(exporter);
    PQfinish(other);
}

static void test_refusals(void **state)
{
    PGconn *exporter = server_connect(*state), *other = server_connect(*state);
    const char *import = export_from(*state, exporter);
    expect_refusal(other, "BEGIN", import, "0A000");
    expect_refusal(other, "BEGIN ISOLATION LEVEL SERIALIZABLE", import, "0A000");
    expect_refusal(other, BEGIN_REPEATABLE "SELECT 1", import, "25001");
    expect_refusal(other, BEGIN_REPEATABLE "SAVEPOINT s", import, "25001");
    expect_refusal(other, BEGIN_REPEATABLE, "SET TRANSACTION SNAPSHOT ''", "22023");
    expect_refusal(other, "BEGIN; SAVEPOINT s", "SELECT pg_export_snapshot()", "25001");
    PQfinish(exporter);
    PQfinish(other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_import_outlives_export),
        cmocka_unit_test(test_refusals),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
