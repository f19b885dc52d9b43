#include "base/fs.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

typedef struct PosixFile {
    File file;
    int descriptor;
    char path[];
} PosixFile;

static int descriptor_of(const File *file)
{
    return ((const PosixFile *)file)->descriptor;
}

static Status failed(const char *action, const char *path, Error *err)
{
    return error_raise_errno(err, errno, "could not %s \"%s\"", action, path);
}

/* O_TMPFILE would do, but some file systems under containers lack it. */
static int open_temporary(const char *directory)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/temporary-XXXXXX", directory);
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor >= 0)
        unlink(path);
    return descriptor;
}

static int open_named(const char *path, int flags)
{
    int mode = (flags & OPEN_READ_ONLY ? O_RDONLY : O_RDWR) | O_CLOEXEC |
               (flags & OPEN_CREATE ? O_CREAT : 0);
    if (flags & OPEN_DIRECT) {
        int descriptor = open(path, mode | O_DIRECT, 0600);
        if (descriptor >= 0 || errno != EINVAL)
            return descriptor;
    }
    return open(path, mode, 0600);
}

static Status posix_open(Fs *fs, const char *path, int flags, File **file, Error *err)
{
    int descriptor = flags & OPEN_TEMPORARY ? open_temporary(path) : open_named(path, flags);
    if (descriptor < 0)
        return failed(flags & OPEN_TEMPORARY ? "create a temporary file in" : "open file", path,
                      err);

    size_t path_size = strlen(path) + 1;
    PosixFile *opened = memory_allocate(sizeof *opened + path_size);
    opened->file = (File){fs, memcpy(opened->path, path, path_size)};
    opened->descriptor = descriptor;
    *file = &opened->file;
    return STATUS_OK;
}

static void posix_close(File *file)
{
    close(descriptor_of(file));
    memory_free(file);
}

static Status posix_read(File *file, uint64_t offset, void *target, size_t size, size_t *count,
                         Error *err)
{
    for (*count = 0; *count < size;) {
        ssize_t done = pread(descriptor_of(file), (uint8_t *)target + *count, size - *count,
                             (off_t)(offset + *count));
        if (done == 0)
            break;
        if (done > 0)
            *count += (size_t)done;
        else if (errno != EINTR)
            return failed("read file", file->path, err);
    }
    return STATUS_OK;
}

static Status posix_write(File *file, uint64_t offset, Bytes data, Error *err)
{
    for (size_t count = 0; count < data.length;) {
        ssize_t done = pwrite(descriptor_of(file), data.data + count, data.length - count,
                              (off_t)(offset + count));
        if (done >= 0)
            count += (size_t)done;
        else if (errno != EINTR)
            return failed("write to file", file->path, err);
    }
    return STATUS_OK;
}

static Status posix_sync(File *file, Error *err)
{
    return fdatasync(descriptor_of(file)) == 0 ? STATUS_OK : failed("sync file", file->path, err);
}

static Status posix_size(File *file, uint64_t *size, Error *err)
{
    struct stat facts;
    if (fstat(descriptor_of(file), &facts) != 0)
        return failed("stat file", file->path, err);
    *size = (uint64_t)facts.st_size;
    return STATUS_OK;
}

static Status posix_truncate(File *file, uint64_t size, Error *err)
{
    if (ftruncate(descriptor_of(file), (off_t)size) != 0)
        return failed("truncate file", file->path, err);
    return STATUS_OK;
}

static Status posix_allocate(File *file, uint64_t offset, uint64_t size, Error *err)
{
    do
        errno = posix_fallocate(descriptor_of(file), (off_t)offset, (off_t)size);
    while (errno == EINTR);
    return errno == 0 ? STATUS_OK : failed("extend file", file->path, err);
}

static Status posix_try_lock(File *file, bool *locked, Error *err)
{
    *locked = flock(descriptor_of(file), LOCK_EX | LOCK_NB) == 0;
    return *locked || errno == EWOULDBLOCK ? STATUS_OK : failed("lock file", file->path, err);
}

static Status posix_make_directory(Fs *fs UNUSED, const char *path, Error *err)
{
    if (mkdir(path, 0700) != 0 && errno != EEXIST)
        return failed("create directory", path, err);
    return STATUS_OK;
}

static Status posix_list_directory(Fs *fs UNUSED, const char *path, Arena *arena, StringList *names,
                                   Error *err)
{
    DIR *directory = opendir(path);
    if (directory == NULL)
        return failed("open directory", path, err);
    *names = (StringList){0};
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(directory);
        if (entry == NULL)
            break;
        if (!string_equal(entry->d_name, ".") && !string_equal(entry->d_name, ".."))
            LIST_APPEND(arena, names, arena_copy_string(arena, entry->d_name));
    }
    Status status = errno == 0 ? STATUS_OK : failed("read directory", path, err);
    closedir(directory);
    return status;
}

static Status posix_sync_directory(Fs *fs UNUSED, const char *path, Error *err)
{
    int descriptor = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0)
        return failed("open directory", path, err);
    /* EINVAL is from a file system that has nothing to sync, such as a read-only image. */
    bool is_synced = fsync(descriptor) == 0 || errno == EINVAL;
    Status status = is_synced ? STATUS_OK : failed("sync directory", path, err);
    close(descriptor);
    return status;
}

static Status posix_rename(Fs *fs UNUSED, const char *from, const char *to, Error *err)
{
    return rename(from, to) == 0 ? STATUS_OK : failed("rename file", from, err);
}

static Status posix_remove(Fs *fs UNUSED, const char *path, Error *err)
{
    return unlink(path) == 0 ? STATUS_OK : failed("remove file", path, err);
}

Fs *fs_posix(void)
{
    static Fs fs = {
        .open = posix_open,
        .close = posix_close,
        .read = posix_read,
        .write = posix_write,
        .sync = posix_sync,
        .size = posix_size,
        .truncate = posix_truncate,
        .allocate = posix_allocate,
        .try_lock = posix_try_lock,
        .make_directory = posix_make_directory,
        .list_directory = posix_list_directory,
        .sync_directory = posix_sync_directory,
        .rename = posix_rename,
        .remove = posix_remove,
    };
    return &fs;
}
