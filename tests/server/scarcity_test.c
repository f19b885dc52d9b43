/* A server that the system keeps short of memory, threads or files. */
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "tests/support/file.h"
#include "tests/support/sql.h"
#include "tests/support/wire.h"
#include "tests/unit/unit.h"

#define MEGABYTE (INT64_C(1) << 20)

static const char HOG[] = "SELECT count(*) FROM (SELECT string_agg(repeat('x', 9999), '') FROM "
                          "(SELECT generate_series(1, 2000000000) n) s GROUP BY n % 10) g";

static int start(void **state)
{
    *state = server_create(NULL);
    return 0;
}

static int destroy(void **state)
{
    server_destroy(*state);
    return 0;
}

static int64_t status_bytes(TestServer *server, const char *field)
{
    const char *path = arena_format(&server->arena, "/proc/%d/status", server->pid);
    const char *line = strstr(file_read(path, &server->arena), field);
    return strtoll(line + strlen(field), NULL, 10) * 1024;
}

static void set_limit(const TestServer *server, int resource, rlim_t value)
{
    struct rlimit limit;
    assert_int_equal(prlimit(server->pid, resource, NULL, &limit), 0);
    limit.rlim_cur = MIN(value, limit.rlim_max);
    assert_int_equal(prlimit(server->pid, resource, &limit, NULL), 0);
}

/* A sanitizer cannot run with its address space limited. */
static void start_unless_sanitized(TestServer *server)
{
#ifdef __SANITIZE_ADDRESS__
    skip();
#endif
    server_start(server);
}

/* As `ulimit -v` does. */
static void leave_room(TestServer *server, int64_t bytes)
{
    set_limit(server, RLIMIT_AS, status_bytes(server, "VmSize:") + bytes);
}

static void test_queries_fail_where_the_system_refuses_memory(void **state)
{
    start_unless_sanitized(*state);
    PGconn *hogs[4];
    for (size_t i = 0; i < COUNT_OF(hogs); i++)
        hogs[i] = server_connect(*state);
    leave_room(*state, 300 * MEGABYTE);
    sql_expect_error(hogs[0], "SELECT length(format('%900000000s', ''))", "53200");
    for (size_t i = 0; i < COUNT_OF(hogs); i++)
        PQsendQuery(hogs[i], HOG);
    for (size_t i = 0; i < COUNT_OF(hogs); i++)
        sql_finish(hogs[i], "53200");
    for (size_t i = 0; i < COUNT_OF(hogs); i++) {
        sql_expect(hogs[i], "SELECT length(repeat('x', 9000000))", "9000000");
        PQfinish(hogs[i]);
    }
    server_stop(*state);
}

static void test_a_stored_value_may_be_too_large_to_read(void **state)
{
    start_unless_sanitized(*state);
    PGconn *connection = server_connect(*state);
    sql_run(connection, "CREATE TABLE t AS SELECT format('%20000000s', '') s");
    leave_room(*state, MEGABYTE);
    sql_expect_error(connection, "SELECT length(s) FROM t", "53200");
    set_limit(*state, RLIMIT_AS, RLIM_INFINITY);
    sql_expect(connection, "SELECT length(s) FROM t", "20000000");
    PQfinish(connection);
    server_stop(*state);
}

static void test_a_client_is_refused_if_there_is_no_thread_for_it(void **state)
{
    start_unless_sanitized(*state);
    PGconn *first = server_connect(*state);
    leave_room(*state, MEGABYTE);
    Wire second = wire_open(*state);
    wire_expect(&second, "E(53000); end");
    wire_close(&second);
    sql_expect(first, "SELECT 1", "1");

    set_limit(*state, RLIMIT_AS, RLIM_INFINITY);
    PQfinish(server_connect(*state));
    PQfinish(first);
    server_stop(*state);
}

static void test_clients_cannot_take_the_last_files(void **state)
{
    TestServer *server = *state;
    server->options = (const char *[]){"-c", "max_wal_size=2MB", NULL};
    server_start(server);
    PGconn *first = server_connect(server);
    set_limit(server, RLIMIT_NOFILE, 80);
    PGconn *others[80];
    for (size_t i = 0; i < COUNT_OF(others); i++)
        others[i] = PQconnectdb(arena_format(
            &server->arena, "%s sslmode=disable gssencmode=disable", server_address(server)));
    assert_int_equal(PQstatus(others[0]), CONNECTION_OK);
    server_expect_log(server, "too many clients already");
    sql_run(first, "CREATE TABLE t AS SELECT repeat(n::text, 999) FROM generate_series(1, 3000) n "
                   "ORDER BY 1; CHECKPOINT");
    for (size_t i = 0; i < COUNT_OF(others); i++)
        PQfinish(others[i]);
    PQfinish(first);
    server_stop(server);
}

static void test_a_client_waits_while_accept_fails(void **state)
{
    server_start(*state);
    PGconn *first = server_connect(*state);
    set_limit(*state, RLIMIT_NOFILE, 8);
    Wire second = wire_open(*state);
    while (strstr(server_log(*state), "could not accept a connection") == NULL)
        usleep(1000);
    sql_expect_error(first, "LISTEN needs_a_descriptor", "53000");
    sql_run(first, "CREATE TABLE t (n int)");

    set_limit(*state, RLIMIT_NOFILE, RLIM_INFINITY);
    wire_put(&second, 0, "i", WIRE_SSL_REQUEST);
    assert_int_equal(wire_read_byte(&second), 'N');
    wire_close(&second);
    PQfinish(first);
    server_stop(*state);
}

static void test_memory_follows_the_bytes_of_a_message_and_not_its_header(void **state)
{
    server_start(*state);
    Wire wire = wire_log_in(*state);
    int64_t before = status_bytes(*state, "VmPeak:");
    wire_query(&wire, "SET sengi.max_query_memory = '4MB'", "C(SET); Z(I)");
    buffer_append_byte(&wire.output, 'Q');
    buffer_append_be32(&wire.output, 1000 * MEGABYTE);
    memset(buffer_extend(&wire.output, 3 * MEGABYTE), ' ', 3 * MEGABYTE);
    wire_expect(&wire, "E(53200); end");
    assert_true(status_bytes(*state, "VmPeak:") - before < 100 * MEGABYTE);
    wire_close(&wire);
    server_stop(*state);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, start, destroy)
    const struct CMUnitTest tests[] = {
        TEST(test_queries_fail_where_the_system_refuses_memory),
        TEST(test_a_stored_value_may_be_too_large_to_read),
        TEST(test_a_client_is_refused_if_there_is_no_thread_for_it),
        TEST(test_clients_cannot_take_the_last_files),
        TEST(test_a_client_waits_while_accept_fails),
        TEST(test_memory_follows_the_bytes_of_a_message_and_not_its_header),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
