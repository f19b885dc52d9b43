/* Text that is not plain UTF-8: files as people save them, and clients with other encodings. */
#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

#define DATA(text)                                                                                 \
    {                                                                                              \
        (const uint8_t *)(text), sizeof(text) - 1                                                  \
    }

/* A byte at a time, so that marks and characters are cut in two. */
static PGresult *load(PGconn *connection, const char *sql, Bytes data)
{
    PQclear(PQexec(connection, sql));
    for (size_t i = 0; i < data.length; i++)
        PQputCopyData(connection, (const char *)data.data + i, 1);
    PQputCopyEnd(connection, NULL);
    PGresult *result = PQgetResult(connection);
    assert_null(PQgetResult(connection));
    return result;
}

static void test_copy_reads_files_as_they_are_saved(void **state)
{
    static const struct {
        const char *options;
        Bytes data;
        const char *hint; /* NULL if it loads. */
    } files[] = {
        {"FORMAT csv", DATA("1,\xC3\xA9\r\n"), NULL},
        {"FORMAT csv", DATA("1,\xC3\xA9\r"), NULL},
        {"FORMAT text",
         DATA("\xEF\xBB\xBF"
              "1\t\xC3\xA9"),
         NULL},
        {"FORMAT csv, HEADER match", DATA("\xEF\xBB\xBF\"n\",s\r\n1,\xC3\xA9\r\n"), NULL},
        {"FORMAT csv, ENCODING 'win1252'", DATA("1,\xE9"), NULL},
        {"FORMAT csv, ENCODING 'gbk'", DATA("1,\xA8\xA6\n"), NULL},
        {"FORMAT csv, ENCODING 'win1252'",
         DATA("\xEF\xBB\xBF"
              "1,\xC3\xA9\n"),
         NULL},
        {"FORMAT csv", DATA("1,\xE9\n"), "ENCODING"},
        {"FORMAT csv",
         DATA("\xFF\xFE"
              "1\0,\0a\0"),
         "UTF-16"},
        {"FORMAT csv",
         DATA("\0"
              "1\0,\0a"),
         "UTF-16"},
        {"FORMAT csv, ENCODING 'latin1'",
         DATA("\xFF\xFE"
              "1\0,\0a\0"),
         "UTF-16"},
        {"FORMAT csv", DATA("1;\"a;b\"\n"), "DELIMITER ';'"},
        {"FORMAT csv", DATA("1\ta,b,c\n"), "DELIMITER E'\\t'"},
        {"FORMAT csv, HEADER match", DATA("n|s\n"), "DELIMITER '|'"},
        {"FORMAT csv", DATA("1,a\r\n\r\n"), "blank"},
        {"FORMAT csv", DATA("1,a,\n"), "ends with a delimiter"},
        {"FORMAT text", DATA("1,a\n"), "FORMAT csv"},
    };
    TestServer *server = *state;
    PGconn *connection = server_connect(server);
    sql_run(connection, "CREATE TEMP TABLE t (n int, s text)");
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const char *sql = arena_format(&server->arena, "COPY t FROM STDIN (%s)", files[i].options);
        PGresult *result = load(connection, sql, files[i].data);
        if (files[i].hint == NULL)
            sql_expect(connection, "DELETE FROM t RETURNING n || s", "1\xC3\xA9");
        else if (strstr(PQresultErrorMessage(result), files[i].hint) == NULL)
            fail_msg("file %zu: %s", i, PQresultErrorMessage(result));
        PQclear(result);
    }
    PQfinish(connection);
}

static PGresult *in_binary(PGconn *connection, const char *sql, const char *argument)
{
    return PQexecParams(connection, sql, 1, NULL, &argument, (int[]){(int)strlen(argument)},
                        (int[]){1}, 1);
}

static void test_client_encoding_converts_both_ways(void **state)
{
    PGconn *connection = server_connect(*state);
    assert_int_equal(PQsetClientEncoding(connection, "WIN1252"), 0);
    sql_expect(connection, "SELECT ascii('\x80') || upper('\xE9')", "8364\xC9");
    sql_expect_error(connection, "SELECT '\x81'", "22021");
    sql_expect_error(connection, "SELECT chr(955)", "22P05");

    PGresult *result = in_binary(connection, "SELECT upper($1::text) \xE8, '\\xe9'::bytea", "\xE9");
    assert_string_equal(PQfname(result, 0), "\xE8");
    assert_string_equal(PQgetvalue(result, 0, 0), "\xC9");
    assert_string_equal(PQgetvalue(result, 0, 1), "\xE9");
    PQclear(result);
    result = in_binary(connection, "SELECT ARRAY[$1::text]", "a");
    assert_string_equal(sql_state(result), "0A000");
    PQclear(result);
    result = PQexec(connection, "SELECT ('\xE9' || chr(955))::int");
    assert_non_null(strstr(PQresultErrorMessage(result), "\"\xE9?\""));
    PQclear(result);

    sql_run(connection, "LISTEN news");
    sql_run(connection, "SELECT pg_notify('news', chr(8364))");
    PGnotify *news = PQnotifies(connection);
    assert_non_null(news);
    assert_string_equal(news->extra, "\x80");
    PQfreemem(news);

    sql_run(connection, "CREATE TEMP TABLE t (s text)");
    PQclear(load(connection, "COPY t FROM STDIN", bytes_from_string("\x80")));
    PQclear(load(connection, "COPY t FROM STDIN (ENCODING 'UTF8')", bytes_from_string("\xC3\xA9")));
    sql_run(connection, "BEGIN; SET client_encoding = 'UTF8'");
    sql_expect(connection, "SELECT string_agg(s, '') FROM t", "\u20AC\u00E9");
    sql_run(connection, "ROLLBACK");
    sql_expect(connection, "SELECT string_agg(s, '') FROM t", "\x80\xE9");
    PQfinish(connection);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_copy_reads_files_as_they_are_saved),
        cmocka_unit_test(test_client_encoding_converts_both_ways),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
