/* mvcc/directory.h: the files of a data directory: its lock, its pages and its log. */
#pragma once

#include "mvcc/engine.h"
#include "wal/wal.h"

#define DIRECTORY_PAGES "sengi.pages"
#define DIRECTORY_LOG "log"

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

/* Locks the directory and durably marks it as one that no engine may open, until the second call.
 * It must be missing or empty, or marked already. Close it even on failure. */
Status directory_begin_restore(Directory *directory, Fs *fs, const char *path, Error *err);
Status directory_end_restore(Directory *directory, Error *err);

void directory_close(Directory *directory);

/* Changes nothing. Fails unless the directory has been initialised. */
Status directory_require(Fs *fs, const char *path, Error *err);

/* The path lasts as long as the directory is open. Not for two threads at once. */
const char *directory_path_of(Directory *directory, const char *name);

/* Whether the file is the operator's, who may put it in place before the first start. */
bool directory_is_configuration(const char *name);
