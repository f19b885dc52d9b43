/* mvcc/engine.h: a data directory, open for transactions.
 *
 * The engine stores trees of three kinds: tables (mvcc/table.h), indexes (mvcc/index.h) and
 * counters (mvcc/counter.h). It knows bytes and keys, not SQL. Any thread may call these functions.
 */
#pragma once

#include "base/fs.h"
#include "base/interrupt.h"
#include "mvcc/lock.h"

typedef struct Engine Engine;

/* Names a tree for as long as the directory exists; never reused. */
typedef uint64_t TreeId;

enum {
    TREE_NONE = 0,
    TREE_RESERVED_MAX = 63, /* Ids up to here are for tree_create_reserved(). */
};

typedef struct EngineOptions {
    Fs *fs;
    const char *directory;
    uint64_t cache_bytes;   /* shared_buffers. Touched only as it fills. */
    uint64_t log_bytes_max; /* max_wal_size: checkpoints keep the log near this. */
    int transactions_max;   /* How many Transaction handles may exist at once. */
    bool manual_upkeep;     /* No background threads: a test calls checkpoint and purge itself. */
    DeadlockPolicy deadlock_policy;
} EngineOptions;

/* Initialises a missing or empty directory, and recovers an existing one. Fails if another
 * process has it open, if it holds something else, or if its format is newer than ours. */
Status engine_open(const EngineOptions *options, Engine **engine, Error *err);

/* Checkpoints, so that the next start replays nothing, and frees the engine even on failure.
 * Every Transaction must have been destroyed. */
Status engine_close(Engine *engine, Error *err);

/* Returns once a checkpoint that began after the call is durable. */
Status engine_checkpoint(Engine *engine, Error *err);

/* Drops now all that no snapshot needs, which the background would do shortly. */
Status engine_purge(Engine *engine, Interrupt *interrupt, Error *err);

/* How many bytes have ever been appended to the log, or with `durable` also synced. */
uint64_t engine_log_end(Engine *engine, bool durable);

/* A nameless scratch file in the data directory, for the caller to close. */
Status engine_open_temporary_file(Engine *engine, File **file, Error *err);
