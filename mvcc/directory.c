#include "mvcc/directory.h"

#include <inttypes.h>
#include <libgen.h>

#include "mvcc/store/page_file.h"

static const char LOCK_NAME[] = "sengi.lock";
static const char PAGES_NAME[] = "sengi.pages";
static const char LOG_NAME[] = "log";

/* While this exists, the directory is being initialised and holds nothing of value. */
static const char UNFINISHED_NAME[] = "sengi.pages.new";

enum {
    SEGMENTS_MIN = 8 /* In `log_bytes_max`. */
};

static const char *path_of(Directory *directory, const char *name)
{
    return arena_format(&directory->arena, "%s/%s", directory->path, name);
}

/* An operator may put these in place before the first start. */
static bool is_configuration(const char *name)
{
    const char *suffix = strrchr(name, '.');
    return suffix != NULL && (string_equal(suffix, ".conf") || string_equal(suffix, ".crt") ||
                              string_equal(suffix, ".key"));
}

/* Fails if the directory holds something else. */
static Status inspect(Directory *directory, bool *is_initialised, Error *err)
{
    StringList names;
    TRY(directory->fs->list_directory(directory->fs, directory->path, &directory->arena, &names,
                                      err));
    *is_initialised = false;
    bool is_unfinished = false;
    const char *stranger = NULL;
    for (int i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        *is_initialised |= string_equal(name, PAGES_NAME);
        is_unfinished |= string_equal(name, UNFINISHED_NAME);
        if (!string_equal(name, LOCK_NAME) && !string_equal(name, "lost+found") &&
            !is_configuration(name))
            stranger = name;
    }
    if (*is_initialised || is_unfinished || stranger == NULL)
        return STATUS_OK;
    error_set(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
              "directory \"%s\" is not empty and is not a sengi data directory", directory->path);
    error_detail(err, "It has \"%s\" but no \"%s\".", stranger, PAGES_NAME);
    error_hint(err, "To start afresh, name a directory that is empty or does not exist.");
    return STATUS_ERROR;
}

Status directory_require(Fs *fs, const char *path, Error *err)
{
    Directory directory = {.fs = fs, .path = path};
    bool is_initialised = false;
    Status status = inspect(&directory, &is_initialised, err);
    arena_release(&directory.arena);
    if (is_initialised || (status != STATUS_OK && !error_is(err, SQLSTATE_UNDEFINED_FILE)))
        return status;
    return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                       "\"%s\" is not a sengi data directory", path);
}

static Status take_lock(Directory *directory, Error *err)
{
    Fs *fs = directory->fs;
    bool is_locked;
    TRY(fs->open(fs, path_of(directory, LOCK_NAME), OPEN_CREATE, &directory->lock, err));
    TRY(fs->try_lock(directory->lock, &is_locked, err));
    if (is_locked)
        return STATUS_OK;
    error_set(err, SQLSTATE_LOCK_FILE_EXISTS, "data directory \"%s\" is in use by another server",
              directory->path);
    error_hint(err, "Stop that server first, or name another directory.");
    return STATUS_ERROR;
}

static const char *parent_of(Directory *directory, const char *path)
{
    return dirname(arena_copy_string(&directory->arena, path));
}

/* A parent that we may not read is not one in which we have just made a directory. */
static Status sync_parent(Directory *directory, const char *path, Error *err)
{
    Fs *fs = directory->fs;
    if (fs->sync_directory(fs, parent_of(directory, path), err) != STATUS_OK &&
        !error_is(err, SQLSTATE_INSUFFICIENT_PRIVILEGE))
        return STATUS_ERROR;
    return STATUS_OK;
}

/* Makes missing parents too, durably. */
static Status make_path(Directory *directory, const char *path, Error *err)
{
    Fs *fs = directory->fs;
    if (fs->make_directory(fs, path, err) == STATUS_OK)
        return STATUS_OK;
    const char *parent = parent_of(directory, path);
    if (!error_is(err, SQLSTATE_UNDEFINED_FILE) || string_equal(parent, path))
        return STATUS_ERROR;
    TRY(make_path(directory, parent, err));
    TRY(sync_parent(directory, parent, err));
    return fs->make_directory(fs, path, err);
}

static Status initialise(Directory *directory, Error *err)
{
    Fs *fs = directory->fs;
    const char *unfinished = path_of(directory, UNFINISHED_NAME);
    File *file;
    TRY(fs->open(fs, unfinished, OPEN_CREATE, &file, err));
    Status status = page_file_format(file, err);
    fs->close(file);
    TRY(status);
    TRY(sync_parent(directory, directory->path, err));
    TRY(fs->sync_directory(fs, directory->path, err));
    TRY(wal_create(&directory->wal_options, &directory->wal, err));
    TRY(fs->sync_directory(fs, directory->path, err));
    return fs->rename(fs, unfinished, path_of(directory, PAGES_NAME), err);
}

Status directory_open(Directory *directory, const EngineOptions *options, Error *err)
{
    Fs *fs = options->fs;
    *directory = (Directory){.fs = fs};
    directory->path = arena_copy_string(&directory->arena, options->directory);
    uint64_t segment_bytes = MIN(options->log_bytes_max / SEGMENTS_MIN, WAL_SEGMENT_BYTES_DEFAULT);
    directory->wal_options = (WalOptions){
        .fs = fs,
        .directory = path_of(directory, LOG_NAME),
        .segment_bytes = roundup(segment_bytes, FS_BLOCK_BYTES),
        .spare_bytes_max = options->log_bytes_max / 2,
        .manual_upkeep = options->manual_upkeep,
    };

    /* Looks before locking, to leave a stranger's directory untouched, and again after. */
    bool is_initialised;
    TRY(make_path(directory, directory->path, err));
    TRY(inspect(directory, &is_initialised, err));
    TRY(take_lock(directory, err));
    TRY(inspect(directory, &is_initialised, err));
    if (!is_initialised)
        TRY(initialise(directory, err));

    /* At every start, since the server that renamed the file may have been killed just after. */
    TRY(fs->sync_directory(fs, directory->path, err));
    return fs->open(fs, path_of(directory, PAGES_NAME), OPEN_EXISTING, &directory->pages, err);
}

Status directory_open_log(Directory *directory, Lsn start, Lsn needed_end, Error *err)
{
    if (directory->wal == NULL)
        TRY(wal_open(&directory->wal_options, start, &directory->wal, err));
    if (wal_end(directory->wal) >= needed_end)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_DATA_CORRUPTED,
                       "log \"%s\" ends at position %" PRIu64 ", before the checkpoint at %" PRIu64,
                       directory->wal_options.directory, wal_end(directory->wal), needed_end);
}

void directory_close(Directory *directory)
{
    if (directory->wal != NULL)
        wal_close(directory->wal);
    if (directory->pages != NULL)
        directory->fs->close(directory->pages);
    if (directory->lock != NULL)
        directory->fs->close(directory->lock);
    arena_release(&directory->arena);
}
