/* Blocks run at READ COMMITTED and never wait, so a statement sees the committed model with its own
 * block's changes laid over it, and no two open blocks have changed the same cell. */
#include "tests/support/workload.h"

#include "base/memory.h"

enum {
    WORKERS = 3,
    SAVEPOINTS_MAX = 3,
    CELL_COUNT = sizeof(Model) / sizeof(int32_t),
};

/* For each cell of a model, zero or one more than its new value. */
typedef struct Changes {
    int32_t cells[CELL_COUNT];
} Changes;

typedef struct Worker {
    SimConnection connection;
    bool is_asynchronous;
    bool is_in_block;
    Changes changes;
    int savepoint_count;
    Changes savepoints[SAVEPOINTS_MAX];
} Worker;

struct Workload {
    Random random;
    Mix mix;
    Worker workers[WORKERS];
    SimConnection onlooker; /* Holds a snapshot, and so keeps the purge back. */

    Model committed;
    Buffer recoverable; /* Models, oldest first. */
    bool has_crashed;
    bool is_verified;
};

static Model with_changes(const Model *model, const Changes *changes)
{
    Model changed = *model;
    for (int i = 0; i < CELL_COUNT; i++)
        if (changes->cells[i] != 0)
            ((int32_t *)&changed)[i] = changes->cells[i] - 1;
    return changed;
}

static void add_changes(Changes *changes, const Model *before, const Model *after)
{
    for (int i = 0; i < CELL_COUNT; i++)
        if (((const int32_t *)before)[i] != ((const int32_t *)after)[i])
            changes->cells[i] = ((const int32_t *)after)[i] + 1;
}

static bool models_equal(const Model *a, const Model *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static void acknowledge(Workload *workload)
{
    if (workload->has_crashed)
        return;
    workload->recoverable.length = 0;
    buffer_append(&workload->recoverable, bytes_make(&workload->committed, sizeof(Model)));
}

Workload *workload_create(uint64_t seed, Mix mix)
{
    Workload *workload = MEMORY_NEW(Workload);
    workload->random.state = seed;
    workload->mix = mix;
    acknowledge(workload);
    return workload;
}

void workload_destroy(Workload *workload)
{
    buffer_release(&workload->recoverable);
    memory_free(workload);
}

static bool one_in(Workload *workload, uint64_t count)
{
    return random_below(&workload->random, count) == 0;
}

/* Runs `sql`, which commits and leaves the database as `after`. */
static Status commit(Workload *workload, SimConnection *connection, bool is_asynchronous,
                     const char *sql, const Model *after, Error *err)
{
    size_t length = workload->recoverable.length;
    bool has_effect = !models_equal(after, &workload->committed);
    if (has_effect && !workload->has_crashed)
        buffer_append(&workload->recoverable, bytes_make(after, sizeof *after));
    if (sim_query(connection, err, "%s", sql) != STATUS_OK) {
        workload->recoverable.length = length;
        return STATUS_ERROR;
    }
    workload->committed = *after;
    if (has_effect && !is_asynchronous)
        acknowledge(workload);
    return STATUS_OK;
}

static void leave_block(Worker *worker)
{
    worker->is_in_block = false;
    worker->changes = (Changes){0};
    worker->savepoint_count = 0;
}

static void roll_back(Workload *workload, Worker *worker)
{
    Error err;
    int kept = (int)random_below(&workload->random, (uint64_t)worker->savepoint_count + 1);
    if (kept == 0) {
        EXPECT_OK(sim_query(&worker->connection, &err, "ROLLBACK"));
        leave_block(worker);
    } else {
        EXPECT_OK(sim_query(&worker->connection, &err, "ROLLBACK TO p%d", kept));
        worker->savepoint_count = kept;
        worker->changes = worker->savepoints[kept - 1];
    }
}

static Status visit(Workload *workload, SimServer *server, const ModelStatement *statement,
                    const Model *after, Error *err)
{
    SimConnection visitor;
    TRY(sim_connect(&visitor, server, statement->database, err));
    Status status = commit(workload, &visitor, false, statement->sql, after, err);
    sim_disconnect(&visitor);
    return status;
}

static Status run_statement(Workload *workload, SimServer *server, Worker *worker, Error *err)
{
    SimConnection *connection = &worker->connection;
    Model before = with_changes(&workload->committed, &worker->changes);
    Model after = before;
    ModelStatement statement =
        model_choose(&after, &workload->random, workload->mix, worker->is_in_block);
    if (statement.database[0] != '\0')
        return visit(workload, server, &statement, &after, err);
    if (worker->is_in_block) {
        TRY(sim_query(connection, err, "%s", statement.sql));
        add_changes(&worker->changes, &before, &after);
    } else {
        TRY(commit(workload, connection, worker->is_asynchronous, statement.sql, &after, err));
    }
    if (statement.read_schema >= 0)
        model_expect_rows(&after.schemas[statement.read_schema], &connection->rows);
    return STATUS_OK;
}

static Status step_in_block(Workload *workload, SimServer *server, Worker *worker, Error *err)
{
    if (one_in(workload, 4)) {
        Model after = with_changes(&workload->committed, &worker->changes);
        leave_block(worker);
        return commit(workload, &worker->connection, worker->is_asynchronous, "COMMIT", &after,
                      err);
    }
    if (one_in(workload, worker->savepoint_count > 0 ? 5 : 16)) {
        roll_back(workload, worker);
        return STATUS_OK;
    }
    if (worker->savepoint_count < SAVEPOINTS_MAX && one_in(workload, 4)) {
        TRY(sim_query(&worker->connection, err, "SAVEPOINT p%d", worker->savepoint_count + 1));
        worker->savepoints[worker->savepoint_count++] = worker->changes;
    }
    return run_statement(workload, server, worker, err);
}

/* A statement that is a transaction of its own does the same at every level of isolation. */
static Status connect_worker(Workload *workload, SimServer *server, Worker *worker, Error *err)
{
    TRY(sim_connect(&worker->connection, server, "postgres", err));
    worker->is_asynchronous = one_in(workload, 5);
    Status status =
        sim_query(&worker->connection, err,
                  "SET synchronous_commit = %s; SET default_transaction_isolation = '%s'",
                  worker->is_asynchronous ? "off" : "on",
                  one_in(workload, 3) ? "serializable" : "read committed");
    if (status != STATUS_OK)
        sim_disconnect(&worker->connection);
    return status;
}

static Status step_worker(Workload *workload, SimServer *server, Worker *worker, Error *err)
{
    if (worker->connection.session == NULL)
        TRY(connect_worker(workload, server, worker, err));
    if (worker->is_in_block)
        return step_in_block(workload, server, worker, err);
    if (one_in(workload, 3)) {
        TRY(sim_query(&worker->connection, err, "BEGIN ISOLATION LEVEL READ COMMITTED"));
        worker->is_in_block = true;
    }
    return run_statement(workload, server, worker, err);
}

static Status toggle_onlooker(SimConnection *onlooker, SimServer *server, Error *err)
{
    if (onlooker->session != NULL) {
        sim_disconnect(onlooker);
        return STATUS_OK;
    }
    TRY(sim_connect(onlooker, server, "postgres", err));
    return sim_query(onlooker, err, "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
}

Status workload_step(Workload *workload, SimServer *server, Error *err)
{
    EXPECT(workload->is_verified);
    if (one_in(workload, 10)) {
        sim_log_note("purge");
        return engine_purge(server->engine, &(Interrupt){0}, err);
    }
    if (one_in(workload, 30))
        return toggle_onlooker(&workload->onlooker, server, err);
    Worker *worker = &workload->workers[random_below(&workload->random, WORKERS)];
    if (step_worker(workload, server, worker, err) == STATUS_OK)
        return STATUS_OK;
    if (worker->is_in_block)
        roll_back(workload, worker);
    return error_is(err, SQLSTATE_LOCK_NOT_AVAILABLE) ? STATUS_OK : STATUS_ERROR;
}

void workload_note_crash(Workload *workload)
{
    workload->has_crashed = true;
}

void workload_note_stop(Workload *workload)
{
    if (workload->is_verified)
        acknowledge(workload);
}

/* The connections of a server that stopped itself cannot be closed, and are just forgotten. */
void workload_note_start(Workload *workload)
{
    memset(workload->workers, 0, sizeof workload->workers);
    workload->onlooker = (SimConnection){0};
    workload->has_crashed = workload->is_verified = false;
}

void workload_disconnect(Workload *workload)
{
    for (int i = 0; i < WORKERS; i++) {
        sim_disconnect(&workload->workers[i].connection);
        leave_block(&workload->workers[i]);
    }
    sim_disconnect(&workload->onlooker);
}

static bool is_recoverable(const Workload *workload, const Model *model)
{
    for (size_t at = 0; at < workload->recoverable.length; at += sizeof *model)
        if (models_equal(model, (const Model *)(workload->recoverable.data + at)))
            return true;
    return false;
}

Status workload_verify(Workload *workload, SimServer *server, Error *err)
{
    workload_disconnect(workload);
    Model found;
    TRY(model_read(&found, server, err));
    if (!workload->is_verified && is_recoverable(workload, &found)) {
        workload->committed = found;
        workload->is_verified = true;
        acknowledge(workload);
    }
    if (workload->is_verified && models_equal(&found, &workload->committed))
        return STATUS_OK;
    model_note_differences(workload->is_verified ? &workload->committed
                                                 : (const Model *)workload->recoverable.data,
                           &found);
    sim_fail("the database does not hold what was committed");
}
