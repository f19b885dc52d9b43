/* Sessions on the real engine, through a Client that writes down what it is sent. */
#include "exec/session/session.h"

#include "base/memory.h"
#include "base/random.h"
#include "tests/support/sim_fs.h"
#include "tests/unit/unit.h"

typedef struct Fixture {
    Client client;
    SimFs *disk;
    Instance *instance;
    Session *session;
    Buffer heard; /* Each row and tag, followed by a semicolon. */
    Buffer copied;
    Bytes to_copy;
    size_t piece_bytes;
} Fixture;

static Error err;

static Status ignore_shape(UNUSED Client *client, UNUSED const RowShape *shape, UNUSED Error *error)
{
    return STATUS_OK;
}

static Status hear_row(Client *client, const RowShape *shape, const Value *row,
                       const Environment *environment, Error *error)
{
    Buffer *heard = &((Fixture *)client)->heard;
    for (int i = 0; i < shape->count; i++) {
        const Type *type = shape->columns[i].type;
        if (!row[i].is_null)
            TRY(type->methods->output(type, row[i], environment, heard, error));
        buffer_append_byte(heard, i + 1 < shape->count ? '|' : ';');
    }
    return STATUS_OK;
}

static void hear_tag(Client *client, Bytes tag)
{
    buffer_format(&((Fixture *)client)->heard, "%.*s;", BYTES_FORMAT(tag));
}

static void hear_notice(Client *client, const Error *notice)
{
    hear_tag(client, bytes_from_string(notice->sqlstate));
}

static Status begin_copy(UNUSED Client *client, UNUSED bool is_binary, UNUSED int column_count,
                         UNUSED Error *error)
{
    return STATUS_OK;
}

static Status give_piece(Client *client, Bytes *piece, bool *done, UNUSED Error *error)
{
    Fixture *f = (Fixture *)client;
    *piece = bytes_make(f->to_copy.data, MIN(f->to_copy.length, f->piece_bytes));
    *done = piece->length == 0;
    f->to_copy = bytes_skip(f->to_copy, piece->length);
    return STATUS_OK;
}

static Status take_copied(Client *client, Bytes row, UNUSED Error *error)
{
    buffer_append(&((Fixture *)client)->copied, row);
    return STATUS_OK;
}

static void ignore(UNUSED Client *client)
{
}

static bool never(UNUSED Client *client)
{
    return false;
}

static Status open_session(Fixture *f, const char *database, Session **session)
{
    SessionOptions options = {.client = &f->client, .user = "postgres", .database = database};
    return session_open(f->instance, &options, session, &err);
}

static Status query(Fixture *f, const char *sql)
{
    f->heard.length = 0;
    return session_query(f->session, bytes_from_string(sql), &err);
}

static void expect_heard(Fixture *f, const char *expected)
{
    assert_string_equal(buffer_string(&f->heard), expected);
    f->heard.length = 0;
}

static void expect(Fixture *f, const char *sql, const char *expected)
{
    assert_ok(query(f, sql));
    expect_heard(f, expected);
}

static int set_up(void **state)
{
    Fixture *f = *state = MEMORY_NEW(Fixture);
    f->client =
        (Client){ignore_shape, hear_row,    hear_tag, hear_notice, begin_copy, give_piece,
                 begin_copy,   take_copied, ignore,   never,       ignore,     .transcoder = {0}};
    f->disk = sim_fs_create(1);
    f->instance = instance_create();
    assert_ok(instance_set(f->instance, "max_connections", "2", &err));
    assert_ok(instance_set(f->instance, "max_wal_size", "4MB", &err));
    assert_ok(instance_open(f->instance, sim_fs_as_fs(f->disk), "data", &err));
    assert_ok(open_session(f, "postgres", &f->session));
    expect(f, "CREATE TABLE t (n int PRIMARY KEY, s text)", "CREATE TABLE;");
    return 0;
}

static int tear_down(void **state)
{
    Fixture *f = *state;
    session_close(f->session);
    assert_ok(instance_close(f->instance, &err));
    instance_destroy(f->instance);
    sim_fs_destroy(f->disk);
    buffer_release(&f->heard);
    buffer_release(&f->copied);
    memory_free(f);
    return 0;
}

static Status prepare(Fixture *f, const char *name, const char *sql)
{
    return session_prepare(f->session, name, bytes_from_string(sql), NULL, 0, &err);
}

static Status bind_portal(Fixture *f, const char *portal, const char *statement, const char *text)
{
    Argument argument = {.data = bytes_from_string(text != NULL ? text : "")};
    BindRequest request = {portal, statement, &argument, .argument_count = text != NULL};
    return session_bind(f->session, &request, &err);
}

static Status execute(Fixture *f, const char *portal, uint64_t limit)
{
    bool suspended;
    TRY(session_execute(f->session, portal, limit, &suspended, &err));
    if (suspended)
        buffer_append_string(&f->heard, "...");
    return STATUS_OK;
}

static Status run_unnamed(Fixture *f, const char *sql, const char *argument)
{
    TRY(prepare(f, "", sql));
    TRY(bind_portal(f, "", "", argument));
    return execute(f, "", 0);
}

static void test_portals_interleave_and_end_with_their_transaction(void **state)
{
    Fixture *f = *state;
    expect(f, "INSERT INTO t SELECT generate_series(1, 4)", "INSERT 0 4;");
    assert_ok(prepare(f, "from", "SELECT n FROM t WHERE n >= $1 ORDER BY n"));
    assert_ok(bind_portal(f, "a", "from", "1"));
    assert_ok(bind_portal(f, "b", "from", "3"));
    session_close_statement(f->session, "from");
    assert_ok(execute(f, "a", 2));
    assert_ok(run_unnamed(f, "DELETE FROM t", NULL));
    assert_ok(execute(f, "b", 5));
    assert_ok(execute(f, "a", 2));
    assert_ok(execute(f, "a", 2));
    expect_heard(f, "1;2;...DELETE 4;3;4;SELECT 2;3;4;...SELECT 0;");
    assert_ok(session_sync(f->session, &err));
    assert_fails(execute(f, "a", 1), "34000");
}

static void test_a_limited_write_happens_whole_and_once(void **state)
{
    Fixture *f = *state;
    assert_ok(prepare(f, "", "INSERT INTO t SELECT generate_series(1, 3) RETURNING n"));
    assert_ok(bind_portal(f, "rows", "", NULL));
    assert_ok(execute(f, "rows", 1));
    assert_ok(run_unnamed(f, "SELECT count(*) FROM t", NULL));
    assert_ok(execute(f, "rows", 0));
    expect_heard(f, "1;...3;SELECT 1;2;3;INSERT 0 2;");
    assert_ok(run_unnamed(f, "DELETE FROM t WHERE n = $1", "1"));
    assert_fails(execute(f, "", 0), "55000");
}

static void test_a_pipeline_is_one_transaction(void **state)
{
    Fixture *f = *state;
    assert_ok(run_unnamed(f, "INSERT INTO t VALUES ($1)", "1"));
    assert_fails(run_unnamed(f, "INSERT INTO t VALUES ($1)", "1"), "23505");
    assert_ok(session_sync(f->session, &err));
    assert_ok(run_unnamed(f, "INSERT INTO t VALUES ($1)", "2"));
    assert_fails(run_unnamed(f, "VACUUM", NULL), "25001");
    assert_ok(session_sync(f->session, &err));
    expect(f, "SELECT count(*) FROM t", "0;SELECT 1;");

    assert_ok(run_unnamed(f, "BEGIN", NULL));
    assert_fails(run_unnamed(f, "INSERT INTO t VALUES ($1)", "one"), "22P02");
    assert_ok(session_sync(f->session, &err));
    assert_int_equal(session_ready(f->session), TRANSACTION_FAILED);
    assert_fails(prepare(f, "", "SELECT 1"), "25P02");
    assert_ok(run_unnamed(f, "COMMIT", NULL));
    assert_ok(run_unnamed(f, "", NULL));
    expect_heard(f, "BEGIN;ROLLBACK;;");
}

static void test_parameters_reach_cursors_and_obey_domains(void **state)
{
    Fixture *f = *state;
    expect(f, "CREATE DOMAIN positive int CHECK (VALUE > 0); CREATE TABLE u (p positive)",
           "CREATE DOMAIN;CREATE TABLE;");
    assert_fails(run_unnamed(f, "INSERT INTO u VALUES ($1)", "-1"), "23514");
    assert_fails(run_unnamed(f, "SELECT $1::positive[]", "{1,0}"), "23514");
    assert_fails(run_unnamed(f, "SELECT $1::u", "(0)"), "23514");
    assert_fails(run_unnamed(f, "SELECT $1::text", NULL), "08P01");
    assert_ok(run_unnamed(f, "BEGIN", NULL));
    assert_ok(run_unnamed(f, "DECLARE c CURSOR FOR SELECT $1::text || '!'", "hello"));
    assert_ok(run_unnamed(f, "FETCH c", NULL));
    expect_heard(f, "BEGIN;DECLARE CURSOR;hello!;FETCH 1;");
}

static void test_positions_count_characters_also_in_cached_statements(void **state)
{
    Fixture *f = *state;
    for (int i = 0; i < 3; i++)
        expect(f, "SELECT 'a' FROM t WHERE n = '1'", "SELECT 0;");
    assert_fails(query(f, "SELECT 'äöü' FROM t WHERE n = 'x'"), "22P02");
    assert_int_equal(err.position, 30);
    assert_fails(query(f, "SELECT 1; PREPARE p AS SELECT nothing"), "42703");
    assert_int_equal(err.position, 30);
}

static void test_only_changed_settings_are_reported(void **state)
{
    Fixture *f = *state;
    NamedText setting;
    while (session_next_changed_setting(f->session, &setting))
        continue;
    expect(f, "SET LOCAL datestyle = sql; SET application_name = 'probe'", "SET;SET;");
    assert_true(session_next_changed_setting(f->session, &setting));
    assert_string_equal(setting.name, "application_name");
    assert_string_equal(setting.value, "probe");
    assert_false(session_next_changed_setting(f->session, &setting));
}

static void test_refused_sessions_free_their_place(void **state)
{
    Fixture *f = *state;
    Session *second;
    Session *third;
    assert_fails(open_session(f, "nowhere", &second), "3D000");
    assert_ok(open_session(f, "postgres", &second));
    assert_fails(open_session(f, "postgres", &third), "53300");
    assert_int_equal(err.severity, SEVERITY_FATAL);
    session_close(second);
}

static Status copy_in(Fixture *f, const char *sql, Bytes data, size_t piece_bytes)
{
    f->to_copy = data;
    f->piece_bytes = piece_bytes;
    return query(f, sql);
}

static void insert_awkward_texts(Fixture *f, int count)
{
    static const char *const parts[] = {"\\", ".", "N", "\n", "\r", "\t", ",", "\"", "'", "é", ";"};
    Random random = {7};
    Buffer text = {0};
    assert_ok(prepare(f, "add", "INSERT INTO t SELECT count(*), nullif($1, ';') FROM t"));
    for (int i = 0; i < count; i++) {
        text.length = 0;
        for (uint64_t length = random_below(&random, 5); length > 0; length--)
            buffer_append_string(&text, parts[random_below(&random, COUNT_OF(parts))]);
        assert_ok(bind_portal(f, "", "add", buffer_string(&text)));
        assert_ok(execute(f, "", 0));
    }
    assert_ok(session_sync(f->session, &err));
    buffer_release(&text);
}

static void test_copy_reads_back_what_it_writes_however_it_is_cut(void **state)
{
    static const char *const options[] = {
        "FORMAT text",           "DELIMITER ',', NULL 'nil', HEADER",
        "FORMAT binary",         "FORMAT csv, QUOTE '''', ESCAPE '\\', NULL 'N'",
        "FORMAT csv, HEADER on", "FORMAT csv, ENCODING 'latin1'",
    };
    static const size_t pieces[] = {1, 7, SIZE_MAX};
    Fixture *f = *state;
    Arena arena = {0};
    insert_awkward_texts(f, 300);
    expect(f, "CREATE TABLE twin (n int, s text)", "CREATE TABLE;");
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        f->copied.length = 0;
        expect(f, arena_format(&arena, "COPY t TO STDOUT (%s)", options[i]), "COPY 300;");
        for (size_t j = 0; j < COUNT_OF(pieces); j++) {
            const char *sql = arena_format(&arena, "COPY twin FROM STDIN (%s)", options[i]);
            assert_ok(copy_in(f, sql, buffer_bytes(&f->copied), pieces[j]));
            expect(f, "SELECT count(*) FROM (TABLE t INTERSECT TABLE twin) same; DELETE FROM twin",
                   "300;SELECT 1;DELETE 300;");
        }
    }
    arena_release(&arena);
}

static void test_copy_names_the_bad_line_and_keeps_nothing(void **state)
{
    static const char *const cases[][3] = {
        {"1\ta\nx\tb\n", "22P02", "COPY t, line 2, column n: \"x\""},
        {"1\ta\n2\n", "22P04", "COPY t, line 2: \"2\""},
        {"1\ta\tb\n", "22P04", "COPY t, line 1: \"1\ta\tb\""},
        {"1\ta\n2\tb\r\n", "22P04", "COPY t, line 2"},
        {"1\t\xFF\n", "22021", "COPY t, line 1"},
    };
    Fixture *f = *state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_fails(copy_in(f, "COPY t FROM STDIN", bytes_from_string(cases[i][0]), 3),
                     cases[i][1]);
        assert_string_equal(err.context, cases[i][2]);
    }
    assert_ok(copy_in(f, "COPY t FROM STDIN WHERE n > 1", bytes_from_string("1\ta\n2\tb"), 3));
    expect_heard(f, "COPY 1;");
    expect(f, "TABLE t", "2|b;SELECT 1;");
}

#define TEST(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_portals_interleave_and_end_with_their_transaction),
        TEST(test_a_limited_write_happens_whole_and_once),
        TEST(test_a_pipeline_is_one_transaction),
        TEST(test_parameters_reach_cursors_and_obey_domains),
        TEST(test_positions_count_characters_also_in_cached_statements),
        TEST(test_only_changed_settings_are_reported),
        TEST(test_refused_sessions_free_their_place),
        TEST(test_copy_reads_back_what_it_writes_however_it_is_cut),
        TEST(test_copy_names_the_bad_line_and_keeps_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
