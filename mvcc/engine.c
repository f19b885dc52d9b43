#include "base/memory.h"
#include "mvcc/checkpoint.h"
#include "mvcc/purge.h"
#include "mvcc/recovery.h"
#include "mvcc/state.h"
#include "mvcc/upkeep.h"

enum {
    FRAMES_MAX = 1 << 29,
    UPKEEP_THREADS_MAX = 8, /* With room to spare. */
};

/* More than all threads can latch at once, so that no one waits for a frame for ever. */
static uint32_t frame_count_for(const EngineOptions *options)
{
    uint64_t least = STORE_LATCHES_MAX * (uint64_t)(options->transactions_max + UPKEEP_THREADS_MAX);
    return (uint32_t)MIN(MAX(options->cache_bytes / PAGE_BYTES, least), FRAMES_MAX);
}

static Status start(Engine *engine, const EngineOptions *options, Error *err)
{
    TRY(directory_open(&engine->directory, options, err));
    Buffer summary = {0};
    Status status = store_open(&engine->store, engine->directory.pages, frame_count_for(options),
                               &summary, err);
    gate_issue_pass(&engine->store.gate, &engine->purge_pass);
    if (status == STATUS_OK)
        status = recovery_run(engine, buffer_bytes(&summary), err);
    buffer_release(&summary);
    TRY(status);
    return options->manual_upkeep ? STATUS_OK : upkeep_start(engine, err);
}

static void free_engine(Engine *engine)
{
    for (Transaction *each = engine->handles, *next; each != NULL; each = next) {
        next = each->next;
        transaction_free(each);
    }
    serial_graph_destroy(engine->serial_graph);
    lock_manager_destroy(engine->locks);
    forest_release(&engine->forest);
    timeline_release(&engine->timeline);
    store_close(&engine->store);
    directory_close(&engine->directory);
    memory_free(engine);
}

Status engine_open(const EngineOptions *options, Engine **engine, Error *err)
{
    Engine *opened = MEMORY_NEW_ALIGNED(Engine);
    timeline_init(&opened->timeline);
    forest_init(&opened->forest, &opened->store);
    opened->locks = lock_manager_create();
    lock_manager_set_policy(opened->locks, options->deadlock_policy);
    range_table_init(&opened->ranges);
    opened->serial_graph = serial_graph_create(SERIAL_LIMITS_DEFAULT);
    opened->log_bytes_max = options->log_bytes_max;
    opened->handles_max = options->transactions_max;
    pthread_mutex_init(&opened->handle_mutex, NULL);
    pthread_mutex_init(&opened->commit_mutex, NULL);
    pthread_mutex_init(&opened->export_mutex, NULL);
    pthread_mutex_init(&opened->purge_mutex, NULL);
    pthread_mutex_init(&opened->checkpoint_mutex, NULL);
    if (start(opened, options, err) != STATUS_OK) {
        upkeep_stop(opened);
        free_engine(opened);
        return STATUS_ERROR;
    }
    *engine = opened;
    return STATUS_OK;
}

Status engine_close(Engine *engine, Error *err)
{
    upkeep_stop(engine);
    timeline_advance(&engine->timeline);
    Status status = STATUS_OK;
    for (Transaction *each = engine->handles; each != NULL && status == STATUS_OK;
         each = each->next)
        status = purge_and_free(engine, &each->undo, err);
    if (status == STATUS_OK)
        status = checkpoint_run(engine, true, err);
    free_engine(engine);
    return status;
}

uint64_t engine_log_end(Engine *engine, bool durable)
{
    return durable ? wal_durable_end(engine->directory.wal) : wal_end(engine->directory.wal);
}

Status engine_open_temporary_file(Engine *engine, File **file, Error *err)
{
    Fs *fs = engine->directory.fs;
    return fs->open(fs, engine->directory.path, OPEN_TEMPORARY, file, err);
}
