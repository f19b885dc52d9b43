#include "tests/support/sql.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/buffer.h"
#include "tests/unit/unit.h"

enum {
    POLL_MICROSECONDS = 2000
};

const char *sql_state(const PGresult *result)
{
    if (PQresultStatus(result) != PGRES_FATAL_ERROR)
        return SQLSTATE_SUCCESSFUL_COMPLETION;
    const char *sqlstate = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    return sqlstate != NULL ? sqlstate : SQLSTATE_CONNECTION_FAILURE;
}

static PGresult *check(PGresult *result, const char *sql, const char *sqlstate)
{
    if (!string_equal(sql_state(result), sqlstate))
        fail_msg("%.200s: expected %s, got %s %s", sql, sqlstate, sql_state(result),
                 PQresultErrorMessage(result));
    return result;
}

void sql_expect_error(PGconn *connection, const char *sql, const char *sqlstate)
{
    PQclear(check(PQexec(connection, sql), sql, sqlstate));
}

void sql_run(PGconn *connection, const char *sql)
{
    sql_expect_error(connection, sql, SQLSTATE_SUCCESSFUL_COMPLETION);
}

static PGresult *query(PGconn *connection, const char *sql)
{
    PGresult *result = check(PQexec(connection, sql), sql, SQLSTATE_SUCCESSFUL_COMPLETION);
    if (PQntuples(result) == 0)
        fail_msg("%.200s: no rows", sql);
    return result;
}

void sql_expect(PGconn *connection, const char *sql, const char *first_value)
{
    PGresult *result = query(connection, sql);
    if (!string_equal(PQgetvalue(result, 0, 0), first_value))
        fail_msg("%.200s: expected \"%s\", got \"%s\"", sql, first_value, PQgetvalue(result, 0, 0));
    PQclear(result);
}

long long sql_integer(PGconn *connection, const char *sql)
{
    PGresult *result = query(connection, sql);
    long long value = strtoll(PQgetvalue(result, 0, 0), NULL, 10);
    PQclear(result);
    return value;
}

void sql_finish(PGconn *connection, const char *sqlstate)
{
    PGresult *last = PQgetResult(connection);
    for (PGresult *next; (next = PQgetResult(connection)) != NULL;) {
        /* libpq follows a fatal error with one of its own. */
        bool has_failed = PQresultStatus(last) == PGRES_FATAL_ERROR;
        PQclear(has_failed ? next : last);
        last = has_failed ? last : next;
    }
    PQclear(check(last, "the statement sent", sqlstate));
}

bool sql_is_blocked(PGconn *observer, int backend, const int *holders, int holder_count)
{
    Buffer sql = {0};
    buffer_format(&sql, "SELECT pg_isolation_test_session_is_blocked(%d, '{", backend);
    for (int i = 0; i < holder_count; i++)
        buffer_format(&sql, i > 0 ? ",%d" : "%d", holders[i]);
    buffer_append_string(&sql, "}')::int");
    bool is_blocked = sql_integer(observer, buffer_string(&sql));
    buffer_release(&sql);
    return is_blocked;
}

void sql_await_blocked(PGconn *holder, int backend)
{
    while (!sql_is_blocked(holder, backend, &(int){PQbackendPID(holder)}, 1))
        usleep(POLL_MICROSECONDS);
}
