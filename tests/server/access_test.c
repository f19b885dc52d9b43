/* Passwords, host rules and TLS. */
#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/certificate.h"
#include "tests/support/sql.h"
#include "tests/support/wire.h"
#include "tests/unit/unit.h"

enum {
    SASL_CONTINUE_BYTES = 4
};

static int start_with_tls(void **state)
{
    TestServer *server = *state = server_create(NULL);
    server_write_certificate(server, EVP_sha256());
    server_write_file(server, "postgresql.conf", "ssl = on");
    server_start(server);
    return 0;
}

static PGconn *try_login(TestServer *server, const char *options)
{
    return PQconnectdb(arena_format(&server->arena, "%s %s", server_address(server), options));
}

static void expect_login(TestServer *server, const char *options, bool needs_password)
{
    PGconn *connection = try_login(server, options);
    if (PQstatus(connection) != CONNECTION_OK)
        fail_msg("%s: %s", options, PQerrorMessage(connection));
    assert_int_equal(PQconnectionUsedPassword(connection), needs_password);
    sql_expect(connection, "SELECT 1", "1");
    PQfinish(connection);
}

static void expect_refusal(TestServer *server, const char *options, const char *message)
{
    PGconn *connection = try_login(server, options);
    if (PQstatus(connection) == CONNECTION_OK || !strstr(PQerrorMessage(connection), message))
        fail_msg("%s: %s", options, PQerrorMessage(connection));
    PQfinish(connection);
}

static void run(TestServer *server, const char *sql)
{
    PGconn *connection = server_connect(server);
    sql_run(connection, sql);
    PQfinish(connection);
}

static void test_trust_ends_with_a_password(void **state)
{
    TestServer *server = *state;
    server_expect_log(server, "local connections are trusted");
    run(server, "CREATE USER ann PASSWORD 'apple'; CREATE USER bob;"
                "CREATE USER old PASSWORD 'apple' VALID UNTIL '2001-01-01'");
    expect_login(server, "user=bob", false);
    expect_login(server, "user=ann password=apple sslmode=disable", true);
    expect_refusal(server, "user=ann", "no password supplied");

    run(server, "ALTER ROLE postgres PASSWORD 'pear'");
    expect_login(server, "password=pear", true);
    expect_refusal(server, arena_format(&server->arena, "host=%s", server->root), "no password");
    static const char *const users[] = {"postgres", "bob", "old", "nobody"};
    for (size_t i = 0; i < COUNT_OF(users); i++)
        expect_refusal(server,
                       arena_format(&server->arena, "user=%s password=apple dbname=no", users[i]),
                       "password authentication failed for user");
    server_expect_log(server, "role \"old\" has an expired password");
    assert_null(strstr(server_log(server), "apple"));
}

/* libpq prepares passwords by itself, so it agrees only if the server does so alike. */
static void test_passwords_are_prepared(void **state)
{
    static const char *const pairs[][2] = {
        {"I\u00ADX", "\u2168"},
        {"cafe\u0301", "caf\u00E9"},
        {"a\u00A0b", "a b"},
        {"\u2168\a", "\u2168\a"},
        {"\u2168\u0627", "\u2168\u0627"},
        {"\u0627\uFF11", "\u0627\uFF11"},
        {"\u2168\U0001F600", "\u2168\U0001F600"},
        {"\u2764\uFE0F\U0001F600", "\u2764\uFE0F\U0001F600"},
        {"a\u200Eb", "a\u200Eb"},
        {"\u00AD", "\u00AD"},
        {"\u2168\uFFFD", "\u2168\uFFFD"},
    };
    TestServer *server = *state;
    run(server, "CREATE USER ann");
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        run(server, arena_format(&server->arena, "ALTER ROLE ann PASSWORD '%s'", pairs[i][0]));
        expect_login(server, arena_format(&server->arena, "user=ann password='%s'", pairs[i][1]),
                     true);
    }
}

static Wire begin_scram(TestServer *server, const char *user, const char *mechanism,
                        const char *message)
{
    Wire wire = wire_open(server);
    wire_put(&wire, 0, "isss", WIRE_PROTOCOL_3_0, "user", user, "");
    assert_int_equal(wire_read(&wire), 'R');
    wire_put(&wire, 'p', "sv", mechanism, message);
    return wire;
}

static const char *salt_of(TestServer *server, const char *user)
{
    Wire wire = begin_scram(server, user, "SCRAM-SHA-256", "n,,n=,r=abc");
    assert_int_equal(wire_read(&wire), 'R');
    const char *salt = arena_copy_string(
        &server->arena, strstr(buffer_string(&wire.body) + SASL_CONTINUE_BYTES, ",s="));
    wire_put(&wire, 'p', "r", "c=biws,r=abc,p=");
    wire_expect(&wire, "E(08P01); end");
    wire_close(&wire);
    return salt;
}

static void test_scram_gives_nothing_away(void **state)
{
    TestServer *server = *state;
    run(server, "ALTER ROLE postgres PASSWORD 'pear'");
    const char *salt = salt_of(server, "nobody");
    assert_int_equal(strlen(salt), strlen(salt_of(server, "postgres")));
    assert_string_not_equal(salt, salt_of(server, "nobody else"));
    server_stop(server);
    server_start(server);
    server_expect_log(server, "every connection needs a password");
    assert_string_equal(salt, salt_of(server, "nobody"));

    static const char *const malformed[][2] = {
        {"PLAIN", "n,,n=,r=abc"},
        {"SCRAM-SHA-256-PLUS", "p=tls-server-end-point,,n=,r=abc"},
        {"SCRAM-SHA-256", ""},
        {"SCRAM-SHA-256", "n,a=bob,n=,r=abc"},
        {"SCRAM-SHA-256", "n,,m=x,n=,r=abc"},
        {"SCRAM-SHA-256", "n,,n=,r="},
    };
    for (size_t i = 0; i < COUNT_OF(malformed); i++) {
        Wire wire = begin_scram(server, "postgres", malformed[i][0], malformed[i][1]);
        wire_expect(&wire, "E(08P01); end");
        wire_close(&wire);
    }
}

static void test_rules_are_reloaded_unless_they_are_wrong(void **state)
{
    TestServer *server = *state;
    const char *account = getpwuid(geteuid())->pw_name;
    run(server, "CREATE ROLE staff; CREATE USER ann PASSWORD 'apple' IN ROLE staff;"
                "CREATE USER bob PASSWORD 'apple'; CREATE USER eve");
    if (!string_equal(account, "postgres"))
        run(server, arena_format(&server->arena, "CREATE USER \"%s\"", account));
    const char *path =
        server_write_file(server, "pg_hba.conf",
                          "hostssl all +staff 127.0.0.0/8 md5\n"
                          "host all bob all trust\nhost all eve all reject\nlocal all all peer\n");
    server_reload(server);
    expect_login(server, "user=ann password=apple", true);
    expect_refusal(server, "user=ann password=apple sslmode=disable", "no pg_hba.conf entry");
    expect_login(server, "user=bob", false);
    expect_refusal(server, "user=eve", "pg_hba.conf rejects connection");
    expect_login(server, arena_format(&server->arena, "host=%s user=%s", server->root, account),
                 false);
    expect_refusal(server, arena_format(&server->arena, "host=%s user=staff", server->root),
                   "Peer");

    server_write_file(server, "pg_hba.conf", "host all all all trust\nhost all");
    server_reload(server);
    server_expect_log(server, "pg_hba.conf\" line 2");
    expect_refusal(server, "", "no pg_hba.conf entry");
    unlink(path);
    server_reload(server);
    expect_refusal(server, "", "no pg_hba.conf entry");
}

static void test_tls_binds_the_channel(void **state)
{
    TestServer *server = *state;
    run(server, "CREATE USER ann PASSWORD 'apple'");
    const char *options = arena_format(
        &server->arena,
        "user=ann password=apple channel_binding=require host=localhost hostaddr=127.0.0.1 "
        "sslmode=verify-full sslrootcert=%s/server.crt",
        server->directory);
    expect_login(server, options, true);
    expect_login(server, "user=ann password=apple channel_binding=disable sslmode=require", true);

    PGconn *earlier = try_login(server, "sslmode=require ssl_max_protocol_version=TLSv1.2");
    server_write_certificate(server, EVP_sha384());
    server_write_file(server, "postgresql.conf", "ssl = on\nssl_min_protocol_version = TLSv1.3");
    server_reload(server);
    expect_login(server, options, true);
    expect_refusal(server, "sslmode=require ssl_max_protocol_version=TLSv1.2", "protocol version");
    sql_expect(earlier, "SELECT version FROM pg_stat_ssl WHERE pid = pg_backend_pid() AND ssl",
               "TLSv1.2");
    sql_expect(earlier, "SELECT inet_server_addr()", "127.0.0.1");
    PGconn *stranger = try_login(server, options);
    sql_expect(stranger, "SELECT bool_and(pid = pg_backend_pid()) FROM pg_stat_ssl", "t");
    PQfinish(stranger);
    PQfinish(earlier);
}

static void test_tls_carries_a_pipeline_both_ways_at_once(void **state)
{
    enum {
        VALUE_BYTES = 1 << 20,
        QUERIES = 12
    };
    TestServer *server = *state;
    char *value = arena_allocate_zeroed(&server->arena, VALUE_BYTES + 1);
    for (int i = 0; i < VALUE_BYTES; i++)
        value[i] = (char)('a' + i % 23);
    PGconn *connection = try_login(server, "sslmode=require");
    assert_true(PQenterPipelineMode(connection));
    for (int i = 0; i < QUERIES; i++)
        assert_true(PQsendQueryParams(connection, "SELECT $1::text", 1, NULL,
                                      (const char *[]){value}, NULL, NULL, 0));
    assert_true(PQpipelineSync(connection));
    for (int i = 0; i < QUERIES; i++) {
        PGresult *result = PQgetResult(connection);
        assert_true(string_equal(PQgetvalue(result, 0, 0), value));
        PQclear(result);
        assert_null(PQgetResult(connection));
    }
    PQfinish(connection);
}

static void test_tls_refuses_what_is_not_encrypted(void **state)
{
    TestServer *server = *state;
    Wire wire = wire_open(server);
    wire_put(&wire, 0, "i", WIRE_SSL_REQUEST);
    wire_put(&wire, 0, "isss", WIRE_PROTOCOL_3_0, "user", "postgres", "");
    assert_int_equal(wire_read_byte(&wire), 'S');
    assert_int_equal(wire_read_byte(&wire), -1);
    wire_close(&wire);
    server_expect_log(server, "received unencrypted data after SSL request");
}

static void test_does_not_start_with_an_exposed_key(void **state)
{
    TestServer *server = *state;
    server_stop(server);
    const char *key = arena_format(&server->arena, "%s/server.key", server->directory);
    chmod(key, S_IRUSR | S_IROTH);
    assert_false(server_try_start(server));
    assert_int_equal(server_signal(server, 0), 1);
    server_expect_log(server, "has group or world access");
    chmod(key, S_IRUSR);
    server_start(server);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start_with_tls, server_group_teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_trust_ends_with_a_password),
        TEST(test_passwords_are_prepared),
        TEST(test_scram_gives_nothing_away),
        TEST(test_rules_are_reloaded_unless_they_are_wrong),
        TEST(test_tls_binds_the_channel),
        TEST(test_tls_carries_a_pipeline_both_ways_at_once),
        TEST(test_tls_refuses_what_is_not_encrypted),
        TEST(test_does_not_start_with_an_exposed_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
