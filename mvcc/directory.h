/* mvcc/directory.h: the files of a data directory: its lock, its pages and its log. */
#pragma once

#include "mvcc/engine.h"
#include "wal/wal.h"

typedef struct Directory {
    Fs *fs;
    Arena arena;
    const char *path;
    WalOptions wal_options;
    File *lock;
    File *pages;
    Wal *wal; /* Of an existing directory, NULL until directory_open_log(). */
} Directory;

/* Locks the directory, and initialises it if it is missing or empty. Close it even on failure. */
Status directory_open(Directory *directory, const EngineOptions *options, Error *err);

/* Opens the log from `start`. Fails with XX001 if it ends before `needed_end`. */
Status directory_open_log(Directory *directory, Lsn start, Lsn needed_end, Error *err);

void directory_close(Directory *directory);

/* Changes nothing. Fails unless the directory has been initialised. */
Status directory_require(Fs *fs, const char *path, Error *err);
