#include "pgwire/endpoint.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/log.h"
#include "types/text.h"

Peer peer_from_address(const struct sockaddr_storage *address)
{
    Peer peer = {.is_local = address->ss_family == AF_UNIX};
    if (address->ss_family == AF_INET) {
        const struct sockaddr_in *v4 = (const struct sockaddr_in *)address;
        inet_ntop(AF_INET, &v4->sin_addr, peer.address, sizeof peer.address);
        peer.port = ntohs(v4->sin_port);
        peer.is_local = ntohl(v4->sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    } else if (address->ss_family == AF_INET6) {
        const struct sockaddr_in6 *v6 = (const struct sockaddr_in6 *)address;
        inet_ntop(AF_INET6, &v6->sin6_addr, peer.address, sizeof peer.address);
        peer.port = ntohs(v6->sin6_port);
        peer.is_local = IN6_IS_ADDR_LOOPBACK(&v6->sin6_addr);
    }
    return peer;
}

Peer peer_of_own_end(int socket)
{
    struct sockaddr_storage address = {0};
    socklen_t length = sizeof address;
    getsockname(socket, (struct sockaddr *)&address, &length);
    return peer_from_address(&address);
}

static const char *socket_path(const Endpoint *endpoint)
{
    return ((const struct sockaddr_un *)&endpoint->address)->sun_path;
}

static void switch_on(int socket, int level, int option)
{
    int on = 1;
    setsockopt(socket, level, option, &on, sizeof on);
}

/* Returns zero, or an error number. */
static int start_listening(Endpoint *endpoint, socklen_t address_length)
{
    int family = endpoint->address.ss_family;
    int listener = socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener < 0)
        return errno;
    if (family != AF_UNIX) {
        switch_on(listener, SOL_SOCKET, SO_REUSEADDR);
        switch_on(listener, SOL_SOCKET, SO_KEEPALIVE); /* Clients' sockets inherit these two. */
        switch_on(listener, IPPROTO_TCP, TCP_NODELAY);
    }
    if (family == AF_INET6)
        switch_on(listener, IPPROTO_IPV6, IPV6_V6ONLY);
    if (bind(listener, (struct sockaddr *)&endpoint->address, address_length) != 0 ||
        listen(listener, SOMAXCONN) != 0) {
        int number = errno;
        close(listener);
        return number;
    }
    endpoint->socket = listener;
    return 0;
}

static Status fail_to_listen(const char *place, int number, Error *err)
{
    error_set_errno(err, number, "could not listen on %s", place);
    if (number == EADDRINUSE)
        error_hint(err, "Is another server running on this port? Choose another with -p.");
    return STATUS_ERROR;
}

/* Listens on every address of the host that this machine has, which must be at least one. */
static Status open_host(const char *host, int port, Arena *arena, EndpointList *endpoints,
                        Error *err)
{
    bool is_any = string_equal(host, "*");
    struct addrinfo hints = {.ai_flags = is_any ? AI_PASSIVE : 0, .ai_socktype = SOCK_STREAM};
    struct addrinfo *found;
    int problem = getaddrinfo(is_any || string_equal(host, "localhost") ? NULL : host,
                              arena_format(arena, "%d", port), &hints, &found);
    if (problem != 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "could not translate host name \"%s\" to an address: %s", host,
                           gai_strerror(problem));

    int count_before = endpoints->count;
    int number = 0;
    bool is_tolerable = true;
    for (const struct addrinfo *next = found; next != NULL && is_tolerable; next = next->ai_next) {
        Endpoint endpoint = {0};
        memcpy(&endpoint.address, next->ai_addr, next->ai_addrlen);
        number = start_listening(&endpoint, next->ai_addrlen);
        if (number == 0)
            LIST_APPEND(arena, endpoints, endpoint);
        is_tolerable = number == 0 || number == EADDRNOTAVAIL || number == EAFNOSUPPORT;
    }
    freeaddrinfo(found);
    if (is_tolerable && endpoints->count > count_before)
        return STATUS_OK;
    return fail_to_listen(arena_format(arena, "%s port %d", host, port), number, err);
}

/* Whether the file is a socket that a server left behind when it died. */
static bool is_abandoned(const struct sockaddr_un *address)
{
    struct stat status;
    if (lstat(address->sun_path, &status) != 0 || !S_ISSOCK(status.st_mode))
        return false;
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return false;
    bool is_refused = connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
                      errno == ECONNREFUSED;
    close(probe);
    return is_refused;
}

static Status open_directory(const char *directory, int port, Arena *arena, EndpointList *endpoints,
                             Error *err)
{
    Endpoint endpoint = {.address.ss_family = AF_UNIX};
    struct sockaddr_un *address = (struct sockaddr_un *)&endpoint.address;
    const char *path = arena_format(arena, "%s/.s.PGSQL.%d", directory, port);
    const char *place = arena_format(arena, "Unix socket \"%s\"", path);
    if (strlen(path) >= sizeof address->sun_path)
        return fail_to_listen(place, ENAMETOOLONG, err);
    memcpy(address->sun_path, path, strlen(path) + 1);

    if (is_abandoned(address))
        unlink(path);
    int number = start_listening(&endpoint, sizeof *address);
    if (number != 0)
        return fail_to_listen(place, number, err);
    chmod(path, S_IRWXU | S_IRWXG | S_IRWXO); /* The directory decides who may connect. */
    LIST_APPEND(arena, endpoints, endpoint);
    return STATUS_OK;
}

typedef Status Opener(const char *place, int port, Arena *arena, EndpointList *endpoints,
                      Error *err);

/* The setting is a list of places, with commas between them. */
static Status open_each(Instance *instance, const char *setting, Opener *open, Arena *arena,
                        EndpointList *endpoints, Error *err)
{
    int port = (int)instance_setting_number(instance, "port");
    char *rest = arena_copy_string(arena, instance_setting_text(instance, setting));
    while (rest != NULL) {
        Bytes place = text_trim(bytes_from_string(strsep(&rest, ",")));
        if (place.length > 0)
            TRY(open(arena_string(arena, place), port, arena, endpoints, err));
    }
    return STATUS_OK;
}

Status endpoints_open_tcp(Instance *instance, Arena *arena, EndpointList *endpoints, Error *err)
{
    return open_each(instance, "listen_addresses", open_host, arena, endpoints, err);
}

Status endpoints_open_unix(Instance *instance, Arena *arena, EndpointList *endpoints, Error *err)
{
    TRY(open_each(instance, "unix_socket_directories", open_directory, arena, endpoints, err));
    if (endpoints->count == 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "there is no address or socket directory to listen on");
    return STATUS_OK;
}

void endpoints_close(EndpointList *endpoints)
{
    for (int i = 0; i < endpoints->count; i++) {
        if (endpoints->items[i].address.ss_family == AF_UNIX)
            unlink(socket_path(&endpoints->items[i]));
        close(endpoints->items[i].socket);
    }
    endpoints->count = 0;
}

void endpoints_announce(const EndpointList *endpoints)
{
    for (int i = 0; i < endpoints->count; i++) {
        const Endpoint *endpoint = &endpoints->items[i];
        Peer place = peer_from_address(&endpoint->address);
        if (endpoint->address.ss_family == AF_UNIX)
            log_message(SEVERITY_LOG, "listening on Unix socket \"%s\"", socket_path(endpoint));
        else
            log_message(SEVERITY_LOG, "listening on %s port %d", place.address, place.port);
    }
}

int endpoint_accept(const Endpoint *endpoint, Peer *peer)
{
    struct sockaddr_storage address = {.ss_family = endpoint->address.ss_family};
    socklen_t length = sizeof address;
    int client = accept4(endpoint->socket, (struct sockaddr *)&address, &length, SOCK_CLOEXEC);
    if (client >= 0)
        *peer = peer_from_address(&address);
    return client;
}
