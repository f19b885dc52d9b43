/* Starts the server, and reloads or stops it when it is told to; or runs another command. */
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "base/log.h"
#include "exec/session/check.h"
#include "mvcc/directory.h"
#include "pgwire/listener.h"
#include "server/backup_commands.h"
#include "server/backup_socket.h"

enum {
    EXIT_USAGE = 2
};

typedef struct Server {
    Control control; /* First, so that its callback can find the rest. */
    Instance *instance;
    Gate *gate;
    EndpointList endpoints;
} Server;

/* Gives a descriptor from which the signals that tell the server something can be read. No thread
 * may have started yet, so that all inherit the mask. */
static Status catch_signals(int *descriptor, Error *err)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    *descriptor = signalfd(-1, &signals, SFD_CLOEXEC);
    return *descriptor >= 0 ? STATUS_OK
                            : error_raise_errno(err, errno, "could not wait for signals");
}

/* The usual soft limit of 1,024 would cap the number of clients. */
static void allow_many_files(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static void keep_old(const char *part, Error *err)
{
    log_error(err);
    log_message(SEVERITY_WARNING, "%s not reloaded, and what was in force stays", part);
}

static bool respond_to_signal(Control *control)
{
    Server *server = (Server *)control;
    struct signalfd_siginfo signal;
    if (read(control->descriptor, &signal, sizeof signal) != sizeof signal)
        return true;
    if (signal.ssi_signo != SIGHUP)
        return false;
    Error err;
    if (instance_reload(server->instance, &err) != STATUS_OK)
        keep_old("the settings were", &err);
    if (gate_load_rules(server->gate, server->instance, &err) != STATUS_OK)
        keep_old("the host rules were", &err);
    if (gate_load_tls(server->gate, server->instance, &err) != STATUS_OK)
        keep_old("the certificate was", &err);
    log_message(SEVERITY_LOG, "received SIGHUP, and read the configuration files");
    return true;
}

/* The Unix socket comes after the directory, since it may be meant to go in it. */
static Status serve_directory(Server *server, const char *directory, Arena *arena, Error *err)
{
    Instance *instance = server->instance;
    TRY(instance_open(instance, fs_posix(), directory, err));
    if (endpoints_open_unix(instance, arena, &server->endpoints, err) != STATUS_OK ||
        gate_load_secret(server->gate, fs_posix(), directory, err) != STATUS_OK ||
        gate_announce(server->gate, instance, err) != STATUS_OK) {
        Error ignored;
        instance_close(instance, &ignored);
        return STATUS_ERROR;
    }
    BackupSocket *backups = backup_socket_open(instance, directory);
    endpoints_announce(&server->endpoints);
    log_message(SEVERITY_LOG, "sengi %s is ready to accept connections", SENGI_VERSION);
    listener_run(instance, server->gate, &server->endpoints, &server->control);
    backup_socket_close(backups);
    TRY(instance_close(instance, err));
    log_message(SEVERITY_LOG, "stopped");
    return STATUS_OK;
}

/* Opens the directory late: a taken port or a mistake in a file then leaves it untouched, and
 * TCP clients that come during recovery wait their turn. */
static Status serve(Server *server, const char *directory, Arena *arena, Error *err)
{
    Instance *instance = server->instance;
    TRY(catch_signals(&server->control.descriptor, err));
    allow_many_files();
    TRY(instance_configure(instance, directory, err));
    TRY(gate_load_rules(server->gate, instance, err));
    TRY(gate_load_tls(server->gate, instance, err));
    Status status = endpoints_open_tcp(instance, arena, &server->endpoints, err);
    if (status == STATUS_OK)
        status = serve_directory(server, directory, arena, err);
    endpoints_close(&server->endpoints);
    return status;
}

static Status check(Instance *instance, const char *directory, Error *err)
{
    TRY(directory_require(fs_posix(), directory, err));
    TRY(instance_configure(instance, directory, err));
    TRY(instance_open(instance, fs_posix(), directory, err));
    CheckTotals totals = instance_check(instance);
    TRY(instance_close(instance, err));
    if (totals.faults > 0)
        return error_raise(err, SQLSTATE_DATA_CORRUPTED, "faults found in \"%s\": %" PRIu64,
                           directory, totals.faults);
    printf("Checked %" PRIu64 " pages and %" PRIu64 " indexes: no faults.\n", totals.pages,
           totals.indexes);
    return STATUS_OK;
}

static Status perform(const CommandLine *command, Server *server, Arena *arena, Error *err)
{
    switch (command->task) {
    case TASK_SERVE:
        return serve(server, command->directory, arena, err);
    case TASK_CHECK:
        return check(server->instance, command->directory, err);
    case TASK_BACKUP:
        return command_backup(command, err);
    case TASK_RESTORE:
        return command_restore(command, err);
    case TASK_VERIFY:
        return command_verify(command, err);
    }
    UNREACHABLE();
}

static int run(int count, char **arguments, Server *server, Arena *arena)
{
    CommandLine command;
    Error err;
    if (command_line_read(count, arguments, server->instance, &command, &err) != STATUS_OK) {
        fprintf(stderr, "sengi: %s\n%s\n", err.message,
                err.hint[0] != '\0' ? err.hint : "Try \"sengi --help\".");
        return EXIT_USAGE;
    }
    if (command.text != NULL)
        return fputs(command.text, stdout) >= 0 ? EXIT_SUCCESS : EXIT_FAILURE;
    if (perform(&command, server, arena, &err) == STATUS_OK)
        return EXIT_SUCCESS;
    err.severity = SEVERITY_FATAL;
    log_error(&err);
    return EXIT_FAILURE;
}

int main(int count, char **arguments)
{
    signal(SIGPIPE, SIG_IGN); /* With either, the write fails instead. */
    signal(SIGXFSZ, SIG_IGN);
    Server server = {{.respond = respond_to_signal}, instance_create(), .gate = gate_create()};
    Arena arena = {0};
    int exit_status = run(count, arguments, &server, &arena);
    arena_release(&arena);
    gate_destroy(server.gate);
    instance_destroy(server.instance);
    return exit_status;
}
