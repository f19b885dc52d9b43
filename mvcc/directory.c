#include "mvcc/directory.h"

#include <inttypes.h>
#include <libgen.h>

#include "mvcc/store/page_file.h"

static const char LOCK_NAME[] = "sengi.lock";

/* While this exists, the directory is being initialised and holds nothing of value. */
static const char UNFINISHED_NAME[] = "sengi.pages.new";

/* While this exists, the directory holds a part of a backup, or none of it yet. */
static const char RESTORING_NAME[] = "sengi.restoring";

enum {
    SEGMENTS_MIN = 8 /* In `log_bytes_max`. */
};

const char *directory_path_of(Directory *directory, const char *name)
{
    return arena_format(&directory->arena, "%s/%s", directory->path, name);
}

bool directory_is_configuration(const char *name)
{
    const char *suffix = strrchr(name, '.');
    return suffix != NULL && (string_equal(suffix, ".conf") || string_equal(suffix, ".crt") ||
                              string_equal(suffix, ".key"));
}

typedef struct Contents {
    bool has_pages;
    bool is_unfinished;
    bool is_restoring;
    const char *configuration; /* One such file, if there is any. */
    const char *other;         /* Likewise: none of the above, nor one that means nothing. */
} Contents;

static Status survey(Directory *directory, Contents *contents, Error *err)
{
    StringList names;
    TRY(directory->fs->list_directory(directory->fs, directory->path, &directory->arena, &names,
                                      err));
    *contents = (Contents){0};
    for (int i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        contents->has_pages |= string_equal(name, DIRECTORY_PAGES);
        contents->is_unfinished |= string_equal(name, UNFINISHED_NAME);
        contents->is_restoring |= string_equal(name, RESTORING_NAME);
        if (directory_is_configuration(name))
            contents->configuration = name;
        else if (!string_equal(name, LOCK_NAME) && !string_equal(name, "lost+found"))
            contents->other = name;
    }
    return STATUS_OK;
}

/* Fails unless an engine can open the directory, or initialise it. */
static Status inspect(Directory *directory, bool *is_initialised, Error *err)
{
    Contents contents;
    TRY(survey(directory, &contents, err));
    if (contents.is_restoring) {
        error_set(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                  "the restore into directory \"%s\" has not finished", directory->path);
        error_hint(err, "If it failed or was interrupted, run \"sengi restore\" again.");
        return STATUS_ERROR;
    }
    *is_initialised = contents.has_pages;
    if (contents.has_pages || contents.is_unfinished || contents.other == NULL)
        return STATUS_OK;
    error_set(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
              "directory \"%s\" is not empty and is not a sengi data directory", directory->path);
    error_detail(err, "It has \"%s\" but no \"%s\".", contents.other, DIRECTORY_PAGES);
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
    TRY(fs->open(fs, directory_path_of(directory, LOCK_NAME), OPEN_CREATE, &directory->lock, err));
    TRY(fs->try_lock(directory->lock, &is_locked, err));
    if (is_locked)
        return STATUS_OK;
    error_set(err, SQLSTATE_LOCK_FILE_EXISTS, "data directory \"%s\" is in use by another server",
              directory->path);
    error_hint(err,
               "Stop that server first, or name another directory. A check, a restore or a backup "
               "without a server also keeps it until it ends.");
    return STATUS_ERROR;
}

static const char *parent_of(Directory *directory, const char *path)
{
    return dirname(arena_copy_string(&directory->arena, path));
}

/* Makes the directory's whole path durable: whoever made its parents, such as a server that was
 * killed just after, may not have. A parent that we may not read has no such entry of ours. */
static Status sync_path(Directory *directory, Error *err)
{
    Fs *fs = directory->fs;
    const char *path = directory->path;
    for (const char *parent; !string_equal(parent = parent_of(directory, path), path);
         path = parent)
        if (fs->sync_directory(fs, parent, err) != STATUS_OK &&
            !error_is(err, SQLSTATE_INSUFFICIENT_PRIVILEGE))
            return STATUS_ERROR;
    return STATUS_OK;
}

/* Makes missing parents too. */
static Status make_path(Directory *directory, const char *path, Error *err)
{
    Fs *fs = directory->fs;
    if (fs->make_directory(fs, path, err) == STATUS_OK)
        return STATUS_OK;
    const char *parent = parent_of(directory, path);
    if (!error_is(err, SQLSTATE_UNDEFINED_FILE) || string_equal(parent, path))
        return STATUS_ERROR;
    TRY(make_path(directory, parent, err));
    return fs->make_directory(fs, path, err);
}

static Status initialise(Directory *directory, Error *err)
{
    Fs *fs = directory->fs;
    const char *unfinished = directory_path_of(directory, UNFINISHED_NAME);
    File *file;
    TRY(fs->open(fs, unfinished, OPEN_CREATE, &file, err));
    Status status = page_file_format(file, err);
    fs->close(file);
    TRY(status);
    TRY(sync_path(directory, err));
    TRY(fs->sync_directory(fs, directory->path, err));
    TRY(wal_create(&directory->wal_options, &directory->wal, err));
    TRY(fs->sync_directory(fs, directory->path, err));
    return fs->rename(fs, unfinished, directory_path_of(directory, DIRECTORY_PAGES), err);
}

Status directory_open(Directory *directory, const EngineOptions *options, Error *err)
{
    Fs *fs = options->fs;
    *directory = (Directory){.fs = fs};
    directory->path = arena_copy_string(&directory->arena, options->directory);
    uint64_t segment_bytes = MIN(options->log_bytes_max / SEGMENTS_MIN, WAL_SEGMENT_BYTES_DEFAULT);
    directory->wal_options = (WalOptions){
        .fs = fs,
        .directory = directory_path_of(directory, DIRECTORY_LOG),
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
    return fs->open(fs, directory_path_of(directory, DIRECTORY_PAGES), OPEN_EXISTING,
                    &directory->pages, err);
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

static Status require_vacant(Directory *directory, Error *err)
{
    Contents contents;
    TRY(survey(directory, &contents, err));
    const char *occupant = contents.other != NULL ? contents.other : contents.configuration;
    if (contents.is_restoring || occupant == NULL)
        return STATUS_OK;
    error_set(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE, "directory \"%s\" is not empty",
              directory->path);
    error_detail(err, "It has \"%s\".", contents.has_pages ? DIRECTORY_PAGES : occupant);
    error_hint(err, "Restore into a directory that is empty or does not exist.");
    return STATUS_ERROR;
}

Status directory_begin_restore(Directory *directory, Fs *fs, const char *path, Error *err)
{
    *directory = (Directory){.fs = fs, .path = path};
    TRY(make_path(directory, path, err));
    TRY(require_vacant(directory, err));
    TRY(take_lock(directory, err));
    TRY(require_vacant(directory, err));
    File *mark;
    TRY(fs->open(fs, directory_path_of(directory, RESTORING_NAME), OPEN_CREATE, &mark, err));
    fs->close(mark);
    TRY(fs->sync_directory(fs, path, err));
    return sync_path(directory, err);
}

Status directory_end_restore(Directory *directory, Error *err)
{
    Fs *fs = directory->fs;
    TRY(fs->remove(fs, directory_path_of(directory, RESTORING_NAME), err));
    return fs->sync_directory(fs, directory->path, err);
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
