/* Both poll, so that a commit never has to wake them. */
#include "mvcc/upkeep.h"

#include <signal.h>

#include "base/futex.h"
#include "base/log.h"
#include "mvcc/checkpoint.h"
#include "mvcc/purge.h"
#include "mvcc/state.h"

enum { /* In milliseconds. */
    BUSY_PAUSE = 20,
    IDLE_PAUSE = 200,
    FAILURE_PAUSE = 5000,
    CHECKPOINT_INTERVAL_MAX = 5 * 60 * 1000,
};

enum {
    /* A purge looks at every handle, idle or not, so it rests a millisecond more for this many. */
    HANDLES_PER_PAUSE = 32,
};

static int64_t from_now(int milliseconds)
{
    return clock_steady() + milliseconds * MICROSECONDS_PER_MILLISECOND;
}

/* False if it is time to stop. */
static bool rest(Engine *engine, int milliseconds)
{
    futex_wait(&engine->is_stopping, false, from_now(milliseconds));
    return !atomic_load(&engine->is_stopping);
}

static int report(Error *err, const char *activity)
{
    error_add_context(err, "%s", activity);
    log_error(err);
    return FAILURE_PAUSE;
}

static void *keep_purging(void *argument)
{
    Engine *engine = argument;
    for (int pause = BUSY_PAUSE; rest(engine, pause);) {
        bool found_work;
        Error err;
        if (purge_all(engine, &(Interrupt){0}, &found_work, &err) == STATUS_OK)
            pause =
                (found_work ? BUSY_PAUSE : IDLE_PAUSE) + engine->handle_count / HANDLES_PER_PAUSE;
        else
            pause = report(&err, "purging old versions");
    }
    return NULL;
}

/* What a checkpoint would free, as a share of what may build up: the log, or the old copies of
 * pages. It starts at half of the log's limit, since the log goes on growing while it runs. */
static double checkpoint_pressure(Engine *engine)
{
    Lsn position = engine->checkpoint_position;
    double allowance = (double)engine->log_bytes_max / 2;
    double log_bytes = (double)(wal_end(engine->directory.wal) - position);
    double stale_bytes = (double)engine->store.map.slots_superseded * PAGE_BYTES;
    double stale_allowance = (double)page_map_bytes(&engine->store.map) / 4;
    return MAX(log_bytes / allowance, stale_bytes / MAX(allowance, stale_allowance));
}

static void *keep_checkpointing(void *argument)
{
    Engine *engine = argument;
    int64_t deadline = from_now(CHECKPOINT_INTERVAL_MAX);
    double previous = 0;
    for (int pause = BUSY_PAUSE; rest(engine, pause);) {
        double pressure = checkpoint_pressure(engine);
        pause = pressure > previous ? BUSY_PAUSE : IDLE_PAUSE;
        previous = pressure;
        if (pressure < 1 && (pressure == 0 || clock_steady() < deadline))
            continue;
        Error err;
        if (checkpoint_run(engine, false, &err) != STATUS_OK)
            pause = report(&err, "writing a checkpoint");
        deadline = from_now(CHECKPOINT_INTERVAL_MAX);
    }
    return NULL;
}

Status upkeep_start(Engine *engine, Error *err)
{
    void *(*const jobs[COUNT_OF(engine->upkeep_threads)])(void *) = {keep_purging,
                                                                     keep_checkpointing};
    /* Signals are for the threads of whoever opened the engine. */
    sigset_t all;
    sigset_t previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    int failure = 0;
    for (size_t i = 0; i < COUNT_OF(jobs) && failure == 0; i++) {
        failure = pthread_create(&engine->upkeep_threads[i], NULL, jobs[i], engine);
        engine->upkeep_thread_count += failure == 0;
    }
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    return failure == 0 ? STATUS_OK : error_raise_errno(err, failure, "could not start a thread");
}

void upkeep_stop(Engine *engine)
{
    atomic_store(&engine->is_stopping, true);
    futex_wake_all(&engine->is_stopping);
    while (engine->upkeep_thread_count > 0)
        pthread_join(engine->upkeep_threads[--engine->upkeep_thread_count], NULL);
}
