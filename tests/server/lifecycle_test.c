/* The program from outside: its command line, its refusals to start, and its ways of ending. */
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "tests/support/file.h"
#include "tests/support/sql.h"
#include "tests/support/wire.h"
#include "tests/unit/unit.h"

static int setup(void **state)
{
    *state = server_create(NULL);
    return 0;
}

static int teardown(void **state)
{
    server_destroy(*state);
    return 0;
}

static void assert_contains(const char *text, const char *part)
{
    if (strstr(text, part) == NULL)
        fail_msg("\"%s\" is not in:\n%s", part, text);
}

static const char *path_in(TestServer *server, const char *directory, const char *name)
{
    return arena_format(&server->arena, "%s/%s", directory, name);
}

static const char *socket_path(TestServer *server)
{
    return arena_format(&server->arena, "%s/.s.PGSQL.%d", server->root, server->port);
}

static void expect_no_start(TestServer *server, const char *reason)
{
    assert_false(server_try_start(server));
    assert_int_equal(server_signal(server, 0), 1);
    assert_contains(server_log(server), reason);
}

static void test_command_line(void **state)
{
    static const struct {
        const char *arguments[3];
        int status;
        const char *output;
    } cases[] = {
        {{"--help"}, 0, "Usage: sengi -D DIR"},
        {{"--version"}, 0, "sengi " SENGI_VERSION "\n"},
        {{NULL}, 2, "no data directory"},
        {{"-D"}, 2, "option -D requires a value"},
        {{"--frobnicate"}, 2, "unknown option --frobnicate"},
        {{"stray"}, 2, "unexpected argument \"stray\""},
        {{"-p", "65536"}, 2, "65536 is outside the valid range"},
        {{"-c", "work_mem"}, 2, "-c work_mem requires a value"},
        {{"-c", "no_such=1"}, 2, "unrecognized configuration parameter \"no_such\""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *output;
        assert_int_equal(server_run_program(*state, cases[i].arguments, &output), cases[i].status);
        assert_contains(output, cases[i].output);
    }
}

static void test_socket_may_be_in_a_new_data_directory(void **state)
{
    TestServer *server = *state;
    const char *const options[] = {"-k", arena_format(&server->arena, "%s/.", server->directory),
                                   NULL};
    server->options = options;
    server_start(server);
    server_stop(server);
}

static void test_initialises_an_empty_directory(void **state)
{
    TestServer *server = *state;
    assert_int_equal(mkdir(server->directory, S_IRWXU), 0);
    server->options = (const char *[]){"-c", "work_mem=7MB", NULL};
    server_start(server);
    assert_contains(server_log(server), "local connections are trusted");
    PGconn *connection = server_connect(server);
    sql_expect(connection, "SHOW work_mem", "7MB");
    PQfinish(connection);
    server_stop(server);
}

/* Leaves row 1 committed, and row 2 in a transaction that is still open. */
static PGconn *write_rows(TestServer *server)
{
    PGconn *connection = server_connect(server);
    sql_run(connection, "CREATE TABLE t (a int PRIMARY KEY); INSERT INTO t VALUES (1)");
    sql_run(connection, "BEGIN; INSERT INTO t VALUES (2)");
    return connection;
}

static void expect_only_committed_row(TestServer *server)
{
    server_start(server);
    PGconn *connection = server_connect(server);
    sql_expect(connection, "SELECT sum(a) FROM t", "1");
    sql_run(connection, "DROP TABLE t");
    PQfinish(connection);
}

static void test_stops_cleanly_whatever_clients_are_doing(void **state)
{
    static const int signals[] = {SIGTERM, SIGINT};
    TestServer *server = *state;
    server_start(server);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        Wire starting = wire_open(server);
        Wire idle = wire_log_in(server);
        Wire deaf = wire_log_in(server);
        wire_query(&deaf, "SELECT generate_series(1, 1000000000000) a", "T(a:20)");
        PGconn *writer = write_rows(server);
        PGconn *waiter = server_connect(server);
        PQsendQuery(waiter, "INSERT INTO t VALUES (2); SELECT pg_sleep(1000)");
        sql_await_blocked(writer, PQbackendPID(waiter));

        kill(server->pid, SIGHUP); /* Which changes nothing. */
        assert_int_equal(server_signal(server, signals[i]), 0);
        assert_int_not_equal(access(socket_path(server), F_OK), 0);
        wire_expect(&starting, "end");
        wire_expect(&idle, "E(57P01); end");
        sql_finish(waiter, SQLSTATE_ADMIN_SHUTDOWN);
        wire_close(&starting);
        wire_close(&idle);
        wire_close(&deaf);
        PQfinish(writer);
        PQfinish(waiter);
        expect_only_committed_row(server);
    }
    server_stop(server);
}

static void test_recovers_after_a_kill(void **state)
{
    TestServer *server = *state;
    server_start(server);
    for (int checkpoints = 0; checkpoints < 2; checkpoints++) {
        PGconn *writer = write_rows(server);
        if (checkpoints > 0)
            sql_run(writer, "CHECKPOINT");
        server_signal(server, SIGKILL);
        PQfinish(writer);
        assert_int_equal(access(socket_path(server), F_OK), 0); /* Not in the next one's way. */
        expect_only_committed_row(server);
    }
    server_stop(server);
}

static void test_second_server_is_kept_off(void **state)
{
    TestServer *first = *state;
    server_start(first);
    TestServer *second = server_create(NULL);
    const char *own_directory = second->directory;
    second->directory = first->directory;
    expect_no_start(second, "another server");

    second->directory = own_directory;
    second->port = first->port;
    expect_no_start(second, "Address already in use");
    assert_int_not_equal(access(own_directory, F_OK), 0);
    second->options = (const char *[]){"-h", "", "-k", first->root, NULL};
    expect_no_start(second, "could not listen on Unix socket");
    assert_int_equal(access(socket_path(first), F_OK), 0);
    server_destroy(second);

    PQfinish(server_connect(first));
    server_stop(first);
}

static void test_leaves_a_foreign_directory_alone(void **state)
{
    TestServer *server = *state;
    assert_int_equal(mkdir(server->directory, S_IRWXU), 0);
    const char *path = path_in(server, server->directory, "PG_VERSION");
    file_write(path, bytes_from_string("15\n"));
    expect_no_start(server, "not a sengi data directory");
    assert_int_equal(unlink(path), 0);
    assert_int_equal(rmdir(server->directory), 0); /* So nothing was added. */
}

static void test_refuses_a_newer_format(void **state)
{
    enum { /* What every format keeps of the header. */
        HEADER_BYTES = 512,
        VERSION_AT = 16,
    };
    TestServer *server = *state;
    server_start(server);
    server_stop(server);

    int file = open(path_in(server, server->directory, "sengi.pages"), O_RDWR);
    uint8_t header[HEADER_BYTES];
    assert_int_equal(pread(file, header, sizeof header, 0), sizeof header);
    store_le32(header + VERSION_AT, 1000);
    store_le64(header,
               checksum(bytes_skip(bytes_make(header, sizeof header), sizeof(uint64_t)), 0));
    assert_int_equal(pwrite(file, header, sizeof header, 0), sizeof header);
    close(file);
    expect_no_start(server, "has format version 1000");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_command_line, setup, teardown),
        cmocka_unit_test_setup_teardown(test_socket_may_be_in_a_new_data_directory, setup,
                                        teardown),
        cmocka_unit_test_setup_teardown(test_initialises_an_empty_directory, setup, teardown),
        cmocka_unit_test_setup_teardown(test_stops_cleanly_whatever_clients_are_doing, setup,
                                        teardown),
        cmocka_unit_test_setup_teardown(test_recovers_after_a_kill, setup, teardown),
        cmocka_unit_test_setup_teardown(test_second_server_is_kept_off, setup, teardown),
        cmocka_unit_test_setup_teardown(test_leaves_a_foreign_directory_alone, setup, teardown),
        cmocka_unit_test_setup_teardown(test_refuses_a_newer_format, setup, teardown),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
