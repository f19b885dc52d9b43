#include "server/backup_commands.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "mvcc/backup/archive_file.h"
#include "mvcc/backup/backup.h"
#include "mvcc/backup/restore.h"
#include "server/backup_socket.h"
#include "server/interruption.h"
#include "server/pipe.h"
#include "server/progress.h"

/* What the command's FILE turns out to be. */
typedef struct Medium {
    Stream *stream; /* One of the next two. */
    Pipe pipe;
    ArchiveFile file;
    Arena arena;
} Medium;

static Status open_pipe(Medium *medium, const char *path, bool is_output, Error *err)
{
    Pipe *pipe = &medium->pipe;
    medium->stream = &pipe->stream;
    if (string_equal(path, "-"))
        *pipe = is_output ? pipe_make(dup(STDOUT_FILENO), "standard output")
                          : pipe_make(dup(STDIN_FILENO), "standard input");
    else
        *pipe = pipe_make(open(path, is_output ? O_WRONLY : O_RDONLY),
                          arena_format(&medium->arena, "\"%s\"", path));
    if (pipe->descriptor < 0)
        return error_raise_errno(err, errno, "could not open %s", pipe->stream.name);
    if (!isatty(pipe->descriptor))
        return STATUS_OK;
    error_set(err, SQLSTATE_INVALID_PARAMETER_VALUE, "%s is a terminal", pipe->stream.name);
    error_hint(err, "Redirect it, or name a file. With docker, leave out -t.");
    return STATUS_ERROR;
}

/* A device or a named pipe is used as it is, and a link is followed: neither may be replaced by
 * the finished archive. Close the medium even on failure. */
static Status medium_open(Medium *medium, const char *path, bool is_output, Error *err)
{
    *medium = (Medium){0};
    interruption_catch();
    struct stat facts;
    if (string_equal(path, "-") || (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode)))
        return open_pipe(medium, path, is_output, err);
    medium->stream = &medium->file.stream;
    if (!is_output)
        return archive_file_open(&medium->file, fs_posix(), path, err);
    if (lstat(path, &facts) == 0 && S_ISLNK(facts.st_mode))
        path = realpath(path, arena_allocate(&medium->arena, PATH_MAX)) ?: path;
    return archive_file_create(&medium->file, fs_posix(), path, err);
}

static bool is_pipe(const Medium *medium)
{
    return medium->stream == &medium->pipe.stream;
}

static void medium_close(Medium *medium)
{
    if (!is_pipe(medium))
        archive_file_close(&medium->file);
    else if (medium->pipe.descriptor >= 0)
        close(medium->pipe.descriptor);
    arena_release(&medium->arena);
}

static Progress watch(const CommandLine *command, const char *activity, FileSink *next)
{
    return progress_make(command->is_quiet ? NULL : activity, next);
}

static Status copy_directory(const char *directory, FileSink *sink, Error *err)
{
    bool has_server;
    TRY(backup_socket_fetch(directory, sink, &has_server, err));
    if (has_server || backup_directory(fs_posix(), directory, sink, err) == STATUS_OK)
        return STATUS_OK;
    if (error_is(err, SQLSTATE_LOCK_FILE_EXISTS)) {
        error_set(err, SQLSTATE_LOCK_FILE_EXISTS,
                  "data directory \"%s\" is in use, but no server there takes backups", directory);
        error_hint(err, "A server may be starting or stopping, or another command be at work "
                        "there. Try again shortly.");
    }
    return STATUS_ERROR;
}

static Status publish(const CommandLine *command, Medium *medium, Error *err)
{
    if (is_pipe(medium))
        return pipe_sync(&medium->pipe, err);
    Progress progress = watch(command, "Verifying", NULL);
    Status status = archive_file_publish(&medium->file, &progress.sink, err);
    progress_end(&progress);
    return status;
}

static Status write_backup(const CommandLine *command, Medium *medium, Error *err)
{
    ArchiveWriter writer = archive_writer_make(medium->stream, true);
    Progress progress = watch(command, "Backing up", &writer.sink);
    Status status = copy_directory(command->directory, &progress.sink, err);
    progress_end(&progress);
    if (status == STATUS_OK)
        status = publish(command, medium, err);
    if (status == STATUS_OK && !command->is_quiet)
        fprintf(stderr, "Backed up %s to %s, in %s.\n", size_text(progress.done).text,
                medium->stream->name, size_text(writer.length).text);
    archive_writer_release(&writer);
    return status;
}

Status command_backup(const CommandLine *command, Error *err)
{
    Medium medium;
    Status status = medium_open(&medium, command->file, true, err);
    if (status == STATUS_OK)
        status = write_backup(command, &medium, err);
    medium_close(&medium);
    return status;
}

static Status read_backup(const CommandLine *command, Medium *medium, FileSink *sink, Error *err)
{
    Progress progress = watch(command, sink != NULL ? "Restoring" : "Verifying", sink);
    Status status = archive_read(medium->stream, &progress.sink, err);
    progress_end(&progress);
    if (status != STATUS_OK || command->is_quiet)
        return status;
    time_t seconds = progress.backup_time / MICROSECONDS_PER_SECOND;
    char moment[64];
    struct tm fields = {0};
    gmtime_r(&seconds, &fields);
    strftime(moment, sizeof moment, "%F %T UTC", &fields);
    fprintf(stderr, "%s %s, as of %s.\n",
            sink != NULL ? "Restored" : "The backup is whole:", size_text(progress.done).text,
            moment);
    return STATUS_OK;
}

Status command_restore(const CommandLine *command, Error *err)
{
    Medium medium;
    Status status = medium_open(&medium, command->file, false, err);
    if (status == STATUS_OK) {
        Restore restore;
        status = restore_begin(&restore, fs_posix(), command->directory, err);
        if (status == STATUS_OK)
            status = read_backup(command, &medium, &restore.sink, err);
        restore_close(&restore);
    }
    medium_close(&medium);
    return status;
}

Status command_verify(const CommandLine *command, Error *err)
{
    Medium medium;
    Status status = medium_open(&medium, command->file, false, err);
    if (status == STATUS_OK)
        status = read_backup(command, &medium, NULL, err);
    medium_close(&medium);
    return status;
}
