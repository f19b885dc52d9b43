#include "pgwire/channel.h"

#include <errno.h>
#include <poll.h>
#include <sys/socket.h>

#include "base/clock.h"

enum {
    READ_BYTES_MIN = 4 * 1024,
    KEPT_BYTES_MAX = 4 * CHANNEL_BATCH_BYTES, /* A larger buffer is freed once it is empty. */
    SEAL_BYTES_MAX = 2 * CHANNEL_BATCH_BYTES,
    BACKLOG_BYTES_MAX = 64 * 1024 * 1024,
    WRITE_PATIENCE_MILLISECONDS = 100, /* Between looks at the interrupt. */
};

void channel_release(Channel *channel)
{
    if (channel->tls != NULL)
        tls_destroy(channel->tls);
    buffer_release(&channel->output);
    buffer_release(&channel->input);
    buffer_release(&channel->backlog);
    buffer_release(&channel->pinned);
}

static void make_empty(Buffer *buffer)
{
    buffer->length = 0;
    if (buffer->capacity > KEPT_BYTES_MAX)
        buffer_release(buffer);
}

/* A cancel is left for the statement to notice: it must not cut a message in two. */
static Status check_session(const Channel *channel, Error *err)
{
    if (channel->interrupt == NULL || atomic_load(&channel->interrupt->reason) <= INTERRUPT_CANCEL)
        return STATUS_OK;
    return interrupt_check(channel->interrupt, err);
}

static Status fail(const Channel *channel, Error *err)
{
    TRY(check_session(channel, err));
    error_set(err, SQLSTATE_CONNECTION_FAILURE, "connection to client %s",
              channel->timed_out ? "timed out" : "lost");
    err->severity = SEVERITY_FATAL;
    return STATUS_ERROR;
}

/* Waits for `events`, but no longer than `milliseconds`, and returns those that came. */
static int await(Channel *channel, int events, int64_t milliseconds)
{
    int64_t left = channel->deadline != 0 ? channel->deadline - clock_steady() : CLOCK_NEVER;
    milliseconds = left <= 0 ? 0 : MIN(milliseconds, left / MICROSECONDS_PER_MILLISECOND + 1);
    struct pollfd request = {.fd = channel->socket, .events = (short)events};
    bool has_events = poll(&request, 1, (int)milliseconds) > 0;
    channel->timed_out = left <= 0 && !has_events;
    return has_events ? request.revents : 0;
}

/* Appends what the socket has, or waits for it to have something. False at its end. */
static bool receive(Channel *channel, Buffer *buffer, size_t room)
{
    if (channel->tls != NULL) {
        uint8_t sealed[CHANNEL_BATCH_BYTES];
        ssize_t count = receiver_read(&channel->receiver, channel->socket, sealed, sizeof sealed);
        if (count > 0)
            return tls_unseal(channel->tls, bytes_make(sealed, (size_t)count), buffer);
        return count < 0 && errno == EINTR;
    }
    uint8_t *end = buffer_reserve(buffer, room);
    ssize_t count =
        receiver_read(&channel->receiver, channel->socket, end, buffer->capacity - buffer->length);
    if (count > 0)
        buffer->length += (size_t)count;
    return count > 0 || (count < 0 && errno == EINTR);
}

static void take_from_backlog(Channel *channel)
{
    Bytes rest = bytes_skip(buffer_bytes(&channel->backlog), channel->backlog_taken);
    rest.length = MIN(rest.length, CHANNEL_BATCH_BYTES);
    buffer_append(&channel->input, rest);
    channel->backlog_taken += rest.length;
    if (channel->backlog_taken == channel->backlog.length) {
        make_empty(&channel->backlog);
        channel->backlog_taken = 0;
    }
}

static void drop_taken_input(Channel *channel)
{
    Buffer *input = &channel->input;
    size_t left = input->length - channel->input_taken;
    if (left == 0)
        make_empty(input);
    else
        memmove(input->data, input->data + channel->input_taken, left);
    input->length = left;
    channel->input_taken = 0;
}

Status channel_fill(Channel *channel, size_t count, Error *err)
{
    TRY(channel_flush(channel, err));
    TRY(check_session(channel, err));
    drop_taken_input(channel);
    Buffer *input = &channel->input;
    while (input->length < count) {
        if (channel->backlog.length > 0) {
            take_from_backlog(channel);
            continue;
        }
        /* Memory follows the bytes that have come, not the length that was announced. */
        size_t room = MAX(READ_BYTES_MIN, MIN(count - input->length, input->length));
        if (room >= BUDGET_STEP_BYTES && budget_afford((int64_t)room, err) != STATUS_OK) {
            err->severity = SEVERITY_FATAL;
            return STATUS_ERROR;
        }
        bool is_ready = channel->deadline == 0 || await(channel, POLLIN, INT32_MAX) != 0;
        if (is_ready ? !receive(channel, input, room) : channel->timed_out)
            return fail(channel, err);
        if (channel->tls != NULL && tls_has_output(channel->tls))
            TRY(channel_flush(channel, err));
    }
    return STATUS_OK;
}

bool channel_await_bell(const Channel *channel, int bell)
{
    if (channel->input.length > channel->input_taken || channel->backlog.length > 0)
        return false;
    int64_t left = MAX(0, channel->deadline - clock_steady()) / MICROSECONDS_PER_MILLISECOND;
    struct pollfd requests[] = {{channel->socket, POLLIN, 0}, {bell, POLLIN, 0}};
    int count = poll(requests, 2, channel->deadline != 0 ? (int)MIN(left, INT32_MAX) : -1);
    return count < 0 ? errno == EINTR : count > 0 && requests[0].revents == 0;
}

void channel_pin(Channel *channel)
{
    if (channel->pinned.data != NULL)
        return;
    channel->pinned = channel->input;
    channel->input = (Buffer){0};
    buffer_reserve(&channel->input, CHANNEL_BATCH_BYTES);
    buffer_append(&channel->input,
                  bytes_skip(buffer_bytes(&channel->pinned), channel->input_taken));
    channel->input_taken = 0;
}

void channel_unpin(Channel *channel)
{
    if (channel->pinned.data != NULL)
        buffer_release(&channel->pinned);
}

/* A client that sends a long pipeline before it reads is itself waiting to write, so input is taken
 * in meanwhile; otherwise each side would wait for the other. */
static Status await_room(Channel *channel, bool *wants_input, Error *err)
{
    *wants_input &= channel->backlog.length < BACKLOG_BYTES_MAX;
    int events = await(channel, POLLOUT | (*wants_input ? POLLIN : 0), WRITE_PATIENCE_MILLISECONDS);
    if (events & POLLIN)
        *wants_input = receive(channel, &channel->backlog, CHANNEL_BATCH_BYTES);
    if (events & POLLOUT)
        return STATUS_OK;
    return channel->timed_out ? fail(channel, err) : check_session(channel, err);
}

static Status send_all(Channel *channel, Bytes rest, Error *err)
{
    for (bool wants_input = true; rest.length > 0;) {
        ssize_t count = send(channel->socket, rest.data, rest.length, MSG_DONTWAIT | MSG_NOSIGNAL);
        if (count >= 0)
            rest = bytes_skip(rest, (size_t)count);
        else if (errno == EAGAIN)
            TRY(await_room(channel, &wants_input, err));
        else if (errno != EINTR)
            return fail(channel, err);
    }
    return STATUS_OK;
}

static Status send_output(Channel *channel, Error *err)
{
    Bytes rest = buffer_bytes(&channel->output);
    if (channel->tls == NULL)
        return send_all(channel, rest, err);
    do { /* In pieces, so that a large row is not held twice. */
        Bytes piece = bytes_make(rest.data, MIN(rest.length, SEAL_BYTES_MAX));
        TRY(send_all(channel, tls_seal(channel->tls, piece), err));
        rest = bytes_skip(rest, piece.length);
    } while (rest.length > 0);
    return STATUS_OK;
}

Status channel_flush(Channel *channel, Error *err)
{
    Status status = channel->is_broken ? fail(channel, err) : send_output(channel, err);
    channel->is_broken = status != STATUS_OK;
    make_empty(&channel->output);
    return status;
}

Status channel_start_tls(Channel *channel, Tls *tls, Error *err)
{
    Status status = channel_flush(channel, err);
    channel->tls = tls;

    /* Anyone on the way could have added these bytes, and they would pass for encrypted ones. */
    if (channel->input_taken < channel->input.length || channel->backlog.length > 0)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION,
                           "received unencrypted data after SSL request");
    return status;
}

void channel_finish(Channel *channel)
{
    Error ignored;
    if (channel_flush(channel, &ignored) == STATUS_OK && channel->tls != NULL) {
        tls_finish(channel->tls);
        channel_flush(channel, &ignored);
    }
}

bool channel_is_gone(const Channel *channel)
{
    struct pollfd request = {.fd = channel->socket, .events = POLLRDHUP};
    return channel->is_broken || poll(&request, 1, 0) > 0;
}

void channel_wake(const Channel *channel)
{
    shutdown(channel->socket, SHUT_RD);
}
