#include "net/listener.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "net/connection.h"
#include "net/http.h"
#include "net/server.h"
#include "os/log.h"

ino_t socket_file_inode(const struct address *address)
{
    struct stat status;

    return address->kind == ADDRESS_UNIX && lstat(address->name, &status) == 0 ? status.st_ino : 0;
}

struct listener *listener_new(struct server *server, const struct address *address, int descriptor,
                              struct buffer *errors)
{
    struct listener *listener = malloc(sizeof(*listener));
    struct listener **last = &server->listeners;

    if (listener == NULL) {
        buffer_add_string(errors, "out of memory\n");
        close(descriptor);
        return NULL;
    }
    *listener = (struct listener){.server = server, .address = *address, .descriptor = descriptor};
    while (*last != NULL)
        last = &(*last)->next;
    *last = listener;
    return listener;
}

static bool is_same_file(const char *path, const char *other)
{
    struct stat a;
    struct stat b;

    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

/* systemd's `ListenStream=PORT` is one socket on [::] that takes IPv4 as well. */
static bool wildcard_covers(const struct listener *listener, const struct address *address)
{
    bool ipv6 = strchr(address->name, ':') != NULL;

    if (strcmp(listener->address.name, "::") == 0)
        return ipv6 || socket_has_option(listener->descriptor, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    return !ipv6 && strcmp(listener->address.name, "0.0.0.0") == 0;
}

bool listener_serves(const struct listener *listener, const struct address *address)
{
    const struct address *own = &listener->address;

    if ((own->kind == ADDRESS_UNIX) != (address->kind == ADDRESS_UNIX) ||
        own->port != address->port)
        return false;
    /* Not by name: a socket whose file has been deleted is as good as gone. */
    if (own->kind == ADDRESS_UNIX)
        return is_same_file(own->name, address->name) &&
               (listener->inherited || socket_file_inode(own) == listener->inode);
    if (listener->inherited && wildcard_covers(listener, address))
        return true;
    /* Each listing of port 0 is a socket of its own. */
    return strcmp(own->name, address->name) == 0 && (own->port != 0 || !listener->wanted);
}

enum address_kind listener_kind(const struct listener *listener, struct role role)
{
    if (listener->address.kind == ADDRESS_UNIX)
        return ADDRESS_UNIX;
    return role.tls ? ADDRESS_TLS : ADDRESS_TCP;
}

void listener_log(const struct listener *listener, const char *event)
{
    static const char *const audiences[] = {"", " for operators", " for metrics"};
    struct address bound = listener->address;
    struct buffer name = {0};

    if (bound.kind != ADDRESS_UNIX)
        socket_own_address(listener->descriptor, &bound);
    bound.kind = listener_kind(listener, listener->role);
    write_address(&name, &bound);
    log_line(LEVEL_INFO, "%s%s on %.*s%s", event, audiences[listener->role.purpose],
             TEXT_ARGS(buffer_text(&name)), listener->inherited ? " (inherited)" : "");
    buffer_free(&name);
}

static void on_connection(uv_stream_t *stream, int status)
{
    struct listener *listener = stream->data;
    enum address_kind transport = listener_kind(listener, listener->role);

    if (status < 0)
        log_limited(LEVEL_WARNING, "cannot accept a connection: %s", uv_strerror(status));
    else if (listener->role.purpose == FOR_METRICS)
        http_accept(listener->server, stream, transport);
    else if (listener->role.purpose == FOR_OPERATORS)
        connection_accept(listener->server, stream, transport, SESSION_CONTROL);
    else
        connection_accept(listener->server, stream, transport,
                          transport == ADDRESS_UNIX ? SESSION_LOCAL : SESSION_REMOTE);
}

void listener_start(struct listener *listener)
{
    union stream *stream = &listener->stream;

    stream_init(stream, &listener->server->loop, listener->address.kind, listener);
    int status = listener->address.kind == ADDRESS_UNIX
                     ? uv_pipe_open(&stream->pipe, listener->descriptor)
                     : uv_tcp_open(&stream->tcp, listener->descriptor);
    if (status == 0)
        status = uv_listen(&stream->any, SOMAXCONN, on_connection);
    listener->started = true;
    if (status == 0)
        listener_log(listener, "listening");
    else
        log_line(LEVEL_ERROR, "cannot accept on %s: %s", listener->address.name,
                 uv_strerror(status));
}

static void on_closed(uv_handle_t *handle)
{
    free(handle->data);
}

void listener_close(struct listener *listener)
{
    /* Another daemon may have replaced the file since. */
    if (listener->inode != 0 && socket_file_inode(&listener->address) == listener->inode)
        unlink(listener->address.name);
    if (listener->started) {
        uv_close(&listener->stream.handle, on_closed);
    } else {
        close(listener->descriptor);
        free(listener);
    }
}
