/* tests/support/server.h: a real server on loopback, in a directory that is thrown away.
 *
 * The program is $SENGI, or else the one built with the test. A server never outlives the thread
 * that started it. Whatever goes wrong here fails the running test.
 */
#pragma once

#include <libpq-fe.h>
#include <sys/types.h>

#include "base/arena.h"

#define ARGUMENTS(...) ((const char *const[]){__VA_ARGS__, NULL})

typedef struct TestServer {
    Arena arena;
    const char *root;      /* Holds the data directory, the log and the Unix socket. */
    const char *directory; /* The data directory. */
    int port;
    pid_t pid;                  /* Zero while it is not running. */
    const char *const *options; /* More arguments for each start, up to a NULL; or NULL. */
} TestServer;

/* Makes the root and picks a port, but starts nothing. */
TestServer *server_create(const char *const *options);

/* Kills the server if it runs, and removes the root. */
void server_destroy(TestServer *server);

/* Waits until it accepts connections, which is true, or has exited, which is false. */
bool server_try_start(TestServer *server);
void server_start(TestServer *server);

/* Sends the signal, unless that is zero, and returns the exit status: 128 + n after signal n. */
int server_signal(TestServer *server, int signal);

/* Stops it cleanly. Its exit status must be zero, which it is not after a sanitizer's report. */
void server_stop(TestServer *server);

/* What it has written since its last start. */
const char *server_log(TestServer *server);
void server_expect_log(TestServer *server, const char *text);

/* Puts a private file in the data directory, even before the first start. Returns its path. */
const char *server_write_file(TestServer *server, const char *name, const char *contents);

/* Sends SIGHUP, and waits until it has been acted on. */
void server_reload(TestServer *server);

/* A connection string for the superuser, which a caller may add to. */
const char *server_address(TestServer *server);
PGconn *server_connect(TestServer *server);

/* A cmocka group's setup and teardown, which make a running server each test's state. */
int server_group_setup(void **state);
int server_group_teardown(void **state);

/* Starts the program with these arguments, in place of the server. */
void server_spawn_program(TestServer *server, const char *const *arguments);

/* Runs the program with these arguments to its end. Gives all it wrote, and its exit status. */
int server_run_program(TestServer *server, const char *const *arguments, const char **output);
