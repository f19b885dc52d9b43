#include "mvcc/backup/restore.h"

#include "base/log.h"

/* No other name is written, whoever made the archive. */
static bool is_restorable(const char *name)
{
    const char *slash = strchr(name, '/');
    if (slash == NULL)
        return string_equal(name, DIRECTORY_PAGES) || directory_is_configuration(name);
    return bytes_equal(bytes_make(name, (size_t)(slash - name)),
                       bytes_from_string(DIRECTORY_LOG)) &&
           strchr(slash + 1, '/') == NULL;
}

static Status remove_files(Directory *directory, const char *path, Error *err)
{
    Fs *fs = directory->fs;
    bool is_top = path == directory->path;
    StringList names;
    TRY(fs->list_directory(fs, path, &directory->arena, &names, err));
    for (int i = 0; i < names.count; i++) {
        if (!is_top || is_restorable(names.items[i]))
            TRY(fs->remove(fs, arena_format(&directory->arena, "%s/%s", path, names.items[i]),
                           err));
    }
    return STATUS_OK;
}

static Status clear(Directory *directory, Error *err)
{
    const char *log = directory_path_of(directory, DIRECTORY_LOG);
    TRY(remove_files(directory, directory->path, err));
    TRY(directory->fs->make_directory(directory->fs, log, err));
    return remove_files(directory, log, err);
}

static Status end_file(Restore *restore, Error *err)
{
    File *file = restore->file;
    if (file == NULL)
        return STATUS_OK;
    restore->file = NULL;
    Status status = file->fs->sync(file, err);
    file->fs->close(file);
    return status;
}

static Status begin_file(Restore *restore, Piece piece, Error *err)
{
    Directory *directory = &restore->directory;
    Fs *fs = directory->fs;
    const char *name = arena_string(&directory->arena, piece.data);
    if (!is_restorable(name))
        return error_raise(err, SQLSTATE_DATA_CORRUPTED,
                           "the backup holds \"%s\", which is no part of a data directory", name);
    restore->has_pages |= string_equal(name, DIRECTORY_PAGES);
    TRY(end_file(restore, err));
    TRY(fs->open(fs, directory_path_of(directory, name), OPEN_CREATE, &restore->file, err));
    return piece.number > 0 ? fs->allocate(restore->file, 0, piece.number, err) : STATUS_OK;
}

static Status finish(Restore *restore, Error *err)
{
    Directory *directory = &restore->directory;
    Fs *fs = directory->fs;
    if (!restore->has_pages)
        return error_raise(err, SQLSTATE_DATA_CORRUPTED, "the backup has no \"%s\"",
                           DIRECTORY_PAGES);
    TRY(end_file(restore, err));
    TRY(fs->sync_directory(fs, directory_path_of(directory, DIRECTORY_LOG), err));
    TRY(fs->sync_directory(fs, directory->path, err));
    restore->is_incomplete = false; /* The mark may be gone even if this fails. */
    return directory_end_restore(directory, err);
}

static Status take(FileSink *sink, Piece piece, Error *err)
{
    Restore *restore = (Restore *)sink;
    switch (piece.kind) {
    case PIECE_FILE:
        return begin_file(restore, piece, err);
    case PIECE_BYTES:
        return restore->file->fs->write(restore->file, piece.number, piece.data, err);
    case PIECE_END:
        return finish(restore, err);
    default:
        return STATUS_OK;
    }
}

Status restore_begin(Restore *restore, Fs *fs, const char *path, Error *err)
{
    *restore = (Restore){.sink.take = take};
    TRY(directory_begin_restore(&restore->directory, fs, path, err));
    restore->is_incomplete = true;
    return clear(&restore->directory, err);
}

void restore_close(Restore *restore)
{
    if (restore->file != NULL)
        restore->file->fs->close(restore->file);
    Error err;
    if (restore->is_incomplete && clear(&restore->directory, &err) != STATUS_OK)
        log_error(&err);
    directory_close(&restore->directory);
}
