#include "tests/support/server.h"

#include <fcntl.h>
#include <ftw.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/list.h"
#include "base/memory.h"
#include "tests/support/file.h"
#include "tests/unit/unit.h"

enum {
    POLL_MICROSECONDS = 2000,
    SIGNALLED_STATUS = 128,
    OPEN_DIRECTORIES_MAX = 16,
};

static int free_port(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t length = sizeof address;
    int probe = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(bind(probe, (struct sockaddr *)&address, length), 0);
    assert_int_equal(getsockname(probe, (struct sockaddr *)&address, &length), 0);
    close(probe);
    return ntohs(address.sin_port);
}

TestServer *server_create(const char *const *options)
{
    TestServer *server = MEMORY_NEW(TestServer);
    server->root = mkdtemp(arena_copy_string(&server->arena, "/tmp/sengi-test-XXXXXX"));
    assert_non_null(server->root);
    server->directory = arena_format(&server->arena, "%s/data", server->root);
    server->port = free_port();
    server->options = options;
    return server;
}

static int remove_entry(const char *path, UNUSED const struct stat *status, UNUSED int kind,
                        UNUSED struct FTW *walk)
{
    return remove(path);
}

void server_destroy(TestServer *server)
{
    if (server->pid != 0)
        server_signal(server, SIGKILL);
    nftw(server->root, remove_entry, OPEN_DIRECTORIES_MAX, FTW_DEPTH | FTW_PHYS);
    arena_release(&server->arena);
    memory_free(server);
}

static const char *log_path(TestServer *server)
{
    return arena_format(&server->arena, "%s/log", server->root);
}

const char *server_log(TestServer *server)
{
    return file_read(log_path(server), &server->arena);
}

static void add_arguments(TestServer *server, StringList *list, const char *const *arguments)
{
    for (; arguments != NULL && *arguments != NULL; arguments++)
        LIST_APPEND(&server->arena, list, *arguments);
}

static void spawn(TestServer *server, const char *const *arguments, const char *const *more)
{
    const char *program = getenv("SENGI");
    StringList list = {0};
    LIST_APPEND(&server->arena, &list, program != NULL ? program : SENGI_PROGRAM);
    add_arguments(server, &list, arguments);
    add_arguments(server, &list, more);
    LIST_APPEND(&server->arena, &list, NULL);

    int log = open(log_path(server), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR);
    assert_true(log >= 0);
    unsetenv("PGDATA");
    server->pid = fork();
    assert_true(server->pid >= 0);
    if (server->pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(log, STDOUT_FILENO);
        dup2(log, STDERR_FILENO);
        execv(list.items[0], (char *const *)list.items);
        perror(list.items[0]);
        _exit(EXIT_FAILURE);
    }
    close(log);
}

/* Leaves the exit status to be collected. */
static bool has_exited(const TestServer *server)
{
    siginfo_t info = {0};
    waitid(P_PID, (id_t)server->pid, &info, WEXITED | WNOHANG | WNOWAIT);
    return info.si_pid != 0;
}

bool server_try_start(TestServer *server)
{
    const char *port = arena_format(&server->arena, "%d", server->port);
    spawn(server,
          (const char *[]){"-D", server->directory, "-h", "127.0.0.1", "-p", port, "-k",
                           server->root, NULL},
          server->options);
    for (; !has_exited(server); usleep(POLL_MICROSECONDS)) {
        ArenaMark mark = arena_mark(&server->arena);
        bool is_ready = strstr(server_log(server), "ready to accept connections") != NULL;
        arena_rewind(&server->arena, mark);
        if (is_ready)
            return true;
    }
    return false;
}

void server_start(TestServer *server)
{
    /* Any outgoing connection on the machine may have been given the port since it was picked. */
    while (!server_try_start(server)) {
        server_signal(server, 0);
        if (strstr(server_log(server), "Address already in use") == NULL)
            fail_msg("the server did not start:\n%s", server_log(server));
        server->port = free_port();
    }
}

int server_signal(TestServer *server, int signal)
{
    assert_true(server->pid > 0);
    kill(server->pid, signal);
    int status;
    assert_int_equal(waitpid(server->pid, &status, 0), server->pid);
    server->pid = 0;
    return WIFEXITED(status) ? WEXITSTATUS(status) : SIGNALLED_STATUS + WTERMSIG(status);
}

void server_stop(TestServer *server)
{
    int status = server_signal(server, SIGTERM);
    if (status == 0)
        return;
    fputs(server_log(server), stderr);
    fail_msg("the server exited with status %d", status);
}

void server_expect_log(TestServer *server, const char *text)
{
    if (strstr(server_log(server), text) == NULL)
        fail_msg("the log does not say \"%s\":\n%s", text, server_log(server));
}

const char *server_write_file(TestServer *server, const char *name, const char *contents)
{
    mkdir(server->directory, S_IRWXU);
    const char *path = arena_format(&server->arena, "%s/%s", server->directory, name);
    file_write(path, bytes_from_string(contents));
    chmod(path, S_IRUSR | S_IWUSR);
    return path;
}

void server_reload(TestServer *server)
{
    size_t length = strlen(server_log(server));
    kill(server->pid, SIGHUP);
    while (!has_exited(server) && strstr(server_log(server) + length, "received SIGHUP") == NULL)
        usleep(POLL_MICROSECONDS);
}

const char *server_address(TestServer *server)
{
    return arena_format(&server->arena, "host=127.0.0.1 port=%d user=postgres dbname=postgres",
                        server->port);
}

PGconn *server_connect(TestServer *server)
{
    PGconn *connection = PQconnectdb(server_address(server));
    if (PQstatus(connection) != CONNECTION_OK)
        fail_msg("%s%s", PQerrorMessage(connection), server_log(server));
    return connection;
}

int server_group_setup(void **state)
{
    *state = server_create(NULL);
    server_start(*state);
    return 0;
}

int server_group_teardown(void **state)
{
    TestServer *server = *state;
    int status = server_signal(server, SIGTERM);
    if (status != 0)
        fprintf(stderr, "the server exited with status %d:\n%s", status, server_log(server));
    server_destroy(server);
    if (status != 0) /* cmocka does not count a failed teardown. */
        exit(EXIT_FAILURE);
    return 0;
}

void server_spawn_program(TestServer *server, const char *const *arguments)
{
    spawn(server, arguments, NULL);
}

int server_run_program(TestServer *server, const char *const *arguments, const char **output)
{
    spawn(server, arguments, NULL);
    int status = server_signal(server, 0);
    *output = server_log(server);
    return status;
}
