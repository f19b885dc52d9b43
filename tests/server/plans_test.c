/* Whatever plan a query gets, the answer is the same.
 *
 * SEED and QUERIES choose other and more queries. With REFERENCE, a connection string for
 * PostgreSQL, the answers are also compared with its.
 */
#include <stdlib.h>

#include "base/hash.h"
#include "tests/support/query_maker.h"
#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

enum {
    QUERIES_DEFAULT = 120
};

static const char *const variants[] = {
    "SET search_path = plain",
    "SET search_path = plain; SET work_mem = '64kB'",
    "SET search_path = indexed",
    "SET search_path = indexed; SET enable_seqscan = off; SET enable_hashjoin = off; "
    "SET enable_hashagg = off; SET work_mem = '64kB'",
};

static const char *const indexes[] = {
    "ALTER TABLE %s ADD PRIMARY KEY (id)", "CREATE INDEX ON %s (a, b DESC)",
    "CREATE INDEX ON %s (b NULLS FIRST)",  "CREATE INDEX ON %s (n DESC)",
    "CREATE INDEX ON %s (s, a)",           "CREATE INDEX ON %s ((a %% 7))",
    "CREATE INDEX ON %s (a) WHERE b > 20",
};

/* A wide column makes a few hundred rows enough to spill. Changes leave stale index entries. */
static void create_tables(PGconn *connection, const char *schema, bool has_indexes, Arena *arena)
{
    for (int i = 0; i < 3; i++) {
        const char *table = arena_format(arena, "%s.t%d", schema, i);
        sql_run(
            connection,
            arena_format(arena,
                         "CREATE TABLE %s AS SELECT id, nullif(id * %d %% 97, 13) a, "
                         "nullif(id * id %% 89, 4)::bigint b, nullif(id %% 61, 7)::numeric n, "
                         "'k' || nullif(id * 7 %% 41, 2) s, repeat(md5((id / 2)::text), 12) wide "
                         "FROM generate_series(%d, %d) id",
                         table, 5 + 6 * i, 1 + 20 * i, 500 - 60 * i));
        for (size_t j = 0; has_indexes && j < COUNT_OF(indexes); j++)
            sql_run(connection, arena_format(arena, indexes[j], table));
        sql_run(connection, arena_format(arena,
                                         "UPDATE %s SET a = b, b = a WHERE id %% 5 = 0; "
                                         "DELETE FROM %s WHERE id %% 23 = 0",
                                         table, table));
    }
}

static uint64_t digest_of_answer(PGconn *connection, MadeQuery query)
{
    PGresult *result = PQexec(connection, query.sql);
    if (PQresultStatus(result) != PGRES_TUPLES_OK)
        fail_msg("%s\n%s", query.sql, PQerrorMessage(connection));
    uint64_t digest = 0;
    for (int row = 0; row < PQntuples(result); row++) {
        uint64_t hash = query.is_ordered ? (uint64_t)row : 0;
        for (int column = 0; column < PQnfields(result); column++)
            hash =
                hash_combine(hash, hash_bytes(bytes_from_string(PQgetvalue(result, row, column))));
        digest += hash_word(hash);
    }
    PQclear(result);
    return digest;
}

static long number_from_environment(const char *name, long otherwise)
{
    const char *text = getenv(name);
    return text != NULL ? strtol(text, NULL, 10) : otherwise;
}

static void test_answers_do_not_depend_on_the_plan(void **state)
{
    Arena arena = {0};
    PGconn *connections[COUNT_OF(variants) + 1];
    size_t count = 0;
    for (; count < COUNT_OF(variants); count++) {
        connections[count] = server_connect(*state);
        sql_run(connections[count], variants[count]);
    }
    sql_run(connections[0], "CREATE SCHEMA plain; CREATE SCHEMA indexed");
    create_tables(connections[0], "plain", false, &arena);
    create_tables(connections[0], "indexed", true, &arena);
    const char *reference = getenv("REFERENCE");
    if (reference != NULL) {
        connections[count] = PQconnectdb(reference);
        create_tables(connections[count], "pg_temp", true, &arena);
        count++;
    }

    Random random = {(uint64_t)number_from_environment("SEED", 1)};
    for (long left = number_from_environment("QUERIES", QUERIES_DEFAULT); left > 0; left--) {
        arena_reset(&arena);
        MadeQuery query = query_make(&random, &arena);
        uint64_t expected = digest_of_answer(connections[0], query);
        for (size_t i = 1; i < count; i++)
            if (digest_of_answer(connections[i], query) != expected)
                fail_msg("%s\nhas another answer with: %s", query.sql,
                         i < COUNT_OF(variants) ? variants[i] : reference);
    }
    for (size_t i = 0; i < count; i++)
        PQfinish(connections[i]);
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_answers_do_not_depend_on_the_plan)};
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
