/* mvcc/backup/archive_file.h: an archive in a file, which has its name only once it is whole. */
#pragma once

#include "base/fs.h"
#include "mvcc/backup/archive.h"

typedef struct ArchiveFile {
    Stream stream;
    Arena arena;
    const char *path;
    File *file;
    uint64_t offset;
    bool is_partial; /* It is being written, under another name. */
} ArchiveFile;

/* For reading. Close it even on failure. */
Status archive_file_open(ArchiveFile *archive, Fs *fs, const char *path, Error *err);

/* For writing. Fails if `path` holds anything but an archive. Close it even on failure. */
Status archive_file_create(ArchiveFile *archive, Fs *fs, const char *path, Error *err);

/* Syncs what was written and reads it back into `witness`. If it is a whole archive, it durably
 * replaces what `path` held. */
Status archive_file_publish(ArchiveFile *archive, FileSink *witness, Error *err);

/* Removes one that was created and not published. */
void archive_file_close(ArchiveFile *archive);
