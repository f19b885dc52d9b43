#include "tests/runner/player.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tests/support/sql.h"
#include "tests/unit/unit.h"

enum {
    /* How long to wait for a result before asking whether its statement is blocked. The second must
     * exceed the time that PostgreSQL takes to find a deadlock. */
    EXPECTED_BLOCK_MILLISECONDS = 2,
    UNEXPECTED_BLOCK_MILLISECONDS = 3000,
};

struct Actor {
    const char *name;
    PGconn *connection;
    const Step *pending; /* Sent, and not yet complete. */
    StringList notices;
    Arena *arena;
};

static void keep_notice(void *argument, const PGresult *notice)
{
    Actor *actor = argument;
    LIST_APPEND(actor->arena, &actor->notices, outcome_notice_line(notice, actor->arena));
}

/* The empty name is the player's own connection, to the database that the address names. */
static Actor *find_actor(Player *player, const char *name)
{
    for (int i = 0; i < player->actors.count; i++) {
        if (string_equal(player->actors.items[i]->name, name))
            return player->actors.items[i];
    }
    Actor *actor = ARENA_NEW(player->arena, Actor);
    *actor = (Actor){.name = name, .arena = player->arena};
    LIST_APPEND(player->arena, &player->actors, actor);
    return actor;
}

static Status connect_actor(Player *player, Actor *actor, Error *err)
{
    if (PQstatus(actor->connection) == CONNECTION_OK)
        return STATUS_OK;
    PQfinish(actor->connection);
    const char *address = player->server ? server_address(player->server) : player->address;
    const char *keys[] = {"dbname", "dbname", "options", NULL};
    const char *values[] = {address, actor->name[0] ? player->database : NULL,
                            player->server ? NULL : "-c timezone=UTC", NULL};
    actor->connection = PQconnectdbParams(keys, values, true);
    PQsetNoticeReceiver(actor->connection, keep_notice, actor);
    if (PQstatus(actor->connection) != CONNECTION_OK)
        return error_raise(err, SQLSTATE_CONNECTION_FAILURE, "%s",
                           PQerrorMessage(actor->connection));
    return STATUS_OK;
}

static PGconn *own_connection(Player *player)
{
    Actor *actor = find_actor(player, "");
    Error err;
    assert_ok(connect_actor(player, actor, &err));
    return actor->connection;
}

/* Unless a statement is under way, waits for the server to hang up too, by when it has released
 * what the session held. */
static void disconnect(Actor *actor)
{
    int socket = actor->pending == NULL ? dup(PQsocket(actor->connection)) : -1;
    PQfinish(actor->connection);
    actor->connection = NULL;
    actor->pending = NULL;
    if (socket < 0)
        return;
    poll(&(struct pollfd){.fd = socket, .events = POLLRDHUP}, 1, -1);
    close(socket);
}

void player_disconnect(Player *player)
{
    for (int i = 0; i < player->actors.count; i++)
        disconnect(player->actors.items[i]);
}

static void drop_database(Player *player)
{
    sql_run(own_connection(player),
            arena_format(player->arena, "DROP DATABASE IF EXISTS %s (FORCE)", player->database));
}

void player_begin(Player *player)
{
    if (player->server == NULL)
        drop_database(player);
    sql_run(own_connection(player),
            arena_format(player->arena, "CREATE DATABASE %s", player->database));
}

void player_end(Player *player)
{
    player_disconnect(player);
    if (player->server == NULL)
        drop_database(player);
    player_disconnect(player);
}

static Status play_command(Player *player, Actor *actor, const char *command, Error *err)
{
    bool is_crash = string_equal(command, "\\crash");
    if (string_equal(command, "\\quit")) {
        disconnect(actor);
        return STATUS_OK;
    }
    if (!is_crash && !string_equal(command, "\\restart"))
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "unknown command %s", command);
    if (player->server != NULL) {
        if (is_crash)
            server_signal(player->server, SIGKILL);
        else
            server_stop(player->server);
        server_start(player->server);
    }
    player_disconnect(player);
    return STATUS_OK;
}

static bool is_blocked(Player *player, const Actor *actor)
{
    IntList backends = {0};
    for (int i = 0; i < player->actors.count; i++)
        LIST_APPEND(player->arena, &backends, PQbackendPID(player->actors.items[i]->connection));
    return sql_is_blocked(own_connection(player), PQbackendPID(actor->connection), backends.items,
                          backends.count);
}

/* False if the statement is blocked instead. */
static bool await_result(Player *player, const Actor *actor, int milliseconds)
{
    PGconn *connection = actor->connection;
    while (PQconsumeInput(connection) && PQisBusy(connection)) {
        struct pollfd request = {.fd = PQsocket(connection), .events = POLLIN};
        if (poll(&request, 1, milliseconds) == 0 && is_blocked(player, actor))
            return false;
    }
    return true;
}

static void take_result(Actor *actor, PGresult *result, Outcome *outcome)
{
    PGconn *connection = actor->connection;
    if (PQresultStatus(result) == PGRES_COPY_IN) {
        const char *data = actor->pending->data;
        if (data != NULL)
            PQputCopyData(connection, data, (int)strlen(data));
        PQputCopyEnd(connection, data != NULL ? NULL : "the script has no data for it");
    } else if (PQresultStatus(result) == PGRES_COPY_OUT) {
        char *line;
        for (int length; (length = PQgetCopyData(connection, &line, false)) > 0; PQfreemem(line))
            outcome_add_copied(outcome, bytes_make(line, (size_t)length));
    } else {
        outcome_add_result(outcome, result);
    }
}

static void collect(Player *player, Actor *actor, Outcome *outcome)
{
    int patience = outcome_expects(outcome, "blocks") ? EXPECTED_BLOCK_MILLISECONDS
                                                      : UNEXPECTED_BLOCK_MILLISECONDS;
    bool has_failed = false; /* libpq follows a fatal error with one of its own. */
    while (await_result(player, actor, patience)) {
        PGresult *result = PQgetResult(actor->connection);
        for (int i = 0; i < actor->notices.count; i++)
            outcome_add_notice(outcome, actor->notices.items[i]);
        actor->notices.count = 0;
        if (result == NULL) {
            actor->pending = NULL;
            return;
        }
        if (!has_failed)
            take_result(actor, result, outcome);
        has_failed |= PQresultStatus(result) == PGRES_FATAL_ERROR;
        PQclear(result);
    }
    outcome_add_word(outcome, "blocks");
}

/* Fails if the script cannot go on. */
static Status play_step(Player *player, const Step *step, Outcome *outcome, Error *err)
{
    Actor *actor = find_actor(player, step->connection);
    if (step->sql != NULL && step->sql[0] == '\\')
        return play_command(player, actor, step->sql, err);
    if ((step->sql == NULL) != (actor->pending != NULL))
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE, "%s is %s", actor->name,
                           actor->pending != NULL ? "still blocked" : "not blocked");
    if (step->sql != NULL) {
        TRY(connect_actor(player, actor, err));
        actor->pending = step;
        PQsendQuery(actor->connection, step->sql);
    }
    collect(player, actor, outcome);
    return STATUS_OK;
}

static void print_lines(char sign, const StringList *lines)
{
    for (int i = 0; i < lines->count; i++)
        printf("    %c %s\n", sign, lines->items[i]);
}

bool player_play_script(Player *player, const char *path, Script *script, bool fills)
{
    bool passed = true;
    for (Step *step = script->steps.items; step < script->steps.items + script->steps.count;
         step++) {
        Outcome outcome = outcome_make(&step->expected, player->arena);
        Error err;
        if (play_step(player, step, &outcome, &err) != STATUS_OK) {
            printf("%s:%d: %s\n", path, step->line, err.message);
            return false;
        }
        if (outcome_is_as_expected(&outcome) ||
            (player->server == NULL && outcome_expects(&outcome, "differs")))
            continue;
        if (fills) {
            step->expected = outcome.lines;
            continue;
        }
        printf("%s:%d: %s\n", path, step->line, step->sql ? step->sql : "the blocked statement");
        print_lines('-', &step->expected);
        print_lines('+', &outcome.lines);
        passed = false;
    }
    return passed;
}
