/* mvcc/backup/restore.h: making a data directory of a backup.
 *
 * From restore_begin() until its sink has taken the end, the directory is marked, and no engine
 * will open or initialise it. The first that opens it afterwards recovers, as after a crash.
 */
#pragma once

#include "base/file_sink.h"
#include "mvcc/directory.h"

typedef struct Restore {
    FileSink sink;
    Directory directory;
    File *file; /* That is being written. */
    bool has_pages;
    bool is_incomplete;
} Restore;

/* The directory must be missing or empty, or hold a restore that did not finish. Close the restore
 * even on failure. */
Status restore_begin(Restore *restore, Fs *fs, const char *path, Error *err);

/* Of a restore that did not finish, it leaves only the mark. */
void restore_close(Restore *restore);
