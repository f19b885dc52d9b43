/* pgwire/connection.h: one client, from its first byte to its last. */
#pragma once

#include <netinet/in.h>

#include "exec/session/session.h"
#include "pgwire/channel.h"
#include "pgwire/gate.h"
#include "types/text.h"

/* Where a client connects from. */
typedef struct Peer {
    char address[INET6_ADDRSTRLEN]; /* Numeric; empty for a Unix socket. */
    int port;
    bool is_local; /* A Unix socket or a loopback address. */
} Peer;

typedef struct Connection {
    Client client; /* First, so that its callbacks can find the rest. */
    Channel channel;
    Instance *instance;
    Gate *gate;
    Peer peer;
    Peer own_end;
    char origin[2 * (NAME_BYTES_MAX + INET6_ADDRSTRLEN)]; /* Of its entries in the log. */
    Session *session;
    Arena arena;        /* For one message. */
    bool skips_to_sync; /* After an error in the extended protocol. */
} Connection;

/* Serves the client until either side ends the conversation. Leaves the socket open. Clears
 * `is_starting` once the client has logged in. */
void connection_serve(Instance *instance, Gate *gate, int socket, const Peer *peer,
                      _Atomic bool *is_starting);
