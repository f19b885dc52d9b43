/* Runs .test files, and reports each step whose outcome is not the expected one. */
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/runner/player.h"
#include "tests/support/file.h"

static const char usage[] =
    "usage: sql_test [--server CONNINFO] [--fill] FILE|FOLDER...\n"
    "  --server  use a running server, such as PostgreSQL, and not a sengi of its own\n"
    "  --fill    write the outcomes into the files as their expectations\n";

typedef struct Options {
    const char *address;
    bool fills;
} Options;

static const char *database_name(const char *path, Arena *arena)
{
    char *name = arena_format(arena, "test_%s", basename(path));
    name[strcspn(name, ".")] = '\0';
    for (char *dash = name; (dash = strchr(dash, '-')) != NULL;)
        *dash = '_';
    return name;
}

static bool stop_server(const char *path, TestServer *server)
{
    int status = server_signal(server, SIGTERM);
    if (status != 0)
        printf("%s: the server exited with status %d:\n%s", path, status, server_log(server));
    server_destroy(server);
    return status == 0;
}

static bool run_file(const char *path, const Options *options, Arena *arena)
{
    Script script;
    Error err;
    if (script_parse(file_read(path, arena), arena, &script, &err) != STATUS_OK) {
        printf("%s:%d: %s\n", path, err.position, err.message);
        return false;
    }

    Player player = {
        .address = options->address, .database = database_name(path, arena), .arena = arena};
    if (options->address == NULL) {
        player.server = server_create(NULL);
        server_start(player.server);
    }
    player_begin(&player);
    bool passed = player_play_script(&player, path, &script, options->fills);
    player_end(&player);
    if (player.server != NULL)
        passed &= stop_server(path, player.server);
    if (options->fills)
        file_write(path, script_text(&script, arena));
    return passed;
}

int main(int count, char **arguments)
{
    setlinebuf(stdout);
    Arena arena = {0};
    Options options = {0};
    glob_t paths = {0};
    for (int i = 1; i < count; i++) {
        const char *argument = arguments[i];
        if (string_equal(argument, "--fill"))
            options.fills = true;
        else if (string_equal(argument, "--server") && i + 1 < count)
            options.address = arguments[++i];
        else
            glob(strstr(argument, ".test") ? argument : arena_format(&arena, "%s/*.test", argument),
                 GLOB_NOCHECK | (paths.gl_pathc > 0 ? GLOB_APPEND : 0), NULL, &paths);
    }
    if (paths.gl_pathc == 0)
        fputs(usage, stderr);

    bool passed = paths.gl_pathc > 0;
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        bool file_passed = run_file(paths.gl_pathv[i], &options, &arena);
        printf("%s %s\n", file_passed ? "ok    " : "FAILED", paths.gl_pathv[i]);
        passed &= file_passed;
        arena_reset(&arena);
    }
    globfree(&paths);
    arena_release(&arena);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
