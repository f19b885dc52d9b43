/* The limits of docs/limits.md on what a statement may say: each is reached, and then passed. */
#include "base/buffer.h"
#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

/* In `sql`, what stands in «» is repeated, and # in it is the number of the repetition. Elsewhere #
 * is their count. */
typedef struct Limit {
    const char *sql;
    int allowed;
    int refused;
    const char *sqlstate;
} Limit;

static void append_numbered(Buffer *sql, const char *start, const char *end, int number)
{
    for (; start < end; start++) {
        if (*start == '#')
            buffer_format(sql, "%d", number);
        else
            buffer_append_byte(sql, *start);
    }
}

static const char *expand(const char *pattern, int count, Buffer *sql)
{
    sql->length = 0;
    for (const char *open; (open = strstr(pattern, "«")) != NULL;) {
        const char *close = strstr(open, "»");
        append_numbered(sql, pattern, open, count);
        for (int i = 1; i <= count; i++)
            append_numbered(sql, open + strlen("«"), close, i);
        pattern = close + strlen("»");
    }
    append_numbered(sql, pattern, pattern + strlen(pattern), count);
    return buffer_string(sql);
}

static void check(TestServer *server, const Limit *limits, size_t count)
{
    PGconn *connection = server_connect(server);
    Buffer sql = {0};
    for (const Limit *limit = limits; limit < limits + count; limit++) {
        sql_run(connection, "BEGIN");
        sql_expect_error(connection, expand(limit->sql, limit->refused, &sql), limit->sqlstate);
        sql_run(connection, "ROLLBACK AND CHAIN");
        sql_run(connection, expand(limit->sql, limit->allowed, &sql));
        sql_run(connection, "ROLLBACK");
    }
    buffer_release(&sql);
    PQfinish(connection);
}

static void test_counts(void **state)
{
    static const Limit limits[] = {
        {"CREATE TABLE t (c0 int«, c# int»)", 1599, 1600, "54011"},
        {"SELECT 0«, #»", 1663, 1664, "54011"},
        {"SELECT ROW(0«, #»)", 1663, 1664, "54011"},
        {"CREATE TABLE t (c0 int«, c# int», UNIQUE (c0«, c#»))", 31, 32, "54011"},
        {"SELECT concat(0«, #»)", 99, 100, "54023"},
        {"CREATE FUNCTION f(int«, int») RETURNS int LANGUAGE sql AS 'SELECT 1'", 99, 100, "54023"},
        {"PREPARE p#(int«, int») AS SELECT $#", 65534, 65536, "42P02"},
        {"SELECT 1 GROUP BY GROUPING SETS (()«, ()»)", 4095, 4096, "54001"},
        {"SELECT FROM (VALUES (1)) v (a) GROUP BY CUBE (a«, a»)", 3, 12, "54011"},
    };
    check(*state, limits, COUNT_OF(limits));
}

static void test_sizes(void **state)
{
    static const Limit limits[] = {
        {"SELECT length(repeat('x', #))", 10000000, 1 << 30, "54000"},
        {"SELECT cardinality(array_fill(0, ARRAY[#]))", 100000, 134217728, "54000"},
        {"SELECT 'x'::varchar(#)", 10485760, 10485761, "22023"},
        {"SELECT 1e#::numeric", 131071, 131072, "22003"},
        {"SELECT 1e-#::numeric", 16383, 16384, "22003"},
        {"SELECT pg_notify('a', repeat('x', #))", 7999, 8000, "22023"},
        {"CREATE TABLE t (s text UNIQUE); INSERT INTO t VALUES (repeat('x', #))", 2700, 2705,
         "54000"},
        {"SELECT 'a' ~ 'a{#}'", 255, 256, "2201B"},
        {"SELECT 'a' ~ '«a#|»b'", 1000, 100000, "2201B"},
        {"SELECT ('$' || repeat(' ', #))::jsonpath", 4194303, 4194304, "54000"},
    };
    check(*state, limits, COUNT_OF(limits));

    PGconn *connection = server_connect(*state);
    Buffer sql = {0};
    sql_run(connection, "SET client_min_messages = warning");
    sql_expect(connection,
               expand("CREATE TEMP TABLE «t» ();"
                      "SELECT length('«t»'::regclass::text)",
                      64, &sql),
               "63");
    buffer_release(&sql);
    PQfinish(connection);
}

/* The stack takes several times these depths, and more in an optimised build. */
static void test_nesting(void **state)
{
    static const Limit limits[] = {
        {"SELECT «(»1«)»", 500, 100000, "54001"},
        {"SELECT 1« + random()»", 500, 100000, "54001"},
        {"SELECT «NOT »true", 500, 100000, "54001"},
        {"SELECT «CASE WHEN true THEN »1« END»", 200, 100000, "54001"},
        {"SELECT «(SELECT »1«)»", 100, 100000, "54001"},
        {"«SELECT * FROM (»SELECT 1«) t»", 100, 100000, "54001"},
        {"SELECT 0« UNION SELECT #»", 200, 100000, "54001"},
        {"DO '«BEGIN »NULL«; END»'", 200, 100000, "54001"},
        {"SELECT '«[»«]»'::json", 1000, 1000000, "54001"},
        {"SELECT '«[»«]»'::jsonb", 1000, 4097, "54001"},
        {"SELECT '«(»$«)»'::jsonpath", 200, 100000, "54001"},
        {"SELECT '«{»1«}»'::int[]", 6, 7, "54000"},
        {"SELECT 'a' ~ '«(»a«)»'", 200, 100000, "2201B"},
        {"«CREATE VIEW v# AS SELECT 1 AS a;» DO $$BEGIN FOR i IN 2..# LOOP"
         " EXECUTE format('CREATE OR REPLACE VIEW v%s AS TABLE v%s', i - 1, i); END LOOP; END$$;"
         "TABLE v1",
         100, 8000, "54001"},
        {"CREATE FUNCTION f(n int) RETURNS int LANGUAGE plpgsql AS"
         " 'BEGIN RETURN CASE n WHEN 0 THEN 0 ELSE f(n - 1) END; END'; SELECT f(#)",
         100, 1000000, "54001"},
        {"CREATE TABLE t (n int); CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS"
         " 'BEGIN INSERT INTO t SELECT NEW.n - 1 WHERE NEW.n > 0; RETURN NULL; END';"
         "CREATE TRIGGER f AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION f();"
         "INSERT INTO t VALUES (#)",
         50, 1000000, "54001"},
    };
    check(*state, limits, COUNT_OF(limits));
}

static void test_memory(void **state)
{
#define SERIES "(SELECT generate_series(1, #) n) s"
#define WITHIN_8MB(sql, allowed, refused)                                                          \
    {                                                                                              \
        "SET LOCAL sengi.max_query_memory = '8MB';" sql, allowed, refused, "53200"                 \
    }
    static const Limit limits[] = {
        WITHIN_8MB("SELECT length(format('%#s', ''))", 1000000, 900000000),
        WITHIN_8MB("SELECT 0«, length(repeat('x', 900000 + #))»", 2, 1000),
        WITHIN_8MB("SELECT cardinality(array_agg(n)) FROM " SERIES, 10000, INT32_MAX),
        WITHIN_8MB("SELECT length(string_agg(repeat('x', 999), '')) FROM " SERIES
                   " GROUP BY n % 100",
                   1000, INT32_MAX),
        WITHIN_8MB("WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT n + 1 FROM r WHERE n < #)"
                   " SELECT count(*) FROM r",
                   10000, INT32_MAX),
        WITHIN_8MB("SELECT count(*) FROM (VALUES (0)«, (#)») v", 1000, 100000),
        WITHIN_8MB("SELECT ('[' || repeat('1,', #) || '1]')::jsonb IS NULL", 10000, 1000000),
        WITHIN_8MB("DO $$DECLARE s text := 'x'; BEGIN FOR i IN 1..# LOOP"
                   " BEGIN s := s || s; EXCEPTION WHEN OTHERS THEN NULL; END; END LOOP; END$$",
                   18, INT32_MAX),
        WITHIN_8MB("DO $$DECLARE c refcursor; BEGIN FOR i IN 1..# LOOP"
                   " c := NULL; OPEN c FOR SELECT i; END LOOP; END$$",
                   100, INT32_MAX),
        WITHIN_8MB("SELECT count(pg_advisory_xact_lock(n)::text) FROM " SERIES, 1000, 1000000),
        WITHIN_8MB("SELECT count(set_config('my.s' || n, repeat('x', 999), true)) FROM " SERIES,
                   100, INT32_MAX),
    };
    check(*state, limits, COUNT_OF(limits));
}

static void test_a_transaction_that_ran_out_of_memory_can_go_on(void **state)
{
    PGconn *connection = server_connect(*state);
    sql_run(connection, "SET sengi.max_query_memory = '4MB'; SET work_mem = '1GB'");
    sql_run(connection, "BEGIN; CREATE TEMP TABLE kept AS SELECT 1 n; SAVEPOINT s");
    sql_expect_error(connection, "SELECT array_agg(n) FROM generate_series(1, 1000000) n", "53200");
    sql_run(connection, "ROLLBACK TO s");
    sql_expect(connection, "SELECT n FROM generate_series(1, 200000) n ORDER BY -n OFFSET 199999",
               "1");
    sql_run(connection, "COMMIT");
    sql_expect(connection, "TABLE kept", "1");
    PQfinish(connection);
}

static void test_a_chained_transaction_has_a_budget_of_its_own(void **state)
{
    PGconn *connection = server_connect(*state);
    sql_run(connection, "SET sengi.max_query_memory = '4MB'; BEGIN");
    for (int i = 0; i < 100; i++) {
        sql_run(connection, "DO $$BEGIN EXECUTE format('PREPARE %I AS SELECT %L',"
                            " gen_random_uuid(), repeat('x', 50000)); END$$");
        sql_run(connection, "COMMIT AND CHAIN");
    }
    PQfinish(connection);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_counts),
        cmocka_unit_test(test_sizes),
        cmocka_unit_test(test_nesting),
        cmocka_unit_test(test_memory),
        cmocka_unit_test(test_a_transaction_that_ran_out_of_memory_can_go_on),
        cmocka_unit_test(test_a_chained_transaction_has_a_budget_of_its_own),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
