/* `sengi backup`, `restore` and `verify`, as an operator uses them. */
#include <fcntl.h>
#include <glob.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "tests/support/file.h"
#include "tests/support/server.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

enum {
    TELLER_COUNT = 3,
    POLL_MICROSECONDS = 2000,
};

typedef struct Scene {
    TestServer *source;
    TestServer *copy; /* Also runs the commands. */
    const char *archive;
    const char *pipe;
} Scene;

static const char *scratch(const Scene *scene, const char *name)
{
    return arena_format(&scene->copy->arena, "%s/%s", scene->copy->root, name);
}

static void run_sql(TestServer *server, const char *sql)
{
    PGconn *connection = server_connect(server);
    sql_run(connection, sql);
    PQfinish(connection);
}

static int setup_paths(void **state)
{
    static const char *const options[] = {"-c", "max_wal_size=2MB", NULL};
    Scene *scene = *state = MEMORY_NEW(Scene);
    scene->source = server_create(options);
    scene->copy = server_create(NULL);
    scene->archive = scratch(scene, "archive");
    scene->pipe = scratch(scene, "pipe");
    assert_int_equal(mkfifo(scene->pipe, S_IRUSR | S_IWUSR), 0);
    return 0;
}

/* The directory's path is too long for the address of a socket. The ballast is more than the pipes
 * between the server and the archive can hold. */
static int setup(void **state)
{
    setup_paths(state);
    TestServer *source = ((Scene *)*state)->source;
    source->directory = arena_format(&source->arena, "%s%0120d", source->directory, 0);
    server_write_file(source, "postgresql.conf", "work_mem = 7MB");
    server_start(source);
    run_sql(source, "CREATE TABLE accounts (id int PRIMARY KEY, balance int);"
                    "INSERT INTO accounts SELECT generate_series(0, 999), 0;"
                    "CREATE TABLE transfers (id serial PRIMARY KEY, payee int, amount int);"
                    "CREATE EXTENSION pgcrypto;"
                    "CREATE TABLE ballast AS SELECT gen_random_bytes(1000) AS noise"
                    " FROM generate_series(1, 4000)");
    return 0;
}

static int teardown(void **state)
{
    Scene *scene = *state;
    server_destroy(scene->source);
    server_destroy(scene->copy);
    memory_free(scene);
    return 0;
}

/* Of the command that is running. */
static void expect_end(const Scene *scene, int signal, int status, const char *text)
{
    int actual = server_signal(scene->copy, signal);
    server_expect_log(scene->copy, text);
    assert_int_equal(actual, status);
}

static void expect(const Scene *scene, const char *const *arguments, int status, const char *text)
{
    server_spawn_program(scene->copy, arguments);
    expect_end(scene, 0, status, text);
}

static void start_backup(const Scene *scene, const char *file)
{
    server_spawn_program(scene->copy, ARGUMENTS("backup", "-D", scene->source->directory, file));
}

static void back_up(const Scene *scene)
{
    start_backup(scene, scene->archive);
    expect_end(scene, 0, 0, "Backed up");
}

static void await_log(TestServer *server, const char *text)
{
    while (strstr(server_log(server), text) == NULL)
        usleep(POLL_MICROSECONDS);
}

static size_t count_files(const char *pattern)
{
    glob_t paths = {0};
    glob(pattern, 0, NULL, &paths);
    size_t count = paths.gl_pathc;
    globfree(&paths);
    return count;
}

static int mode_of(const char *directory, const char *name, Arena *arena)
{
    struct stat facts;
    assert_int_equal(stat(arena_format(arena, "%s/%s", directory, name), &facts), 0);
    return (int)(facts.st_mode & ALLPERMS);
}

/* Restores the archive, checks the copy, and returns how many transfers it has. */
static long long restore_and_audit(const Scene *scene)
{
    TestServer *copy = scene->copy;
    expect(scene, ARGUMENTS("restore", scene->archive, "-D", copy->directory), 0, "Restored");
    expect(scene, ARGUMENTS("check", "-D", copy->directory), 0, "no faults");
    server_start(copy);
    PGconn *connection = server_connect(copy);
    sql_expect(connection, "SHOW work_mem", "7MB");
    sql_expect(connection, "SELECT sum(length(noise)) FROM ballast", "4000000");
    sql_expect(connection, "SELECT sum(balance) FROM accounts", "0");
    sql_expect(connection,
               "SELECT count(*) FROM accounts LEFT JOIN (SELECT payee AS id, sum(amount) FROM"
               " transfers GROUP BY 1) t USING (id) WHERE id > 0 AND balance <> coalesce(sum, 0)",
               "0");
    long long count = sql_integer(connection, "SELECT count(*) FROM transfers");
    sql_run(connection, "INSERT INTO transfers DEFAULT VALUES");
    PQfinish(connection);
    server_stop(copy);
    return count;
}

typedef struct Bank {
    const char *address;
    atomic_int transfers; /* Acknowledged. */
    atomic_bool is_closing;
} Bank;

static void *keep_transferring(void *argument)
{
    Bank *bank = argument;
    PGconn *connection = PQconnectdb(bank->address);
    for (; !bank->is_closing; bank->transfers++) {
        char sql[512];
        int payee = 1 + bank->transfers * 7 % 999;
        snprintf(sql, sizeof sql,
                 "SET synchronous_commit = %s;"
                 "INSERT INTO transfers (payee, amount) VALUES (%d, 5);"
                 "UPDATE accounts SET balance = balance + 5 WHERE id = %d;"
                 "UPDATE accounts SET balance = balance - 5 WHERE id = 0",
                 payee % 2 == 0 ? "on" : "off", payee, payee);
        sql_run(connection, sql);
        if (payee % 16 == 0)
            sql_run(connection, "CHECKPOINT");
    }
    PQfinish(connection);
    return NULL;
}

static void test_books_balance_in_a_backup_under_load(void **state)
{
    Scene *scene = *state;
    PGconn *unfinished = server_connect(scene->source);
    sql_run(unfinished, "BEGIN; UPDATE ballast SET noise = noise || gen_random_bytes(100)");
    Bank bank = {.address = server_address(scene->source)};
    pthread_t tellers[TELLER_COUNT];
    for (int i = 0; i < TELLER_COUNT; i++)
        assert_int_equal(pthread_create(&tellers[i], NULL, keep_transferring, &bank), 0);
    while (bank.transfers < 50)
        usleep(POLL_MICROSECONDS);
    back_up(scene);
    int before = bank.transfers;
    back_up(scene);
    server_expect_log(scene->copy, "Backing up: 0.0 kB of");
    bank.is_closing = true;
    for (int i = 0; i < TELLER_COUNT; i++)
        pthread_join(tellers[i], NULL);
    PQfinish(unfinished);
    server_stop(scene->source);

    expect(scene, ARGUMENTS("verify", scene->archive), 0, "The backup is whole");
    assert_in_range(restore_and_audit(scene), before, bank.transfers);
    expect(scene, ARGUMENTS("restore", "-D", scene->copy->directory, scene->archive), 1,
           "is not empty");
}

static void test_needs_no_server_and_keeps_things_private(void **state)
{
    Scene *scene = *state;
    Arena *arena = &scene->copy->arena;
    assert_int_equal(mode_of(scene->source->directory, "sengi.socket", arena), 0600);
    run_sql(scene->source, "INSERT INTO transfers DEFAULT VALUES");
    server_signal(scene->source, SIGKILL);
    back_up(scene);
    assert_int_equal(restore_and_audit(scene), 1);
    assert_int_equal(mode_of(scene->copy->root, "archive", arena), 0600);
    assert_int_equal(mode_of(scene->copy->root, "data", arena), 0700);
    assert_int_equal(mode_of(scene->copy->directory, "sengi.pages", arena), 0600);

    server_start(scene->source); /* Over the socket that the last one left. */
    back_up(scene);
    server_expect_log(scene->source, "backup started");
}

static void test_works_through_pipes(void **state)
{
    Scene *scene = *state;
    TestServer *copy = scene->copy;
    expect(scene, ARGUMENTS("backup", "-qD", scene->source->directory, "-"), 0, "sengi backup");
    assert_int_equal(rename(scratch(scene, "log"), scene->archive), 0);
    int input = dup(STDIN_FILENO);
    int archive = open(scene->archive, O_RDONLY);
    dup2(archive, STDIN_FILENO);
    expect(scene, ARGUMENTS("verify", "--quiet", "-"), 0, "");
    assert_string_equal(server_log(copy), "");
    dup2(input, STDIN_FILENO);
    close(archive);
    close(input);

    TestServer *writer = server_create(NULL);
    server_spawn_program(writer, ARGUMENTS("backup", "-D", scene->source->directory, scene->pipe));
    scene->archive = scene->pipe;
    assert_int_equal(restore_and_audit(scene), 0);
    assert_int_equal(server_signal(writer, 0), 0);
    server_destroy(writer);
}

/* Returns the end of the pipe that no one reads. */
static int start_stalled_backup(const Scene *scene)
{
    start_backup(scene, scene->pipe);
    int pipe = open(scene->pipe, O_RDONLY | O_CLOEXEC);
    assert_int_equal(poll(&(struct pollfd){.fd = pipe, .events = POLLIN}, 1, -1), 1);
    return pipe;
}

static void expect_broken_off(const Scene *scene, int pipe)
{
    static char bytes[64 * 1024];
    while (read(pipe, bytes, sizeof bytes) > 0)
        continue;
    close(pipe);
    expect_end(scene, 0, 1, "the server broke off the backup");
}

static void test_a_stalled_backup_holds_up_no_one(void **state)
{
    Scene *scene = *state;
    int pipe = start_stalled_backup(scene);
    run_sql(scene->source, "INSERT INTO transfers DEFAULT VALUES; CHECKPOINT");
    server_signal(scene->copy, SIGKILL);
    close(pipe);
    await_log(scene->source, "could not write to the backup command");

    pipe = start_stalled_backup(scene);
    expect_end(scene, SIGTERM, 1, "interrupted");
    close(pipe);

    pipe = start_stalled_backup(scene);
    server_stop(scene->source);
    expect_broken_off(scene, pipe);

    server_write_file(scene->source, "postgresql.conf", "sengi.backup_timeout = 500ms");
    server_start(scene->source);
    start_backup(scene, scene->pipe);
    pipe = open(scene->pipe, O_RDONLY | O_CLOEXEC);
    await_log(scene->source, "timed out");
    expect_broken_off(scene, pipe);
    server_write_file(scene->source, "postgresql.conf", "work_mem = 7MB");
    server_reload(scene->source);
    back_up(scene);
    assert_int_equal(restore_and_audit(scene), 1);
}

static void test_a_failed_backup_leaves_the_earlier_one(void **state)
{
    Scene *scene = *state;
    back_up(scene);
    run_sql(scene->source, "INSERT INTO transfers DEFAULT VALUES; CHECKPOINT");
    const char *partial = scratch(scene, "archive.*.partial");
    kill(scene->source->pid, SIGSTOP);
    start_backup(scene, scene->archive);
    while (count_files(partial) == 0)
        usleep(POLL_MICROSECONDS);
    expect_end(scene, SIGTERM, 1, "interrupted");
    kill(scene->source->pid, SIGCONT);

    start_backup(scene, "/dev/full");
    expect_end(scene, 0, 1, "53100: could not write to \"/dev/full\": No space left on device");

    const char *pages =
        arena_format(&scene->copy->arena, "%s/sengi.pages", scene->source->directory);
    start_backup(scene, pages);
    expect_end(scene, 0, 1, "exists and is not a sengi backup");

    assert_int_equal(truncate(pages, 2 << 20), 0);
    start_backup(scene, scene->archive);
    expect_end(scene, 0, 1, "XX001: invalid page at offset");
    server_expect_log(scene->copy, pages);
    assert_int_equal(count_files(partial), 0);
    assert_int_equal(restore_and_audit(scene), 0);
}

static void expect_no_start(const Scene *scene)
{
    assert_false(server_try_start(scene->copy));
    expect_end(scene, 0, 1, "has not finished");
}

static void test_no_server_starts_on_half_a_restore(void **state)
{
    Scene *scene = *state;
    const char *directory = scene->copy->directory;
    server_spawn_program(scene->copy, ARGUMENTS("restore", "-D", directory, scene->pipe));
    int pipe = open(scene->pipe, O_WRONLY | O_CLOEXEC);
    while (count_files(scratch(scene, "data/log")) == 0)
        usleep(POLL_MICROSECONDS);
    server_signal(scene->copy, SIGKILL);
    close(pipe);
    expect_no_start(scene);

    back_up(scene);
    assert_int_equal(truncate(scene->archive, 3000000), 0);
    expect(scene, ARGUMENTS("verify", scene->archive), 1, "is cut short at byte 3000000");
    expect(scene, ARGUMENTS("restore", "-D", directory, scene->archive), 1, "is cut short");
    expect_no_start(scene);

    back_up(scene);
    assert_int_equal(restore_and_audit(scene), 0);
}

static void test_explains_mistakes(void **state)
{
    Scene *scene = *state;
    const char *missing = scene->copy->directory;
    expect(scene, ARGUMENTS("backup", "-D", missing), 2, "no backup file");
    expect(scene, ARGUMENTS("restore", scene->archive), 2, "no data directory");
    expect(scene, ARGUMENTS("verify", "a", "b"), 2, "unexpected argument \"b\"");
    expect(scene, ARGUMENTS("backup", "-p", "5432"), 2, "unknown option -p");
    expect(scene, ARGUMENTS("backup", "-D", missing, scene->archive), 1,
           "is not a sengi data directory");
    expect(scene, ARGUMENTS("restore", "-D", missing, scene->archive), 1, "No such file");
    assert_int_equal(count_files(missing) + count_files(scratch(scene, "archive*")), 0);
    file_write(scene->archive, bytes_from_string("-- PostgreSQL database dump"));
    expect(scene, ARGUMENTS("verify", scene->archive), 1, "is not a sengi backup");
}

#define TEST(function) cmocka_unit_test_setup_teardown(function, setup, teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_books_balance_in_a_backup_under_load),
        TEST(test_needs_no_server_and_keeps_things_private),
        TEST(test_works_through_pipes),
        TEST(test_a_stalled_backup_holds_up_no_one),
        TEST(test_a_failed_backup_leaves_the_earlier_one),
        TEST(test_no_server_starts_on_half_a_restore),
        cmocka_unit_test_setup_teardown(test_explains_mistakes, setup_paths, teardown),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
