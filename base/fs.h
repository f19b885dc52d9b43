/* base/fs.h: the one seam between the engine and its files.
 *
 * Tests put a simulated disk behind it. Nothing is durable until it is synced: a file's bytes and
 * length by sync(), and its name by sync_directory(). Any thread may call any function, and
 * several may use one file at once.
 */
#pragma once

#include "base/list.h"

typedef struct Fs Fs;

/* The first member of each implementation's own file structure. */
typedef struct File {
    Fs *fs;
    const char *path;
} File;

typedef enum OpenFlags {
    OPEN_EXISTING = 0,
    OPEN_CREATE = 1 << 0,    /* Create it if it is missing. */
    OPEN_TEMPORARY = 1 << 1, /* The path is a directory; the file has no name and dies on close. */
    OPEN_DIRECT = 1 << 2,    /* Bypass the kernel's cache where the file system can. Addresses,
                                offsets and lengths must be multiples of FS_BLOCK_BYTES. */
    OPEN_READ_ONLY = 1 << 3,
} OpenFlags;

enum {
    FS_BLOCK_BYTES = 4096
};

struct Fs {
    /* For reading and, unless `flags` say not, writing. A missing file is 58P01. */
    Status (*open)(Fs *fs, const char *path, int flags, File **file, Error *err);
    void (*close)(File *file);

    /* Reads fewer than `size` bytes only at the end of the file. */
    Status (*read)(File *file, uint64_t offset, void *target, size_t size, size_t *count,
                   Error *err);
    Status (*write)(File *file, uint64_t offset, Bytes data, Error *err);
    Status (*sync)(File *file, Error *err);
    Status (*size)(File *file, uint64_t *size, Error *err);
    Status (*truncate)(File *file, uint64_t size, Error *err);

    /* Sets space aside, so that writes to the range cannot find the disk full. */
    Status (*allocate)(File *file, uint64_t offset, uint64_t size, Error *err);

    /* Takes the file's lock until it is closed, unless another process has it. */
    Status (*try_lock)(File *file, bool *locked, Error *err);

    /* Succeeds if the directory is already there. */
    Status (*make_directory)(Fs *fs, const char *path, Error *err);
    Status (*list_directory)(Fs *fs, const char *path, Arena *arena, StringList *names, Error *err);
    Status (*sync_directory)(Fs *fs, const char *path, Error *err);
    Status (*rename)(Fs *fs, const char *from, const char *to, Error *err);
    Status (*remove)(Fs *fs, const char *path, Error *err);
};

/* The real file system. */
Fs *fs_posix(void);
