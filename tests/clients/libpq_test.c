/* libpq. Other drivers only send values back as they came; this pins down the bytes themselves. */
#include <stdio.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

enum {
    TEXT_FORM,
    BINARY_FORM,
    LINE_BYTES = 512
};

static PGconn *connection;

static void for_each_case(const char *path, void (*check)(char **fields))
{
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    char line[LINE_BYTES];
    while (fgets(line, sizeof line, file) != NULL) {
        char *rest = line, *fields[4];
        for (size_t i = 0; i < COUNT_OF(fields); i++)
            fields[i] = strsep(&rest, "\t\n");
        if (line[0] != '#')
            check(fields);
    }
    assert_int_equal(fclose(file), 0);
}

static void expect_echo(const char *sql, Bytes sent, int sent_form, Bytes expected, int form)
{
    const char *value = (const char *)sent.data;
    int length = (int)sent.length;
    PGresult *result = PQexecParams(connection, sql, 1, NULL, &value, &length, &sent_form, form);
    if (PQntuples(result) != 1 || (size_t)PQgetlength(result, 0, 0) != expected.length ||
        memcmp(PQgetvalue(result, 0, 0), expected.data, expected.length) != 0)
        fail_msg("%s gave another value. %s", sql, PQerrorMessage(connection));
    PQclear(result);
}

static void check_value(char **fields)
{
    if (fields[2][0] == '-')
        return;
    char sql[LINE_BYTES];
    snprintf(sql, sizeof sql, "\\%s", fields[2]);
    Bytes text = bytes_from_string(fields[1]), binary;
    unsigned char *decoded = PQunescapeBytea((unsigned char *)sql, &binary.length);
    binary.data = decoded;

    snprintf(sql, sizeof sql, "SELECT $1::%s", fields[0]);
    expect_echo(sql, text, TEXT_FORM, binary, BINARY_FORM);
    snprintf(sql, sizeof sql, "SELECT $1::%s::text", fields[0]);
    expect_echo(sql, binary, BINARY_FORM, text, TEXT_FORM);
    PQfreemem(decoded);
}

static void test_values(UNUSED void **state)
{
    for_each_case("values.tsv", check_value);
}

static void check_error(char **fields)
{
    PGresult *result = PQexec(connection, fields[0]);
    assert_string_equal(sql_state(result), fields[1]);
    assert_non_null(PQresultErrorField(result, fields[2][0]));
    assert_string_equal(PQresultErrorField(result, fields[2][0]), fields[3]);
    PQclear(result);
}

static void test_errors(UNUSED void **state)
{
    for_each_case("errors.tsv", check_error);
}

static void test_transaction_status(UNUSED void **state)
{
    sql_run(connection, "BEGIN");
    assert_int_equal(PQtransactionStatus(connection), PQTRANS_INTRANS);
    sql_expect_error(connection, "SELECT 1 / 0", "22012");
    assert_int_equal(PQtransactionStatus(connection), PQTRANS_INERROR);
    sql_run(connection, "COMMIT");
    assert_int_equal(PQtransactionStatus(connection), PQTRANS_IDLE);
}

static void expect_result(ExecStatusType status)
{
    PGresult *result = PQgetResult(connection);
    assert_int_equal(PQresultStatus(result), status);
    PQclear(result);
}

static void test_failed_pipeline(UNUSED void **state)
{
    const ExecStatusType outcomes[] = {PGRES_COMMAND_OK, PGRES_FATAL_ERROR, PGRES_PIPELINE_ABORTED};
    assert_true(PQenterPipelineMode(connection));
    for (size_t i = 0; i < COUNT_OF(outcomes); i++)
        PQsendQueryParams(connection, "INSERT INTO item VALUES (1)", 0, NULL, NULL, NULL, NULL, 0);
    assert_true(PQpipelineSync(connection));
    for (size_t i = 0; i < COUNT_OF(outcomes); i++) {
        expect_result(outcomes[i]);
        assert_null(PQgetResult(connection));
    }
    expect_result(PGRES_PIPELINE_SYNC);
    assert_true(PQexitPipelineMode(connection));
    sql_expect(connection, "SELECT count(*) FROM item", "0");
}

static void test_copy(UNUSED void **state)
{
    for (int attempt = 0; attempt < 2; attempt++) {
        PQclear(PQexec(connection, "COPY item FROM STDIN"));
        PQputCopyData(connection, "1\tone\n", 6);
        PQputCopyEnd(connection, attempt == 0 ? "changed my mind" : NULL);
        sql_finish(connection, attempt == 0 ? "57014" : "00000");
    }
    sql_expect(connection, "SELECT string_agg(name, ',') FROM item", "one");
}

static void test_stream_then_cancel(UNUSED void **state)
{
    assert_true(PQsendQuery(connection, "SELECT generate_series(1, 2000000000)"));
    assert_true(PQsetSingleRowMode(connection));
    expect_result(PGRES_SINGLE_TUPLE);
    char problem[LINE_BYTES];
    PGcancel *cancel = PQgetCancel(connection);
    assert_true(PQcancel(cancel, problem, sizeof problem));
    PQfreeCancel(cancel);
    sql_finish(connection, "57014");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_values),
        cmocka_unit_test(test_errors),
        cmocka_unit_test(test_transaction_status),
        cmocka_unit_test(test_failed_pipeline),
        cmocka_unit_test(test_copy),
        cmocka_unit_test(test_stream_then_cancel),
    };
    connection = PQconnectdb("");
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    PQfinish(connection);
    return failures;
}
