/* Clients that stop in the middle of something, and what others can do meanwhile. */
#include <signal.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tests/support/certificate.h"
#include "tests/support/sql.h"
#include "tests/support/wire.h"
#include "tests/unit/unit.h"

#define ENDLESS "generate_series(1, 1000000000000)"

enum {
    STARTING_COUNT = 5,
    POLL_MICROSECONDS = 10 * 1000,
};

/* Each client sends this, then half a message, and reads nothing. */
static const struct {
    const char *sql;
    bool floods;
} stalls[] = {
    {"BEGIN; INSERT INTO t VALUES (-1)", false},
    {"BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM t", false},
    {"COPY t FROM STDIN", false},
    {"LISTEN news", false},
    {"LISTEN news; COMMIT; BEGIN", false},
    {"SELECT s, " ENDLESS " FROM t", true},
    {"SELECT s, " ENDLESS " FROM t WHERE n IN (1, 2)", true},
    {"COPY (SELECT s, " ENDLESS " FROM t) TO STDOUT", true},
    {"SELECT repeat('x', 9999), " ENDLESS " FROM pg_stat_activity, pg_locks", true},
    {"INSERT INTO t SELECT generate_series(-300, -2) RETURNING repeat('x', 99999)", true},
    {"DO 'BEGIN LOOP RAISE NOTICE ''%'', repeat(''x'', 2000); END LOOP; END'", true},
};

typedef struct Scene {
    TestServer *server;
    PGconn *other;
    Wire starting[STARTING_COUNT];
    Wire stalled[COUNT_OF(stalls)];
} Scene;

static void await_full_socket(const Wire *wire)
{
    for (int before = -1, unread = 0; unread == 0 || unread != before; usleep(POLL_MICROSECONDS)) {
        before = unread;
        ioctl(wire->socket, FIONREAD, &unread);
    }
}

/* Before a word, in the first packet, before and in the TLS handshake, and before the password. */
static void stall_start_ups(const TestServer *server, Wire *wires)
{
    for (int i = 0; i < STARTING_COUNT; i++)
        wires[i] = wire_open(server);
    buffer_append_be32(&wires[1].output, 100);
    for (int i = 2; i <= 3; i++) {
        wire_put(&wires[i], 0, "i", WIRE_SSL_REQUEST);
        assert_int_equal(wire_read_byte(&wires[i]), 'S');
    }
    buffer_append_string(&wires[3].output, "\x16\x03\x01\x01");
    wire_put(&wires[4], 0, "isss", WIRE_PROTOCOL_3_0, "user", "stranger", "");
    assert_int_equal(wire_read(&wires[4]), 'R');
    for (int i = 0; i < STARTING_COUNT; i++)
        wire_flush(&wires[i]);
}

static int set_scene(void **state)
{
    static Scene scene;
    TestServer *server = scene.server = server_create(NULL);
    server_write_certificate(server, EVP_sha256());
    server_write_file(server, "postgresql.conf", "ssl = on");
    server_write_file(server, "pg_hba.conf",
                      "host all postgres all trust\nhost all all all scram-sha-256");
    server_start(server);
    scene.other = server_connect(server);
    sql_run(scene.other, "CREATE TABLE t (n bigint PRIMARY KEY, s text);"
                         "INSERT INTO t SELECT generate_series(1, 100), repeat('x', 2000)");
    stall_start_ups(server, scene.starting);
    for (size_t i = 0; i < COUNT_OF(stalls); i++) {
        Wire *wire = &scene.stalled[i];
        *wire = wire_log_in(server);
        wire_put(wire, 'Q', "s", stalls[i].sql);
        buffer_append_byte(&wire->output, 'd');
        buffer_append_be32(&wire->output, 100);
        wire_flush(wire);
        if (stalls[i].floods)
            await_full_socket(wire);
        else
            assert_int_not_equal(wire_read(wire), 'E');
    }
    *state = &scene;
    return 0;
}

static int clear_scene(void **state)
{
    Scene *scene = *state;
    for (int i = 0; i < STARTING_COUNT; i++)
        wire_close(&scene->starting[i]);
    for (size_t i = 0; i < COUNT_OF(stalls); i++)
        wire_close(&scene->stalled[i]);
    PQfinish(scene->other);
    server_destroy(scene->server);
    return 0;
}

static void test_others_work_and_the_server_stops(void **state)
{
    Scene *scene = *state;
    PGconn *other = scene->other;
    sql_run(other,
            "SELECT pg_notify('news', n || repeat('x', 7900)) FROM generate_series(1, 999) n");
    sql_run(other, "BEGIN ISOLATION LEVEL SERIALIZABLE; UPDATE t SET s = s || s WHERE n > 0;"
                   "CREATE TABLE u AS TABLE t; NOTIFY news; COMMIT");
    sql_run(other, "CHECKPOINT");
    sql_run(other, "VACUUM");
    server_reload(scene->server);
    assert_int_equal(sql_integer(other, "SELECT count(*) FROM pg_stat_activity"),
                     COUNT_OF(stalls) + 1);

    PGconn *waiter = server_connect(scene->server);
    PQsendQuery(waiter, "INSERT INTO t VALUES (-1)");
    while (!sql_is_blocked(other, PQbackendPID(waiter), &scene->stalled[0].backend, 1))
        usleep(POLL_MICROSECONDS);
    char problem[256];
    PGcancel *cancel = PQgetCancel(waiter);
    assert_true(PQcancel(cancel, problem, sizeof problem));
    PQfreeCancel(cancel);
    sql_finish(waiter, SQLSTATE_QUERY_CANCELED);
    PQfinish(waiter);
    server_stop(scene->server);
}

static void test_each_can_be_terminated(void **state)
{
    Scene *scene = *state;
    sql_run(scene->other,
            "SELECT pg_notify('news', n || repeat('x', 7900)) FROM generate_series(1, 999) n");
    sql_expect(scene->other,
               "SELECT bool_and(pg_terminate_backend(pid, 60000)) FROM pg_stat_activity "
               "WHERE pid <> pg_backend_pid()",
               "t");
    sql_expect(scene->other, "SELECT count(*) FROM t", "100");
    sql_run(scene->other, "DROP TABLE t");
    server_stop(scene->server);
}

static void test_silent_clients_make_way_for_one_that_speaks(UNUSED void **state)
{
    TestServer *server = server_create(
        (const char *[]){"-c", "max_connections=2", "-c", "authentication_timeout=600", NULL});
    server_start(server);
    PGconn *first = server_connect(server);
    Wire silent[1 + 256]; /* As many as may be starting up. */
    for (size_t i = 0; i < COUNT_OF(silent); i++)
        silent[i] = wire_open(server);
    PGconn *second;
    while (PQstatus(second = PQconnectdb(server_address(server))) != CONNECTION_OK) {
        PQfinish(second);
        usleep(10 * POLL_MICROSECONDS);
    }
    wire_expect(&silent[0], "end");
    sql_expect(first, "SELECT count(*) FROM pg_stat_activity", "2");
    for (size_t i = 0; i < COUNT_OF(silent); i++)
        wire_close(&silent[i]);
    PQfinish(first);
    PQfinish(second);
    server_stop(server);
    server_destroy(server);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_others_work_and_the_server_stops, set_scene,
                                        clear_scene),
        cmocka_unit_test_setup_teardown(test_each_can_be_terminated, set_scene, clear_scene),
        cmocka_unit_test(test_silent_clients_make_way_for_one_that_speaks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
