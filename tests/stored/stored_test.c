/* Opens the data that each format has left here; see README.md. With --remake, writes the current
 * format's instead. */
#include <glob.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "mvcc/backup/archive.h"
#include "mvcc/store/page_file.h"
#include "tests/runner/player.h"
#include "tests/support/file.h"
#include "tests/support/sql.h"
#include "tests/unit/unit.h"

static const char *stored(TestServer *server, int format, const char *name)
{
    return arena_format(&server->arena, "%s/format-%d/%s", STORED_FOLDER, format, name);
}

static const char *latest_backup(TestServer *server)
{
    return stored(server, STORE_FORMAT_VERSION,
                  arena_format(&server->arena, "backup-%d", ARCHIVE_FORMAT_VERSION));
}

static void run_tar(const char *const *arguments)
{
    pid_t child;
    int status;
    assert_int_equal(posix_spawnp(&child, "tar", NULL, NULL, (char *const *)arguments, environ), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void run_sengi(TestServer *server, const char *const *arguments)
{
    const char *output;
    if (server_run_program(server, arguments, &output) != 0)
        fail_msg("sengi %s failed:\n%s", arguments[0], output);
}

/* Leaves the connections of the last script open. */
static Player play_scripts(TestServer *server, const char *pattern)
{
    Arena *arena = &server->arena;
    Player player = {.server = server, .arena = arena};
    glob_t paths;
    assert_int_equal(glob(pattern, 0, NULL, &paths), 0);
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        const char *path = paths.gl_pathv[i];
        const char *name = strrchr(path, '-') + 1;
        player_disconnect(&player);
        player.database = arena_string(arena, bytes_make(name, strcspn(name, ".")));
        Script script;
        Error err;
        assert_ok(script_parse(file_read(path, arena), arena, &script, &err));
        assert_true(player_play_script(&player, path, &script, false));
    }
    globfree(&paths);
    return player;
}

static bool admits_clerk(TestServer *server, const char *password)
{
    PGconn *connection = PQconnectdb(arena_format(&server->arena, "%s user=clerk password='%s'",
                                                  server_address(server), password));
    bool is_admitted = PQstatus(connection) == CONNECTION_OK;
    PQfinish(connection);
    return is_admitted;
}

static void examine(TestServer *server, int format)
{
    run_sengi(server, ARGUMENTS("check", "-D", server->directory));
    server_expect_log(server, "recovering from");
    server_start(server);
    assert_true(admits_clerk(server, "open sesame"));
    assert_false(admits_clerk(server, "open barley"));
    Player player = play_scripts(server, stored(server, format, "check/*.test"));
    player_disconnect(&player);
    server_stop(server);
    run_sengi(server, ARGUMENTS("check", "-D", server->directory));
}

static void test_opens_the_directory_of_each_format(void **state UNUSED)
{
    for (int format = 1; format <= STORE_FORMAT_VERSION; format++) {
        TestServer *server = server_create(NULL);
        run_tar(ARGUMENTS("tar", "--no-same-owner", "-C", server->root, "-xzf",
                          stored(server, format, "directory.tar.gz")));
        examine(server, format);
        server_destroy(server);
    }
}

static void test_restores_the_backup_of_each_format(void **state UNUSED)
{
    glob_t paths;
    bool has_latest = false;
    assert_int_equal(glob(STORED_FOLDER "/format-*/backup-*", 0, NULL, &paths), 0);
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        const char *path = paths.gl_pathv[i];
        TestServer *server = server_create(NULL);
        has_latest |= string_equal(path, latest_backup(server));
        run_sengi(server, ARGUMENTS("restore", "-D", server->directory, path));
        examine(server, atoi(path + strlen(STORED_FOLDER "/format-")));
        server_destroy(server);
    }
    globfree(&paths);
    assert_true(has_latest);
}

/* The log has small segments, and yet room for all that follows the scripts' own checkpoint. */
static void remake(void **state UNUSED)
{
    int format = STORE_FORMAT_VERSION;
    TestServer *server = server_create(ARGUMENTS("-c", "max_wal_size=8MB"));
    server_start(server);
    Player player = play_scripts(server, stored(server, format, "make/*.test"));
    server_signal(server, SIGKILL);
    player_disconnect(&player);
    run_tar(ARGUMENTS("tar", "--owner=0", "--group=0", "--exclude=sengi.socket", "-C", server->root,
                      "-czf", stored(server, format, "directory.tar.gz"), "data"));
    run_sengi(server, ARGUMENTS("backup", "-D", server->directory, latest_backup(server)));
    server_destroy(server);
}

int main(int count, char **arguments)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(remake),
        cmocka_unit_test(test_opens_the_directory_of_each_format),
        cmocka_unit_test(test_restores_the_backup_of_each_format),
    };
    if (count < 2 || !string_equal(arguments[1], "--remake"))
        cmocka_set_skip_filter("remake");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
