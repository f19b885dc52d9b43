/* `sengi check`, on sound directories and damaged ones. */
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

#define MARKER "a row to be damaged"

static int setup(void **state)
{
    TestServer *server = *state = server_create(NULL);
    server_start(server);
    PGconn *connection = server_connect(server);
    sql_run(connection, "CREATE FUNCTION twice(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS "
                        "'BEGIN RETURN (SELECT 2 * n); END';"
                        "CREATE TABLE t (id int PRIMARY KEY, note text);"
                        "CREATE INDEX doubled ON t (twice(id)) WHERE id % 3 = 0;"
                        "INSERT INTO t SELECT n, md5(n::text) FROM generate_series(1, 5000) n;"
                        "INSERT INTO t VALUES (0, repeat('long ', 9000) || '" MARKER "');"
                        "DELETE FROM t WHERE id BETWEEN 1000 AND 3000");
    PQfinish(connection);
    return 0;
}

static int teardown(void **state)
{
    server_destroy(*state);
    return 0;
}

static void assert_check(TestServer *server, const char *directory, int status, const char *text)
{
    const char *output;
    const char *const arguments[] = {"check", "-D", directory, NULL};
    int actual = server_run_program(server, arguments, &output);
    if (actual != status || strstr(output, text) == NULL)
        fail_msg("status %d, and \"%s\" was expected in:\n%s", actual, text, output);
}

static void test_passes_a_directory_that_needs_recovery(void **state)
{
    TestServer *server = *state;
    server_signal(server, SIGKILL);
    assert_check(server, server->directory, 0, "2 indexes: no faults");

    const char *missing = arena_format(&server->arena, "%s/missing", server->root);
    assert_check(server, missing, 1, "is not a sengi data directory");
    assert_int_equal(access(missing, F_OK), -1);
}

static void test_finds_a_flipped_bit(void **state)
{
    TestServer *server = *state;
    server_stop(server);
    int file = open(arena_format(&server->arena, "%s/sengi.pages", server->directory), O_RDWR);
    struct stat facts;
    assert_int_equal(fstat(file, &facts), 0);
    size_t size = (size_t)facts.st_size;
    char *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    char *marker = memmem(pages, size, MARKER, strlen(MARKER));
    ASSERT(marker != NULL);
    *marker ^= 1;
    const char *place = arena_format(&server->arena, "invalid page at offset %td of file",
                                     (marker - pages) / 8192 * 8192);
    munmap(pages, size);
    close(file);
    assert_check(server, server->directory, 1, place);
}

static void test_finds_an_index_that_does_not_match(void **state)
{
    TestServer *server = *state;
    PGconn *connection = server_connect(server);
    sql_run(connection, "CREATE OR REPLACE FUNCTION twice(n int) RETURNS int IMMUTABLE "
                        "RETURN 2 * n + (n = 300)::int");
    PQfinish(connection);
    server_stop(server);
    assert_check(server, server->directory, 1, "index \"doubled\" does not match table");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_passes_a_directory_that_needs_recovery, setup,
                                        teardown),
        cmocka_unit_test_setup_teardown(test_finds_a_flipped_bit, setup, teardown),
        cmocka_unit_test_setup_teardown(test_finds_an_index_that_does_not_match, setup, teardown),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
