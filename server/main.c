/* Starts the server, and stops it when it is told to. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/signalfd.h>

#include "base/log.h"
#include "pgwire/listener.h"
#include "server/command_line.h"

enum {
    EXIT_USAGE = 2
};

/* Gives a descriptor that can be read once the server has been told to stop. No thread may have
 * started yet, so that all inherit the mask. */
static Status catch_signals(int *stop, Error *err)
{
    signal(SIGHUP, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* The write fails instead. */
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    *stop = signalfd(-1, &signals, SFD_CLOEXEC);
    return *stop >= 0 ? STATUS_OK : error_raise_errno(err, errno, "could not wait for signals");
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

/* Listens first: a taken port then leaves the directory untouched, and clients that come during
 * recovery wait their turn. */
static Status serve(Instance *instance, const char *directory, Arena *arena, Error *err)
{
    int stop;
    TRY(catch_signals(&stop, err));
    allow_many_files();
    EndpointList endpoints;
    TRY(endpoints_open(instance, arena, &endpoints, err));
    if (instance_open(instance, fs_posix(), directory, err) != STATUS_OK) {
        endpoints_close(&endpoints);
        return STATUS_ERROR;
    }

    endpoints_announce(&endpoints);
    log_message(SEVERITY_LOG, "sengi %s is ready to accept connections", SENGI_VERSION);
    listener_run(instance, &endpoints, stop);
    TRY(instance_close(instance, err));
    log_message(SEVERITY_LOG, "stopped");
    return STATUS_OK;
}

static int run(int count, char **arguments, Instance *instance, Arena *arena)
{
    CommandLine command;
    Error err;
    if (command_line_read(count, arguments, instance, &command, &err) != STATUS_OK) {
        fprintf(stderr, "sengi: %s\n%s\n", err.message,
                err.hint[0] != '\0' ? err.hint : "Try \"sengi --help\".");
        return EXIT_USAGE;
    }
    if (command.text != NULL)
        return fputs(command.text, stdout) >= 0 ? EXIT_SUCCESS : EXIT_FAILURE;
    if (serve(instance, command.directory, arena, &err) == STATUS_OK)
        return EXIT_SUCCESS;
    err.severity = SEVERITY_FATAL;
    log_error(&err);
    return EXIT_FAILURE;
}

int main(int count, char **arguments)
{
    Instance *instance = instance_create();
    Arena arena = {0};
    int exit_status = run(count, arguments, instance, &arena);
    arena_release(&arena);
    instance_destroy(instance);
    return exit_status;
}
