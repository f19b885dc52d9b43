#include "pgwire/receiver.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/socket.h>

#include "base/bytes.h"
#include "base/clock.h"

enum {
    POLL_MICROSECONDS = 60,
    CALLS_PER_SIGNATURE = 16, /* Signing at every call would make `last_signer` a hot spot. */
    CALLS_TO_BE_ALONE = 8 * CALLS_PER_SIGNATURE,
    REST_MAX = 1024,
};

static const Receiver *_Atomic last_signer;

static bool is_alone(Receiver *receiver)
{
    if (++receiver->calls_alone % CALLS_PER_SIGNATURE == 0 &&
        atomic_exchange_explicit(&last_signer, receiver, memory_order_relaxed) != receiver)
        receiver->calls_alone = 0;
    return receiver->calls_alone >= CALLS_TO_BE_ALONE;
}

ssize_t receiver_read(Receiver *receiver, int socket, void *target, size_t size)
{
    if (!is_alone(receiver))
        return recv(socket, target, size, 0);
    if (receiver->rest > 0) {
        receiver->rest--;
        return recv(socket, target, size, 0);
    }
    int64_t deadline = clock_steady() + POLL_MICROSECONDS;
    for (int tries = 0; clock_steady() < deadline; tries++) {
        ssize_t count = recv(socket, target, size, MSG_DONTWAIT);
        if (count >= 0 || errno != EAGAIN) {
            if (tries > 0) /* Else the client may share our processor, and have run in our place. */
                receiver->last_rest /= 2;
            return count;
        }
    }
    receiver->rest = receiver->last_rest = MIN(2 * receiver->last_rest + 1, REST_MAX);
    return recv(socket, target, size, 0);
}
