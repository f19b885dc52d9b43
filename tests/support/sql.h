/* tests/support/sql.h: statements through libpq, for tests of the real server. */
#pragma once

#include <libpq-fe.h>

#include "base/error.h"

/* Each fails the running test if the statement does not end as it says. */
void sql_run(PGconn *connection, const char *sql);
void sql_expect(PGconn *connection, const char *sql, const char *first_value);
void sql_expect_error(PGconn *connection, const char *sql, const char *sqlstate);
long long sql_integer(PGconn *connection, const char *sql);

/* The SQLSTATE of a result, which is "00000" for success and "08006" if the server sent none. */
const char *sql_state(const PGresult *result);

/* Takes all the results of what was sent. The last must have this SQLSTATE. */
void sql_finish(PGconn *connection, const char *sqlstate);

/* Whether `backend` waits for one of the backends in `holders`. `observer` must be idle. */
bool sql_is_blocked(PGconn *observer, int backend, const int *holders, int holder_count);

/* Returns once `backend` waits for `holder`, which must be idle. */
void sql_await_blocked(PGconn *holder, int backend);
