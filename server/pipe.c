#include "server/pipe.h"

#include <errno.h>
#include <unistd.h>

#include "server/interruption.h"

/* A descriptor that blocks gives EAGAIN when its time limit has passed. */
static Status failed(Pipe *pipe, const char *action, Error *err)
{
    pipe->is_broken = true;
    return error_raise_errno(err, errno == EAGAIN ? ETIMEDOUT : errno, "could not %s %s", action,
                             pipe->stream.name);
}

static Status read_pipe(Stream *stream, void *target, size_t size, size_t *count, Error *err)
{
    Pipe *pipe = (Pipe *)stream;
    for (*count = 0; *count < size && !pipe->is_broken;) {
        TRY(interruption_check(err));
        ssize_t done = read(pipe->descriptor, (uint8_t *)target + *count, size - *count);
        pipe->is_broken = done == 0;
        if (done >= 0)
            *count += (size_t)done;
        else if (errno != EINTR)
            return failed(pipe, "read from", err);
    }
    return STATUS_OK;
}

static Status write_pipe(Stream *stream, Bytes data, Error *err)
{
    Pipe *pipe = (Pipe *)stream;
    while (data.length > 0) {
        TRY(interruption_check(err));
        ssize_t done = write(pipe->descriptor, data.data, data.length);
        if (done >= 0)
            data = bytes_skip(data, (size_t)done);
        else if (errno != EINTR)
            return failed(pipe, "write to", err);
    }
    return STATUS_OK;
}

Pipe pipe_make(int descriptor, const char *name)
{
    return (Pipe){{name, read_pipe, write_pipe}, .descriptor = descriptor};
}

Status pipe_sync(const Pipe *pipe, Error *err)
{
    if (fsync(pipe->descriptor) == 0 || errno == EINVAL || errno == EROFS)
        return STATUS_OK;
    return error_raise_errno(err, errno, "could not sync %s", pipe->stream.name);
}
