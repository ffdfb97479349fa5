#include "net/connection.h"

#include <linux/sockios.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "core/heap.h"
#include "hub/handshake.h"
#include "net/server.h"
#include "net/sockets.h"
#include "net/stream.h"
#include "tls/stream.h"

enum { CHUNK_BYTES = 64 * 1024, WRITE_BYTES_MAX = 1024 * 1024, KEEPALIVE_SECONDS = 60 };

struct connection {
    union stream stream;
    struct link link;
    struct server *server;
    struct session *session; /* NULL once it is closing. */
    struct secure *secure;   /* NULL without TLS. */
    uint64_t read_turn;
    bool heard, reading, writing, lingering, peer_ended;
};

/* Output that the kernel had no room for. */
struct chunk {
    uv_write_t request;
    char bytes[];
};

static void on_closed(uv_handle_t *handle)
{
    free(handle->data);
}

static void close_connection(struct connection *connection)
{
    if (uv_is_closing(&connection->stream.handle))
        return;
    secure_close(connection->secure);
    connection->secure = NULL;
    if (connection->session != NULL)
        session_close(connection->session);
    connection->session = NULL;
    list_remove(&connection->server->connections, &connection->link);
    uv_close(&connection->stream.handle, on_closed);
}

static int descriptor_of(const struct connection *connection)
{
    uv_os_fd_t descriptor = -1;

    uv_fileno(&connection->stream.handle, &descriptor);
    return descriptor;
}

/* libuv would read a busy socket 32 times in a row. An empty buffer makes it wait its turn. */
static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    struct connection *connection = handle->data;
    struct server *server = connection->server;

    (void)suggested;
    *buffer = uv_buf_init(server->input, connection->read_turn != server->turn ? INPUT_BYTES : 0);
    connection->read_turn = server->turn;
}

/* Only a Unix socket tells a close from a half-close before a write fails. */
static bool peer_is_gone(const struct connection *connection)
{
    struct pollfd watched = {.fd = descriptor_of(connection)};

    return poll(&watched, 1, 0) == 1;
}

static void follow_input(struct connection *connection);

static void feed(struct connection *connection, struct text bytes)
{
    if (connection->secure != NULL)
        secure_feed(connection->secure, bytes);
    else if (!connection->heard && bytes.length > 1 && tls_is_greeting(bytes))
        handshake_unexpected(connection->session);
    else
        session_feed(connection->session, bytes);
    connection->heard = true;
}

static void on_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *buffer)
{
    struct connection *connection = stream->data;

    if (count == 0 || count == UV_ENOBUFS)
        return;
    hub_set_time(connection->server->hub, clock_instant());
    if (count > 0) {
        feed(connection, (struct text){buffer->base, (size_t)count});
        follow_input(connection);
    } else if (count == UV_EOF && !connection->lingering && !peer_is_gone(connection)) {
        connection->peer_ended = true;
        connection->reading = false;
        if (connection->secure != NULL)
            secure_end_input(connection->secure);
        else
            session_end_input(connection->session);
    } else {
        close_connection(connection);
    }
}

static void follow_input(struct connection *connection)
{
    bool wanted = connection->secure != NULL ? secure_wants_input(connection->secure)
                                             : session_wants_input(connection->session);

    if (wanted && !connection->reading)
        uv_read_start(&connection->stream.any, on_allocate, on_read);
    else if (!wanted && connection->reading)
        uv_read_stop(&connection->stream.any);
    connection->reading = wanted;
}

static void on_written(uv_write_t *request, int status)
{
    struct connection *connection = request->handle->data;

    free(request);
    connection->writing = false;
    if (status < 0 || connection->session == NULL) {
        close_connection(connection);
        return;
    }
    hub_set_time(connection->server->hub, clock_instant());
    session_set_blocked(connection->session, false);
    connection_update(connection);
}

static struct text next_output(struct connection *connection)
{
    return connection->secure != NULL ? secure_output(connection->secure)
                                      : session_output(connection->session);
}

static void mark_sent(struct connection *connection, size_t bytes)
{
    if (connection->secure != NULL)
        secure_sent(connection->secure, bytes);
    else
        session_sent(connection->session, bytes);
}

static bool queue_chunk(struct connection *connection, struct text output)
{
    size_t length = output.length < CHUNK_BYTES ? output.length : CHUNK_BYTES;
    struct chunk *chunk = malloc(sizeof(*chunk) + length);

    if (chunk == NULL)
        return false;
    uv_buf_t buffer = uv_buf_init(memcpy(chunk->bytes, output.bytes, length), (unsigned)length);
    if (uv_write(&chunk->request, &connection->stream.any, &buffer, 1, on_written) < 0) {
        free(chunk);
        return false;
    }
    connection->writing = true;
    mark_sent(connection, length);
    session_set_blocked(connection->session, true);
    return true;
}

/* TLS gives its output in pieces, hence the loop. */
static bool send_output(struct connection *connection)
{
    if (connection->writing)
        return true;
    struct text output = next_output(connection);

    for (size_t room = WRITE_BYTES_MAX; output.length > 0 && room > 0;) {
        size_t length = output.length < room ? output.length : room;
        uv_buf_t buffer = uv_buf_init((char *)output.bytes, (unsigned)length);
        int sent = uv_try_write(&connection->stream.any, &buffer, 1);

        if (sent < 0 && sent != UV_EAGAIN)
            return false;
        if (sent > 0)
            mark_sent(connection, (size_t)sent);
        room = sent == (int)length ? room - length : 0;
        output = next_output(connection);
    }
    return output.length == 0 || queue_chunk(connection, output);
}

/* Input that meets a closed socket resets it, and output still on its way would be lost. */
static void close_gently(struct connection *connection)
{
    int descriptor = descriptor_of(connection);
    int unsent = 0;
    int unread = 0;

    if (connection->lingering)
        return;
    ioctl(descriptor, SIOCOUTQ, &unsent);
    ioctl(descriptor, SIOCINQ, &unread);
    if (connection->peer_ended || (unsent == 0 && unread == 0) ||
        shutdown(descriptor, SHUT_WR) != 0) {
        close_connection(connection);
        return;
    }
    connection->lingering = true;
    session_linger(connection->session);
}

void connection_update(struct connection *connection)
{
    if (session_state(connection->session) == SESSION_DROPPED || !send_output(connection)) {
        close_connection(connection);
        return;
    }
    follow_input(connection);
    if (session_state(connection->session) == SESSION_CLOSING && !connection->writing)
        close_gently(connection);
}

static void name_peer(const struct connection *connection, char *name, size_t size)
{
    struct sockaddr_storage raw = {0};
    socklen_t length = sizeof(raw);
    struct address address;
    struct ucred peer = {0};

    if (connection->stream.handle.type == UV_NAMED_PIPE) {
        length = sizeof(peer);
        getsockopt(descriptor_of(connection), SOL_SOCKET, SO_PEERCRED, &peer, &length);
        snprintf(name, size, "process %d of user %u", peer.pid, peer.uid);
    } else if (getpeername(descriptor_of(connection), (struct sockaddr *)&raw, &length) == 0 &&
               socket_address_of(&raw, &address)) {
        snprintf(name, size, "%.46s port %u", address.name, address.port);
    } else {
        snprintf(name, size, "a client");
    }
}

static void start_session(struct connection *connection, enum session_kind kind, bool tls)
{
    static const char full[] =
        "ERR too-many-connections - all connections are in use; retry later\n";
    char peer[64];

    name_peer(connection, peer, sizeof(peer));
    hub_set_time(connection->server->hub, clock_instant());
    connection->session = session_open(connection->server->hub, kind, peer, connection);
    if (connection->session != NULL && tls)
        connection->secure = secure_open(connection->server, connection->session);
    if (tls ? connection->secure == NULL : connection->session == NULL) {
        uv_buf_t line = uv_buf_init((char *)full, sizeof(full) - 1);
        if (!tls)
            uv_try_write(&connection->stream.any, &line, 1);
        close_connection(connection);
        return;
    }
    if (connection->stream.handle.type == UV_TCP) {
        uv_tcp_nodelay(&connection->stream.tcp, 1);
        uv_tcp_keepalive(&connection->stream.tcp, 1, KEEPALIVE_SECONDS);
    }
    follow_input(connection);
}

void connection_accept(struct server *server, uv_stream_t *listener, enum address_kind transport,
                       enum session_kind kind)
{
    struct connection *connection = calloc(1, sizeof(*connection));

    if (connection == NULL) {
        /* A listener that is not answered stays paused, so this cannot be shrugged off. */
        server_fail(server, "out of memory");
        return;
    }
    connection->server = server;
    stream_init(&connection->stream, &server->loop, transport, connection);
    list_add(&server->connections, &connection->link);
    if (uv_accept(listener, &connection->stream.any) == 0)
        start_session(connection, kind, transport == ADDRESS_TLS);
    else
        close_connection(connection);
}

void connections_close(struct server *server)
{
    for (struct link *link = server->connections.first; link != NULL;) {
        struct connection *connection = OWNER(link, struct connection, link);

        link = link->next;
        close_connection(connection);
    }
}
