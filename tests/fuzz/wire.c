/* All that a client sends, over a socket pair. The answer must be a series of whole messages, and a
 * stranger must not be let in.
 *
 * The first byte of an input holds flags. The rest is sent as it is or, with FRAMED, is cut at each
 * SEPARATOR into a start-up packet and messages, which are given their lengths.
 */
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "pgwire/connection.h"
#include "tests/fuzz/sandbox.h"
#include "tests/fuzz/target.h"

enum {
    FROM_STRANGER = 1 << 0, /* Who is asked for a password. */
    FRAMED = 1 << 1,
    SEPARATOR = 0x1E,
};

static void frame(Bytes rest, Buffer *request)
{
    size_t type_bytes = 0;
    do {
        Bytes message = text_take_until(&rest, SEPARATOR);
        buffer_append(request, text_take(&message, MIN(type_bytes, message.length)));
        buffer_append_be32(request, sizeof(uint32_t) + message.length);
        buffer_append(request, message);
        type_bytes = 1;
    } while (text_accept(&rest, SEPARATOR));
}

/* The client does not read meanwhile, so a long answer is cut short when the time is up. */
static bool converse(const Peer *peer, Bytes request, Buffer *answer)
{
    int ends[2];
    ASSERT(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
    send(ends[0], request.data, request.length, MSG_DONTWAIT);
    shutdown(ends[0], SHUT_WR);
    _Atomic bool is_starting = true;
    Gate *gate = gate_create();
    connection_serve(sandbox_enter(), gate, ends[1], peer, &is_starting);
    sandbox_leave();
    gate_destroy(gate);
    ASSERT(peer->is_local || is_starting);

    bool is_whole = send(ends[1], "", 1, MSG_DONTWAIT | MSG_NOSIGNAL) == 1;
    for (ssize_t count = 0; count >= 0;) {
        answer->length += count;
        count = recv(ends[0], buffer_reserve(answer, BUFSIZ), BUFSIZ, MSG_DONTWAIT);
    }
    answer->length -= is_whole;
    close(ends[0]);
    close(ends[1]);
    return is_whole;
}

static void check_answer(Bytes answer, const Peer *peer)
{
    /* Refusals of encryption, which are one byte, as no notice can come so early. */
    while (text_accept(&answer, 'N'))
        continue;
    for (Reader reader = reader_make(answer); reader.rest.length > 0;) {
        uint8_t type = reader_byte(&reader);
        reader_bytes(&reader, reader_be32(&reader) - sizeof(uint32_t));
        ASSERT(!reader.overrun && type != 0);
        ASSERT(strchr(peer->is_local ? "123ACDEGHIKNRSTVZcdnstv" : "ERv", type) != NULL);
    }
}

static void run(Bytes input)
{
    static const Peer neighbour = {.is_local = true};
    static const Peer stranger = {.address = "192.0.2.1"}; /* Only a label. */
    Reader reader = reader_make(input);
    uint8_t flags = reader_byte(&reader);
    const Peer *peer = flags & FROM_STRANGER ? &stranger : &neighbour;
    Arena arena = {0};
    Buffer request = buffer_in(&arena);
    Buffer answer = buffer_in(&arena);
    if (flags & FRAMED)
        frame(reader.rest, &request);
    else
        buffer_append(&request, reader.rest);
    if (converse(peer, buffer_bytes(&request), &answer))
        check_answer(buffer_bytes(&answer), peer);
    arena_release(&arena);
}

const Target wire_target = {"wire", run, NULL};
