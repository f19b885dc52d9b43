/* pgwire/endpoint.h: the sockets that the server listens on. */
#pragma once

#include <sys/socket.h>

#include "base/list.h"
#include "pgwire/connection.h"

typedef struct Endpoint {
    int socket; /* Does not block. */
    struct sockaddr_storage address;
} Endpoint;

typedef LIST(Endpoint) EndpointList;

/* Add to the list what the settings `listen_addresses` and `unix_socket_directories` name. The
 * second comes last, and fails if the list is still empty. Close it even on failure. */
Status endpoints_open_tcp(Instance *instance, Arena *arena, EndpointList *endpoints, Error *err);
Status endpoints_open_unix(Instance *instance, Arena *arena, EndpointList *endpoints, Error *err);

/* Also removes the files of Unix sockets. */
void endpoints_close(EndpointList *endpoints);

/* Says in the log where clients can connect. */
void endpoints_announce(const EndpointList *endpoints);

/* The socket of a waiting client, or -1 with `errno` set. */
int endpoint_accept(const Endpoint *endpoint, Peer *peer);

Peer peer_from_address(const struct sockaddr_storage *address);
Peer peer_of_own_end(int socket);
