#include "mvcc/backup/archive_file.h"

#include <errno.h>
#include <inttypes.h>
#include <libgen.h>
#include <sys/random.h>

static Status read_file(Stream *stream, void *target, size_t size, size_t *count, Error *err)
{
    ArchiveFile *archive = (ArchiveFile *)stream;
    TRY(archive->file->fs->read(archive->file, archive->offset, target, size, count, err));
    archive->offset += *count;
    return STATUS_OK;
}

static Status write_file(Stream *stream, Bytes data, Error *err)
{
    ArchiveFile *archive = (ArchiveFile *)stream;
    TRY(archive->file->fs->write(archive->file, archive->offset, data, err));
    archive->offset += data.length;
    return STATUS_OK;
}

static void initialise(ArchiveFile *archive, const char *path)
{
    *archive = (ArchiveFile){.stream = {.read = read_file, .write = write_file}, .path = path};
    archive->stream.name = arena_format(&archive->arena, "\"%s\"", path);
}

Status archive_file_open(ArchiveFile *archive, Fs *fs, const char *path, Error *err)
{
    initialise(archive, path);
    return fs->open(fs, path, OPEN_READ_ONLY, &archive->file, err);
}

/* A slip of the hand must not cost the user some other file. */
static Status require_replaceable(Fs *fs, const char *path, Error *err)
{
    ArchiveFile old;
    bool is_archive = true;
    Status status = archive_file_open(&old, fs, path, err);
    if (status == STATUS_OK)
        status = archive_recognise(&old.stream, &is_archive, err);
    archive_file_close(&old);
    if (is_archive)
        return status != STATUS_OK && error_is(err, SQLSTATE_UNDEFINED_FILE) ? STATUS_OK : status;
    error_set(err, SQLSTATE_DUPLICATE_FILE, "\"%s\" exists and is not a sengi backup", path);
    error_hint(err, "Remove it, or name another file.");
    return STATUS_ERROR;
}

Status archive_file_create(ArchiveFile *archive, Fs *fs, const char *path, Error *err)
{
    initialise(archive, path);
    TRY(require_replaceable(fs, path, err));
    uint64_t tag; /* Two backups to one path stay apart, and no one can prepare the file. */
    if (getentropy(&tag, sizeof tag) != 0)
        return error_raise_errno(err, errno, "could not generate a name for the backup");
    TRY(fs->open(fs, arena_format(&archive->arena, "%s.%016" PRIx64 ".partial", path, tag),
                 OPEN_CREATE, &archive->file, err));
    archive->is_partial = true;
    return STATUS_OK;
}

Status archive_file_publish(ArchiveFile *archive, FileSink *witness, Error *err)
{
    Fs *fs = archive->file->fs;
    TRY(fs->sync(archive->file, err));
    archive->offset = 0;
    TRY(archive_read(&archive->stream, witness, err));
    TRY(fs->rename(fs, archive->file->path, archive->path, err));
    archive->is_partial = false;
    return fs->sync_directory(fs, dirname(arena_copy_string(&archive->arena, archive->path)), err);
}

void archive_file_close(ArchiveFile *archive)
{
    if (archive->file != NULL) {
        Fs *fs = archive->file->fs;
        Error ignored;
        if (archive->is_partial)
            fs->remove(fs, archive->file->path, &ignored);
        fs->close(archive->file);
    }
    arena_release(&archive->arena);
}
