/* tests/support/sim_server.h: the whole server but its sockets, in this process, on a simulated
 * disk.
 *
 * It has the smallest cache, a small log and no threads of its own, so a seed reproduces all that
 * it does. Its log is captured, and is printed when an EXPECT() fails.
 */
#pragma once

#include "exec/session/session.h"
#include "mvcc/engine.h"
#include "tests/support/sim_fs.h"

/* Nested, so that a first start has parents to make. */
#define SIM_DIRECTORY "srv/sengi/data"
#define SIM_PAGES SIM_DIRECTORY "/sengi.pages"
#define SIM_LOG SIM_DIRECTORY "/log"

enum {
    SIM_SEGMENT_BYTES = 64 * 1024
};

typedef struct SimServer {
    Instance *instance;
    Engine *engine;
} SimServer;

Status sim_server_start(SimServer *server, SimFs *disk, Error *err);

/* Stops it even on failure. No connection may be open. */
Status sim_server_stop(SimServer *server, Error *err);

/* A statement that would wait for a lock fails with 55P03. */
typedef struct SimConnection {
    Client client;
    Session *session; /* NULL unless it is open. */
    Buffer rows;      /* Of the last query, each value followed by a space. */
} SimConnection;

Status sim_connect(SimConnection *connection, SimServer *server, const char *database, Error *err);

/* Does nothing if it is not open. */
void sim_disconnect(SimConnection *connection);

Status sim_query(SimConnection *connection, Error *err, const char *format, ...) PRINTF_LIKE(3);

/* Empties the captured log, which also has the queries and the test's own notes. */
void sim_log_clear(void);
const char *sim_log_text(void);
void sim_log_note(const char *format, ...) PRINTF_LIKE(1);

enum {
    SIM_EXIT_FAILED = 3
};

/* Prints the end of the captured log and the message, and exits with SIM_EXIT_FAILED. Unlike
 * cmocka's assertions, it is right for a forked child too. */
_Noreturn void sim_fail(const char *format, ...) PRINTF_LIKE(1);

#define EXPECT(condition)                                                                          \
    ((condition) ? (void)0 : sim_fail("%s:%d: expected %s", __FILE__, __LINE__, #condition))

/* Expects an `Error err` in scope, which `call` fills. */
#define EXPECT_OK(call)                                                                            \
    ((call) == STATUS_OK                                                                           \
         ? (void)0                                                                                 \
         : sim_fail("%s:%d: %s: %s %s", __FILE__, __LINE__, #call, err.sqlstate, err.message))

/* Where in the server's work an operation comes, as a number below SIM_SITUATIONS: a hash of what
 * it and the one before it do, and to which kind of file. `trail` starts as zero. */
enum {
    SIM_SITUATIONS = 4096
};
int sim_situation(uint32_t *trail, const SimEvent *event);
