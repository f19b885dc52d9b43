/* pgwire/receiver.h: waiting for a socket to have input.
 *
 * Putting a processor to sleep and waking it can take longer than a statement does. So a
 * connection that has the server to itself, and whose client answers within microseconds, polls
 * for that long before it sleeps. All others sleep at once. A zeroed Receiver is ready for use.
 */
#pragma once

#include <sys/types.h>

typedef struct Receiver {
    unsigned calls_alone; /* In a row, as far as it knows. */
    unsigned rest;        /* Calls that will not poll, since polling has failed. */
    unsigned last_rest;
} Receiver;

/* As a blocking recv(). */
ssize_t receiver_read(Receiver *receiver, int socket, void *target, size_t size);
