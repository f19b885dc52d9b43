/* The simple and extended query protocols and COPY, message by message. */
#include <sys/socket.h>

#include "base/random.h"
#include "tests/support/sql.h"
#include "tests/support/wire.h"
#include "tests/unit/unit.h"

static void sync_and_expect(Wire *wire, const char *expected)
{
    wire_put(wire, 'S', "");
    wire_expect(wire, expected);
}

static Wire log_in_with_table(const TestServer *server)
{
    Wire wire = wire_log_in(server);
    wire_query(&wire, "CREATE TEMP TABLE t (a int PRIMARY KEY)", "C(CREATE TABLE); Z(I)");
    return wire;
}

static void expect_table_empty(Wire *wire)
{
    wire_query(wire, "TABLE t", "T(a:23); C(SELECT 0); Z(I)");
}

static void test_simple_query_is_one_transaction(void **state)
{
    Wire wire = log_in_with_table(*state);
    wire_query(&wire, "INSERT INTO t VALUES (1); SELECT a, NULL b FROM t; INSERT INTO t VALUES (1)",
               "C(INSERT 0 1); T(a:23,b:25); D(1,NULL); C(SELECT 1); E(23505); Z(I)");
    expect_table_empty(&wire);
    wire_close(&wire);
}

static void test_status_follows_the_transaction(void **state)
{
    Wire wire = wire_log_in(*state);
    wire_query(&wire, "BEGIN", "C(BEGIN); Z(T)");
    wire_query(&wire, "BEGIN", "N(25001); C(BEGIN); Z(T)");
    wire_query(&wire, "SET application_name = x", "C(SET); S(application_name=x); Z(T)");
    wire_query(&wire, "nonsense", "E(42601); Z(E)");
    wire_query(&wire, "SELECT 1", "E(25P02); Z(E)");
    wire_query(&wire, "COMMIT", "C(ROLLBACK); Z(I)");
    wire_close(&wire);
}

static void test_empty_queries(void **state)
{
    Wire wire = wire_log_in(*state);
    wire_query(&wire, "", "I; Z(I)");
    wire_query(&wire, "; -- nothing", "I; Z(I)");
    wire_put(&wire, 'P', "ssh", "", "/* nothing */", 0);
    wire_put(&wire, 'B', "sshhh", "", "", 0, 0, 0);
    wire_put(&wire, 'D', "bs", 'P', "");
    wire_put(&wire, 'E', "si", "", 0);
    sync_and_expect(&wire, "1; 2; n; I; Z(I)");
    wire_close(&wire);
}

static void test_parameters_and_formats(void **state)
{
    Wire wire = wire_log_in(*state);
    wire_put(&wire, 'P', "sshi", "s", "SELECT $1 a, $2 + 1 b, $3 || 'x' c", 1, 21);
    wire_put(&wire, 'D', "bs", 'S', "s");
    wire_put(&wire, 'H', "");
    wire_expect(&wire, "1; t(21,23,25); T(a:21,b:23,c:25)");

    /* A binary 258, the text "7" and NULL; the second result in binary. */
    wire_put(&wire, 'B', "sshhhhhihvihhhh", "p", "s", 3, 1, 0, 0, 3, 2, 258, "7", -1, 3, 0, 1, 0);
    wire_put(&wire, 'D', "bs", 'P', "p");
    wire_put(&wire, 'E', "si", "p", 0);
    wire_put(&wire, 'C', "bs", 'S', "s");
    wire_put(&wire, 'C', "bs", 'P', "never made");
    sync_and_expect(&wire, "2; T(a:21,b:23 binary,c:25); D(258,<00><00><00><08>,NULL); "
                           "C(SELECT 1); 3; 3; Z(I)");
    wire_put(&wire, 'D', "bs", 'S', "s");
    sync_and_expect(&wire, "E(26000); Z(I)");
    wire_close(&wire);
}

static void test_portals_suspend_side_by_side(void **state)
{
    Wire wire = wire_log_in(*state);
    wire_query(&wire, "BEGIN", "C(BEGIN); Z(T)");
    wire_put(&wire, 'P', "ssh", "s", "SELECT generate_series(1, 3)", 0);
    wire_put(&wire, 'B', "sshhh", "p", "s", 0, 0, 0);
    wire_put(&wire, 'B', "sshhh", "q", "s", 0, 0, 0);
    wire_put(&wire, 'E', "si", "p", 2);
    wire_put(&wire, 'H', "");
    wire_expect(&wire, "1; 2; 2; D(1); D(2); s");
    wire_put(&wire, 'E', "si", "q", 1);
    sync_and_expect(&wire, "D(1); s; Z(T)");
    wire_query(&wire, "SELECT 9 a", "T(a:23); D(9); C(SELECT 1); Z(T)");
    wire_put(&wire, 'E', "si", "p", 2);
    wire_put(&wire, 'E', "si", "q", -1);
    sync_and_expect(&wire, "D(3); C(SELECT 1); D(2); D(3); C(SELECT 2); Z(T)");
    wire_query(&wire, "COMMIT", "C(COMMIT); Z(I)");
    wire_put(&wire, 'E', "si", "p", 0);
    sync_and_expect(&wire, "E(34000); Z(I)");
    wire_close(&wire);
}

static void test_failed_pipeline_skips_to_sync_and_leaves_nothing(void **state)
{
    Wire wire = log_in_with_table(*state);
    wire_put_statement(&wire, "INSERT INTO t VALUES (1)");
    wire_put_statement(&wire, "INSERT INTO t VALUES (1)");
    wire_expect(&wire, "1; 2; C(INSERT 0 1); 1; 2; E(23505)");
    wire_put_statement(&wire, "INSERT INTO t VALUES (2)");
    wire_put(&wire, 'Q', "s", "INSERT INTO t VALUES (3)");
    sync_and_expect(&wire, "Z(I)");
    expect_table_empty(&wire);
    wire_close(&wire);
}

static void test_changed_result_type_is_reported_at_bind(void **state)
{
    Wire wire = log_in_with_table(*state);
    wire_put(&wire, 'P', "ssh", "s", "TABLE t", 0);
    sync_and_expect(&wire, "1; Z(I)");
    wire_query(&wire, "ALTER TABLE t ADD b text", "C(ALTER TABLE); Z(I)");
    wire_put(&wire, 'B', "sshhh", "", "s", 0, 0, 0);
    wire_put(&wire, 'E', "si", "", 0);
    sync_and_expect(&wire, "E(0A000); Z(I)");
    wire_close(&wire);
}

static void test_write_without_rows_has_no_data(void **state)
{
    Wire wire = log_in_with_table(*state);
    wire_put(&wire, 'P', "ssh", "", "INSERT INTO t VALUES ($1)", 0);
    wire_put(&wire, 'D', "bs", 'S', "");
    sync_and_expect(&wire, "1; t(23); n; Z(I)");
    wire_close(&wire);
}

/* After its length: the count of digit groups, the weight, the sign, the scale, and the groups. */
static void test_binary_numeric_may_end_in_zero_groups_or_leave_them_out(void **state)
{
    Wire wire = wire_log_in(*state);
    wire_put(&wire, 'P', "sshi", "", "SELECT $1", 1, 1700);
    wire_put(&wire, 'B', "sshhhihhhhhhhh", "", "", 1, 1, 1, 14, 3, 1, 0, 2, 12, 0, 0, 0);
    wire_put(&wire, 'E', "si", "", 0);
    wire_put(&wire, 'B', "sshhhihhhhhh", "", "", 1, 1, 1, 10, 1, 2, 0, 0, 12, 0);
    wire_put(&wire, 'E', "si", "", 0);
    sync_and_expect(&wire, "1; 2; D(120000.00); C(SELECT 1); 2; D(1200000000); C(SELECT 1); Z(I)");
    wire_close(&wire);
}

static void test_commit_at_sync_can_fail(void **state)
{
    Wire wire = wire_log_in(*state);
    wire_query(&wire, "CREATE TEMP TABLE t (a int UNIQUE INITIALLY DEFERRED)",
               "C(CREATE TABLE); Z(I)");
    wire_put_statement(&wire, "INSERT INTO t VALUES (1), (1)");
    sync_and_expect(&wire, "1; 2; C(INSERT 0 2); E(23505); Z(I)");
    expect_table_empty(&wire);
    wire_close(&wire);
}

/* Far more than the sockets hold in either direction, all sent before anything is read. */
static void test_long_pipeline_before_any_read(void **state)
{
    enum {
        COUNT = 400,
        VALUE_BYTES = 50000
    };
    static char value[VALUE_BYTES + 1];
    memset(value, 'x', VALUE_BYTES);
    Wire wire = wire_log_in(*state);
    wire_put(&wire, 'P', "ssh", "", "SELECT $1::text", 0);
    for (int i = 0; i < COUNT; i++) {
        wire_put(&wire, 'B', "sshhvh", "", "", 0, 1, value, 0);
        wire_put(&wire, 'E', "si", "", 0);
    }
    sync_and_expect(&wire, "1");
    for (int i = 0; i < COUNT; i++) {
        wire_expect(&wire, "2");
        assert_int_equal(wire_read(&wire), 'D');
        assert_int_equal(wire.body.length, sizeof(uint16_t) + sizeof(uint32_t) + VALUE_BYTES);
        wire_expect(&wire, "C(SELECT 1)");
    }
    wire_expect(&wire, "Z(I)");
    wire_close(&wire);
}

static void test_messages_arrive_in_any_pieces(void **state)
{
    Wire wire = wire_log_in(*state);
    wire_put_statement(&wire, "SELECT 1");
    wire_put(&wire, 'S', "");
    for (size_t i = 0; i < wire.output.length; i++)
        assert_int_equal(send(wire.socket, wire.output.data + i, 1, 0), 1);
    wire.output.length = 0;
    wire_expect(&wire, "1; 2; D(1); C(SELECT 1); Z(I)");
    wire_close(&wire);
}

static void test_large_values_through_libpq(void **state)
{
    enum {
        VALUE_BYTES = 8 * 1024 * 1024
    };
    static char value[VALUE_BYTES];
    for (size_t i = 0; i < VALUE_BYTES; i++)
        value[i] = (char)(i % 251);
    PGconn *connection = server_connect(*state);
    PGresult *result = PQexecParams(connection, "SELECT $1::bytea", 1, NULL, &(const char *){value},
                                    &(int){VALUE_BYTES}, &(int){1}, 1);
    assert_int_equal(PQgetlength(result, 0, 0), VALUE_BYTES);
    assert_memory_equal(PQgetvalue(result, 0, 0), value, VALUE_BYTES);
    PQclear(result);
    PQfinish(connection);
}

static void test_error_fields(void **state)
{
    PGconn *connection = server_connect(*state);
    sql_run(connection, "CREATE TABLE fields (a int PRIMARY KEY)");
    PGresult *result = PQexec(connection, "INSERT INTO fields VALUES (1), (1)");
    assert_string_equal(PQresultErrorField(result, PG_DIAG_SEVERITY_NONLOCALIZED), "ERROR");
    assert_string_equal(PQresultErrorField(result, PG_DIAG_MESSAGE_DETAIL),
                        "Key (a)=(1) already exists.");
    assert_string_equal(PQresultErrorField(result, PG_DIAG_SCHEMA_NAME), "public");
    assert_string_equal(PQresultErrorField(result, PG_DIAG_TABLE_NAME), "fields");
    assert_string_equal(PQresultErrorField(result, PG_DIAG_CONSTRAINT_NAME), "fields_pkey");
    assert_null(PQresultErrorField(result, PG_DIAG_STATEMENT_POSITION));
    PQclear(result);
    PQfinish(connection);
}

static void test_copy_in_and_out(void **state)
{
    Wire wire = log_in_with_table(*state);
    wire_query(&wire, "COPY t FROM STDIN; COPY t TO STDOUT; SELECT missing",
               "G(<00><00><01><00><00>)");
    wire_put(&wire, 'd', "r", "1\n2");
    wire_put(&wire, 'H', "");
    wire_put(&wire, 'S', "");
    wire_put(&wire, 'd', "");
    wire_put(&wire, 'd', "r", "3\n");
    wire_put(&wire, 'c', "");
    wire_expect(&wire, "C(COPY 2); H(<00><00><01><00><00>); d(1<0a>); d(23<0a>); c; C(COPY 2); "
                       "E(42703); Z(I)");

    wire_put_statement(&wire, "COPY t FROM STDIN");
    sync_and_expect(&wire, "1; 2; G(<00><00><01><00><00>)");
    wire_put(&wire, 'd', "r", "4\n");
    wire_put(&wire, 'c', "");
    sync_and_expect(&wire, "C(COPY 1); Z(I)");
    wire_close(&wire);
}

static void test_failed_copy_loads_nothing(void **state)
{
    static const struct {
        char type;
        const char *fields;
        const char *text;
        const char *expected;
    } endings[] = {
        {'f', "s", "changed my mind", "E(57014); Z(I)"},
        {'d', "r", "no number\n", "E(22P02); Z(I)"},
        {'Q', "s", "SELECT 1", "E(08P01); Z(I)"},
    };
    Wire wire = log_in_with_table(*state);
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        wire_query(&wire, "COPY t FROM STDIN", "G(<00><00><01><00><00>)");
        wire_put(&wire, 'd', "r", "1\n");
        wire_put(&wire, endings[i].type, endings[i].fields, endings[i].text);
        wire_put(&wire, 'd', "r", "2\n");
        wire_put(&wire, 'c', "");
        wire_expect(&wire, endings[i].expected);
        expect_table_empty(&wire);
    }
    wire_close(&wire);
}

static void test_malformed_body_fails_only_the_transaction(void **state)
{
    Wire wire = wire_log_in(*state);
    wire_put(&wire, 'P', "ssh", "s", "SELECT $1::int", 0);
    wire_put(&wire, 'Q', "r", "unterminated");
    wire_expect(&wire, "1; E(08P01); Z(I)");
    wire_query(&wire, "SELECT '\xff'", "E(22021); Z(I)");
    wire_put(&wire, 'F', "ihhh", 1, 0, 0, 0);
    wire_expect(&wire, "E(0A000); Z(I)");

    wire_put(&wire, 'P', "ssh", "", "SELECT 1", 5);
    sync_and_expect(&wire, "E(08P01); Z(I)");
    wire_put(&wire, 'B', "sshhih", "", "s", 0, 1, -2, 0);
    sync_and_expect(&wire, "E(08P01); Z(I)");
    wire_put(&wire, 'B', "sshhhhvh", "", "s", 2, 0, 0, 1, "1", 0);
    sync_and_expect(&wire, "E(08P01); Z(I)");
    wire_put(&wire, 'B', "sshhh", "", "s", 0, 0, 0);
    sync_and_expect(&wire, "E(08P01); Z(I)");
    wire_put(&wire, 'B', "sshhhvh", "", "s", 1, 2, 1, "1", 0);
    sync_and_expect(&wire, "E(22023); Z(I)");
    wire_put(&wire, 'B', "sshhhvh", "", "s", 1, 1, 1, "12345", 0);
    sync_and_expect(&wire, "E(22P03); Z(I)");

    wire_query(&wire, "BEGIN", "C(BEGIN); Z(T)");
    wire_put(&wire, 'D', "bs", 'x', "s");
    sync_and_expect(&wire, "E(08P01); Z(E)");
    wire_close(&wire);
}

static void test_malformed_header_ends_the_connection(void **state)
{
    static const struct {
        char type;
        uint32_t length;
    } headers[] = {{'?', 4}, {'Q', 3}, {'Q', 1U << 30}, {'Q', UINT32_MAX}, {'S', 10001}};
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        Wire wire = wire_log_in(*state);
        buffer_append_byte(&wire.output, (uint8_t)headers[i].type);
        buffer_append_be32(&wire.output, headers[i].length);
        wire_expect(&wire, "E(08P01); end");
        wire_close(&wire);
    }
}

static void test_survives_damaged_conversations(void **state)
{
    Random random = {1};
    for (int round = 0; round < 300; round++) {
        Wire wire = wire_log_in(*state);
        wire_put(&wire, 'P', "sshi", "s", "SELECT $1, $2::text", 1, 23);
        wire_put(&wire, 'B', "sshhhhiivhh", "p", "s", 2, 1, 0, 2, 4, 7, "text", 1, 1);
        wire_put(&wire, 'D', "bs", 'P', "p");
        wire_put(&wire, 'E', "si", "p", 1);
        wire_put(&wire, 'C', "bs", 'S', "s");
        wire_put(&wire, 'S', "");
        wire.output.data[random_below(&random, wire.output.length)] ^= 1 << round % 8;
        wire_flush(&wire);
        shutdown(wire.socket, SHUT_WR);
        while (wire_read(&wire) >= 0)
            continue;
        wire_close(&wire);
    }
    PQfinish(server_connect(*state));
}

/* Each way of vanishing happens while the client holds a lock, which must then come free. */
static void test_vanished_client_releases_what_it_held(void **state)
{
    static const char *const last_words[] = {
        "SELECT 1",
        "COPY vanish FROM STDIN",
        "SELECT generate_series(1, 1000000000000)",
        "SELECT pg_advisory_lock(7)",
        "SELECT pg_sleep(100000)",
        "SELECT count(*) FROM (SELECT generate_series(1, 1000000000000)) s",
        "DO 'BEGIN LOOP END LOOP; END'",
    };
    PGconn *other = server_connect(*state);
    PGconn *holder = server_connect(*state);
    sql_run(holder, "CREATE TABLE vanish (a int PRIMARY KEY); SELECT pg_advisory_lock(7)");
    for (size_t i = 0; i < COUNT_OF(last_words); i++) {
        Wire wire = wire_log_in(*state);
        wire_query(&wire, "SET client_connection_check_interval = 10", "C(SET); Z(I)");
        wire_query(&wire, "BEGIN; INSERT INTO vanish VALUES (1)", "C(BEGIN); C(INSERT 0 1); Z(T)");
        wire_put(&wire, 'Q', "s", last_words[i]);
        buffer_append_string(&wire.output, "d"); /* And half a header. */
        wire_flush(&wire);
        wire_close(&wire);
        sql_run(other, "INSERT INTO vanish VALUES (1); DELETE FROM vanish");
    }
    PQfinish(holder);
    PQfinish(other);
}

static void test_client_that_never_reads_can_be_terminated(void **state)
{
    Wire wire = wire_log_in(*state);
    wire_query(&wire,
               "SELECT pg_advisory_lock(8) a, repeat('x', 9999) b, "
               "generate_series(1, 1000000000) c",
               "T(a:2278,b:25,c:23)");
    PGconn *other = server_connect(*state);
    TestServer *server = *state;
    sql_expect(other, arena_format(&server->arena, "SELECT pg_terminate_backend(%d)", wire.backend),
               "t");
    sql_run(other, "SELECT pg_advisory_lock(8)");
    PQfinish(other);
    wire_close(&wire);
}

static void test_idle_limits(void **state)
{
    Wire wire = wire_log_in(*state);
    wire_query(&wire, "SET idle_in_transaction_session_timeout = 20", "C(SET); Z(I)");
    wire_query(&wire, "BEGIN", "C(BEGIN); Z(T); E(25P03); end");
    wire_close(&wire);

    wire = wire_log_in(*state);
    wire_query(&wire, "SET idle_session_timeout = 20", "C(SET); Z(I); E(57P05); end");
    wire_close(&wire);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_simple_query_is_one_transaction),
        cmocka_unit_test(test_status_follows_the_transaction),
        cmocka_unit_test(test_empty_queries),
        cmocka_unit_test(test_parameters_and_formats),
        cmocka_unit_test(test_portals_suspend_side_by_side),
        cmocka_unit_test(test_failed_pipeline_skips_to_sync_and_leaves_nothing),
        cmocka_unit_test(test_changed_result_type_is_reported_at_bind),
        cmocka_unit_test(test_write_without_rows_has_no_data),
        cmocka_unit_test(test_binary_numeric_may_end_in_zero_groups_or_leave_them_out),
        cmocka_unit_test(test_commit_at_sync_can_fail),
        cmocka_unit_test(test_long_pipeline_before_any_read),
        cmocka_unit_test(test_messages_arrive_in_any_pieces),
        cmocka_unit_test(test_large_values_through_libpq),
        cmocka_unit_test(test_error_fields),
        cmocka_unit_test(test_copy_in_and_out),
        cmocka_unit_test(test_failed_copy_loads_nothing),
        cmocka_unit_test(test_malformed_body_fails_only_the_transaction),
        cmocka_unit_test(test_malformed_header_ends_the_connection),
        cmocka_unit_test(test_survives_damaged_conversations),
        cmocka_unit_test(test_vanished_client_releases_what_it_held),
        cmocka_unit_test(test_client_that_never_reads_can_be_terminated),
        cmocka_unit_test(test_idle_limits),
    };
    return cmocka_run_group_tests(tests, server_group_setup, server_group_teardown);
}
