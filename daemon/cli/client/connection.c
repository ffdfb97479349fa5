#include "cli/client/connection.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#include "cli/client/secure.h"

enum { CONNECT_TIMEOUT_S = 10, PROBE_EVERY_S = 10, PROBES_MAX = 3 };

const char *parse_daemon_address(const char *text, struct address *address)
{
    char full[sizeof("tcp://[]:65535") + ADDRESS_HOST_BYTES_MAX];
    bool is_path = strchr(text, '/') != NULL;

    if (strstr(text, "://") != NULL || strncasecmp(text, "unix:", strlen("unix:")) == 0)
        return parse_address(text_of(text), NULL, address);
    if ((size_t)snprintf(full, sizeof(full), "%s%s", is_path ? "unix:" : "tcp://", text) >=
        sizeof(full))
        return "the address is too long";
    return parse_address(text_of(full), NULL, address);
}

/* A client that only listens would otherwise never notice that the daemon's machine has gone. */
static void tune_tcp(int fd)
{
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPIDLE, &(int){PROBE_EVERY_S}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPINTVL, &(int){PROBE_EVERY_S}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPCNT, &(int){PROBES_MAX}, sizeof(int));
}

/* Returns 0 or an errno. Only a blocking connect waits for room in a Unix socket's backlog. */
static int dial(struct connection *connection, const struct sockaddr *peer, socklen_t size)
{
    struct timeval timeout = {.tv_sec = CONNECT_TIMEOUT_S};
    int fd = socket(peer->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);

    if (fd < 0)
        return errno;
    if (setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout)) < 0 ||
        connect(fd, peer, size) < 0 || fcntl(fd, F_SETFL, O_NONBLOCK) < 0) {
        int error = errno == EINPROGRESS || errno == EAGAIN ? ETIMEDOUT : errno;

        close(fd);
        return error;
    }
    if (peer->sa_family != AF_UNIX)
        tune_tcp(fd);
    connection->fd = fd;
    return 0;
}

static const char *open_unix(struct connection *connection, const struct address *address)
{
    struct sockaddr_un peer = {.sun_family = AF_UNIX};

    memcpy(peer.sun_path, address->name, strnlen(address->name, ADDRESS_PATH_BYTES_MAX));
    connection->error = dial(connection, (const struct sockaddr *)&peer, sizeof(peer));
    return connection->error != 0 ? strerror(connection->error) : NULL;
}

static const char *open_tcp(struct connection *connection, const struct address *address)
{
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *peers = NULL;
    char port[sizeof("65535")];

    snprintf(port, sizeof(port), "%u", (unsigned)address->port);
    int status = getaddrinfo(address->name, port, &hints, &peers);
    if (status != 0)
        return status == EAI_SYSTEM ? strerror(errno) : gai_strerror(status);

    int error = EADDRNOTAVAIL;
    for (const struct addrinfo *peer = peers; peer != NULL && error != 0; peer = peer->ai_next)
        error = dial(connection, peer->ai_addr, peer->ai_addrlen);
    freeaddrinfo(peers);
    connection->error = error;
    return error != 0 ? strerror(error) : NULL;
}

const char *connection_open(struct connection *connection, const struct address *address)
{
    *connection = (struct connection){.fd = -1};
    return address->kind == ADDRESS_UNIX ? open_unix(connection, address)
                                         : open_tcp(connection, address);
}

static bool has_output(const struct connection *connection)
{
    bool sealed = connection->tls != NULL && connection->tls->out.length > 0;

    return (connection->out.length > 0 || sealed) && connection->error == 0;
}

struct pollfd connection_pollfd(const struct connection *connection)
{
    return (struct pollfd){connection->fd, has_output(connection) ? POLLIN | POLLOUT : POLLIN, 0};
}

static void write_some(struct connection *connection)
{
    struct buffer *out = &connection->out;
    ssize_t count = send(connection->fd, out->bytes, out->length, MSG_NOSIGNAL);

    if (count >= 0)
        buffer_drop(out, (size_t)count);
    else if (errno != EAGAIN && errno != EINTR)
        connection->error = errno;
}

static void read_some(struct connection *connection)
{
    int error = lines_read(&connection->in, connection->fd);

    if (connection->error == 0)
        connection->error = error;
}

void connection_exchange(struct connection *connection, short revents)
{
    if (connection->out.failed) {
        connection->error = ENOMEM;
        connection->in.ended = true;
        return;
    }
    if (has_output(connection))
        (connection->tls != NULL ? secure_write : write_some)(connection);
    if ((revents & ~POLLOUT) != 0)
        (connection->tls != NULL ? secure_read : read_some)(connection);
}

const char *connection_fate(const struct connection *connection)
{
    if (connection->tls != NULL && tls_has_failed(connection->tls))
        return connection->tls->failure;
    return connection->error != 0 ? strerror(connection->error)
                                  : "the daemon closed the connection";
}

void connection_close(struct connection *connection)
{
    if (connection->tls != NULL)
        secure_stop(connection);
    if (connection->fd >= 0)
        close(connection->fd);
    buffer_free(&connection->out);
    buffer_free(&connection->in.bytes);
    *connection = (struct connection){.fd = -1};
}
