/* What passes before a session begins: negotiation, parameters, limits and cancel requests. */
#include <arpa/inet.h>
#include <unistd.h>

#include "pgwire/endpoint.h"
#include "tests/support/sql.h"
#include "tests/support/wire.h"
#include "tests/unit/unit.h"

static void expect_refusal(Wire *wire, const char *expected)
{
    wire_expect(wire, expected);
    wire_expect(wire, "end");
    wire_close(wire);
}

static void test_reports_what_drivers_need(void **state)
{
    PGconn *connection = server_connect(*state);
    assert_int_equal(PQserverVersion(connection) / 10000, 15);
    assert_string_equal(PQparameterStatus(connection, "server_encoding"), "UTF8");
    assert_string_equal(PQparameterStatus(connection, "integer_datetimes"), "on");
    assert_string_equal(PQparameterStatus(connection, "standard_conforming_strings"), "on");
    assert_string_equal(PQparameterStatus(connection, "DateStyle"), "ISO, MDY");
    assert_int_equal(sql_integer(connection, "SELECT pg_backend_pid()"), PQbackendPID(connection));
    PQfinish(connection);
}

static void test_listens_on_a_unix_socket(void **state)
{
    TestServer *server = *state;
    PGconn *connection = PQconnectdb(
        arena_format(&server->arena, "%s host=%s", server_address(server), server->root));
    assert_int_equal(PQstatus(connection), CONNECTION_OK);
    sql_expect(connection,
               "SELECT client_addr IS NULL FROM pg_stat_activity "
               "WHERE pid = pg_backend_pid()",
               "t");
    PQfinish(connection);
}

static void test_declines_each_encryption_once(void **state)
{
    Wire wire = wire_open(*state);
    wire_put(&wire, 0, "i", WIRE_GSS_REQUEST);
    assert_int_equal(wire_read_byte(&wire), 'N');
    wire_put(&wire, 0, "i", WIRE_SSL_REQUEST);
    assert_int_equal(wire_read_byte(&wire), 'N');
    wire_put(&wire, 0, "i", WIRE_SSL_REQUEST);
    expect_refusal(&wire, "E(0A000)");
}

static void test_negotiates_a_newer_minor_version_down(void **state)
{
    Wire wire = wire_open(*state);
    wire_put(&wire, 0, "isssss", WIRE_PROTOCOL_3_0 + 2, "user", "postgres", "_pq_.x", "1", "");
    wire_expect(&wire, "v(<00><03><00><00><00><00><00><01>_pq_.x<00>); R; K; Z(I)");
    wire_close(&wire);
}

static void test_applies_options_and_then_parameters(void **state)
{
    Wire wire = wire_open(*state);
    wire_put(&wire, 0, "isssssss", WIRE_PROTOCOL_3_0, "application_name", "wins", "user",
             "postgres", "options",
             " -c search_path=a,\\ b --work-mem=5MB -capplication_name=loses", "");
    wire_expect(&wire, "R; K; Z(I)");
    wire_query(&wire,
               "SELECT current_setting('search_path') a, current_setting('work_mem') b, "
               "current_setting('application_name') c",
               "T(a:25,b:25,c:25); D(a, b,5MB,wins); C(SELECT 1); Z(I)");
    wire_close(&wire);
}

static void test_refuses_bad_parameters(void **state)
{
    static const char *const cases[][3] = {
        {"user", "", "E(28000)"},
        {"user", "\xff", "E(22021)"},
        {"user", "nobody", "R; E(28000)"},
        {"database", "nowhere", "R; E(3D000)"},
        {"replication", "database", "E(0A000)"},
        {"no_such_setting", "1", "R; E(42704)"},
        {"work_mem", "plenty", "R; E(22023)"},
        {"options", "-c work_mem", "R; E(42601)"},
        {"options", "-c", "R; E(42601)"},
        {"options", "stray", "R; E(42601)"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Wire wire = wire_open(*state);
        wire_put(&wire, 0, "isssss", WIRE_PROTOCOL_3_0, "user", "postgres", cases[i][0],
                 cases[i][1], "");
        expect_refusal(&wire, cases[i][2]);
    }
}

static void test_refuses_malformed_packets(void **state)
{
    Wire wire = wire_open(*state);
    wire_put(&wire, 0, "isss", 2 << 16, "user", "postgres", "");
    expect_refusal(&wire, "E(0A000)");

    wire = wire_open(*state);
    wire_put(&wire, 0, "isr", WIRE_PROTOCOL_3_0, "user", "postgres");
    expect_refusal(&wire, "E(08P01)");

    static const uint32_t lengths[] = {0, 7, 10001, UINT32_MAX};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        wire = wire_open(*state);
        buffer_append_be32(&wire.output, lengths[i]);
        expect_refusal(&wire, "E(08P01)");
    }
}

static void test_limits_clients_and_their_time(UNUSED void **state)
{
    TestServer *server = server_create(
        (const char *[]){"-c", "max_connections=1", "-c", "authentication_timeout=1s", NULL});
    server_start(server);
    Wire silent = wire_open(server);
    Wire first = wire_log_in(server);
    Wire second = wire_open(server);
    wire_put(&second, 0, "isss", WIRE_PROTOCOL_3_0, "user", "postgres", "");
    expect_refusal(&second, "R; E(53300)");
    expect_refusal(&silent, "end");

    wire_query(&first, "", "I; Z(I)"); /* The limit was only on its start-up. */
    wire_put(&first, 'X', "");
    expect_refusal(&first, "end");
    PQfinish(server_connect(server));
    server_stop(server);
    server_destroy(server);
}

static void send_cancel(const TestServer *server, int backend, int secret)
{
    Wire wire = wire_open(server);
    wire_put(&wire, 0, "iii", WIRE_CANCEL_REQUEST, backend, secret);
    expect_refusal(&wire, "end");
}

static void test_cancels_only_with_the_right_key(void **state)
{
    PGconn *holder = server_connect(*state);
    sql_run(holder, "SELECT pg_advisory_lock(1), pg_advisory_lock(2)");
    Wire wire = wire_log_in(*state);
    send_cancel(*state, wire.backend, wire.secret); /* Nothing runs, so it is forgotten. */

    wire_put(&wire, 'Q', "s", "SELECT 1 a WHERE pg_advisory_lock(1) IS NULL");
    wire_flush(&wire);
    sql_await_blocked(holder, wire.backend);
    send_cancel(*state, wire.backend, wire.secret ^ 1);
    sql_run(holder, "SELECT pg_advisory_unlock(1)");
    wire_expect(&wire, "T(a:23); C(SELECT 0); Z(I)");

    wire_put(&wire, 'Q', "s", "SELECT 1 a WHERE pg_advisory_lock(2) IS NULL");
    wire_flush(&wire);
    sql_await_blocked(holder, wire.backend);
    send_cancel(*state, wire.backend, wire.secret);
    wire_expect(&wire, "T(a:23); E(57014); Z(I)");
    wire_query(&wire, "SELECT 1 a", "T(a:23); D(1); C(SELECT 1); Z(I)");
    wire_close(&wire);
    PQfinish(holder);
}

static bool is_local(int family, const char *text)
{
    struct sockaddr_storage address = {.ss_family = (sa_family_t)family};
    void *field = &((struct sockaddr_in6 *)&address)->sin6_addr;
    if (family == AF_INET)
        field = &((struct sockaddr_in *)&address)->sin_addr;
    assert_int_equal(inet_pton(family, text, field), 1);
    return peer_from_address(&address).is_local;
}

static void test_only_loopback_is_local(UNUSED void **state)
{
    assert_true(is_local(AF_INET, "127.0.0.1"));
    assert_true(is_local(AF_INET, "127.8.9.10"));
    assert_true(is_local(AF_INET6, "::1"));
    assert_false(is_local(AF_INET, "192.0.2.127"));
    assert_false(is_local(AF_INET, "0.0.0.0"));
    assert_false(is_local(AF_INET6, "2001:db8::1"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_reports_what_drivers_need),
        cmocka_unit_test(test_listens_on_a_unix_socket),
        cmocka_unit_test(test_declines_each_encryption_once),
        cmocka_unit_test(test_negotiates_a_newer_minor_version_down),
        cmocka_unit_test(test_applies_options_and_then_parameters),
        cmocka_unit_test(test_refuses_bad_parameters),
        cmocka_unit_test(test_refuses_malformed_packets),
        cmocka_unit_test(test_limits_clients_and_their_time),
        cmocka_unit_test(test_cancels_only_with_the_right_key),
        cmocka_unit_test(test_only_loopback_is_local),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
