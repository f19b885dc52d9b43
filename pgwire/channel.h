/* pgwire/channel.h: the bytes to and from one client, buffered in both directions.
 *
 * This is the only code that reads or writes a client's socket. Every failure is SEVERITY_FATAL.
 * Only channel_wake() may be called by another thread.
 */
#pragma once

#include "base/buffer.h"
#include "base/interrupt.h"
#include "pgwire/receiver.h"
#include "pgwire/tls.h"

typedef struct Channel {
    int socket;
    Receiver receiver;
    Tls *tls;             /* Or NULL. */
    Interrupt *interrupt; /* If set, ends a wait once the session must end. */
    int64_t deadline;     /* For waits, on the steady clock; zero for none. */
    bool timed_out;
    bool is_broken; /* What is written from now on is dropped. */

    Buffer output; /* Append to it, then flush. */
    Buffer input;
    size_t input_taken;
    Buffer backlog; /* What arrived while a write was waiting. */
    size_t backlog_taken;
    Buffer pinned;
} Channel;

enum {
    CHANNEL_BATCH_BYTES = 64 * 1024
};

/* Frees the buffers, and leaves the socket open. */
void channel_release(Channel *channel);

/* Flushes; all later bytes pass through `tls`, which the channel owns even if this fails. */
Status channel_start_tls(Channel *channel, Tls *tls, Error *err);

/* The last flush, which may fail unnoticed. */
void channel_finish(Channel *channel);

Status channel_fill(Channel *channel, size_t count, Error *err);

/* Takes the next `count` bytes, which last until the next read. Flushes before it waits. */
static inline Status channel_read(Channel *channel, size_t count, Bytes *bytes, Error *err)
{
    if (channel->input.length - channel->input_taken < count)
        TRY(channel_fill(channel, count, err));
    *bytes = bytes_make(channel->input.data + channel->input_taken, count);
    channel->input_taken += count;
    return STATUS_OK;
}

/* Waits until there is something to read, the deadline passes, or the descriptor `bell` is
 * readable. True for the last alone. */
bool channel_await_bell(const Channel *channel, int bell);

/* Makes the bytes that were read last outlive further reads, until channel_unpin(). Only the first
 * call since then has any effect. */
void channel_pin(Channel *channel);
void channel_unpin(Channel *channel);

Status channel_flush(Channel *channel, Error *err);

static inline Status channel_flush_if_full(Channel *channel, Error *err)
{
    return channel->output.length < CHANNEL_BATCH_BYTES ? STATUS_OK : channel_flush(channel, err);
}

/* Whether the client has hung up. Does not block. */
bool channel_is_gone(const Channel *channel);

/* Ends the present and all later waits for input. Writing still works. */
void channel_wake(const Channel *channel);
