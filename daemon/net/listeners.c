#include "net/listeners.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "net/connection.h"
#include "net/server.h"
#include "net/sockets.h"
#include "net/stream.h"
#include "os/log.h"

enum { CONTROL_MODE = 0600 };

/* What the config says of a listener, beyond its address. */
struct role {
    enum session_kind kind;
    struct socket_access access;
};

struct listener {
    union stream stream;
    struct server *server;
    struct listener *next;
    struct address address; /* As configured, so perhaps with port 0. */
    int descriptor;
    ino_t inode; /* Of the socket file that we made. */
    bool started;
    bool wanted; /* By the config that is being prepared. */
    struct role role, next_role;
};

static bool same_address(const struct address *a, const struct address *b)
{
    return a->kind == b->kind && a->port == b->port && strcmp(a->name, b->name) == 0;
}

static ino_t inode_of(const struct address *address)
{
    struct stat status;

    return address->kind == ADDRESS_UNIX && lstat(address->name, &status) == 0 ? status.st_ino : 0;
}

static void log_listener(const char *event, const struct listener *listener)
{
    struct address bound = listener->address;
    struct buffer name = {0};

    if (bound.kind != ADDRESS_UNIX && socket_own_address(listener->descriptor, &bound))
        bound.kind = listener->address.kind;
    write_address(&name, &bound);
    log_line(LEVEL_INFO, "%s%s on %.*s", event,
             listener->role.kind == SESSION_CONTROL ? " for operators" : "",
             TEXT_ARGS(buffer_text(&name)));
    buffer_free(&name);
}

static void on_closed(uv_handle_t *handle)
{
    free(handle->data);
}

static void close_listener(struct listener *listener)
{
    /* Another daemon may have replaced the file since. */
    if (listener->inode != 0 && inode_of(&listener->address) == listener->inode)
        unlink(listener->address.name);
    if (listener->started) {
        uv_close(&listener->stream.handle, on_closed);
    } else {
        close(listener->descriptor);
        free(listener);
    }
}

static void close_unwanted(struct server *server)
{
    for (struct listener **link = &server->listeners; *link != NULL;) {
        struct listener *listener = *link;

        if (listener->wanted) {
            listener->wanted = false;
            link = &listener->next;
        } else {
            *link = listener->next;
            close_listener(listener);
        }
    }
}

/* One whose socket file has been deleted is as good as gone. */
static struct listener *find_listener(struct server *server, const struct address *address)
{
    struct listener *listener = server->listeners;

    while (listener != NULL &&
           !(same_address(&listener->address, address) && listener->inode == inode_of(address)))
        listener = listener->next;
    return listener;
}

/* A move from 127.0.0.1 to 0.0.0.0 overlaps the old socket until that is closed. */
static bool share_port(struct server *server, const struct address *address)
{
    bool sharing = false;

    for (struct listener *old = server->listeners; old != NULL; old = old->next) {
        if (old->started && !old->wanted && address->port != 0 &&
            old->address.port == address->port) {
            socket_share_port(old->descriptor, true);
            sharing = true;
        }
    }
    return sharing;
}

static void stop_sharing_ports(struct server *server)
{
    for (struct listener *listener = server->listeners; listener; listener = listener->next) {
        if (listener->address.kind != ADDRESS_UNIX)
            socket_share_port(listener->descriptor, false);
    }
}

static bool open_listener(struct server *server, const struct address *address, struct role role,
                          struct buffer *errors)
{
    struct listener *listener = malloc(sizeof(*listener));
    struct listener **last = &server->listeners;

    if (listener == NULL) {
        buffer_add_string(errors, "out of memory\n");
        return false;
    }
    int descriptor = socket_listen(address, role.access, share_port(server, address), errors);
    if (descriptor < 0) {
        free(listener);
        return false;
    }
    *listener = (struct listener){.server = server,
                                  .address = *address,
                                  .descriptor = descriptor,
                                  .inode = inode_of(address),
                                  .wanted = true,
                                  .next_role = role};
    while (*last != NULL)
        last = &(*last)->next;
    *last = listener;
    return true;
}

static bool keep_listener(struct listener *listener, struct role role, struct buffer *errors)
{
    int status = listener->inode != 0 ? socket_set_access(listener->address.name, role.access) : 0;

    listener->wanted = true;
    listener->next_role = role;
    if (status < 0)
        buffer_printf(errors, "cannot set the mode and group of %s: %s\n", listener->address.name,
                      strerror(-status));
    return status == 0;
}

enum pass { KEEP_OLD, OPEN_NEW };

static bool prepare_one(struct server *server, const struct config_listener *wanted,
                        enum session_kind kind, enum pass pass, struct buffer *errors)
{
    struct listener *listener = find_listener(server, &wanted->address);
    struct role role = {.kind = kind};

    if ((listener != NULL) != (pass == KEEP_OLD))
        return true;
    if (!socket_access_of(wanted->mode, wanted->group, &role.access, errors))
        return false;
    return listener != NULL ? keep_listener(listener, role, errors)
                            : open_listener(server, &wanted->address, role, errors);
}

static bool prepare_all(struct server *server, const struct config *config, enum pass pass,
                        struct buffer *errors)
{
    for (size_t i = 0; i < config->listener_count; i++) {
        const struct config_listener *wanted = &config->listeners[i];
        enum session_kind kind =
            wanted->address.kind == ADDRESS_UNIX ? SESSION_LOCAL : SESSION_REMOTE;

        if (!prepare_one(server, wanted, kind, pass, errors))
            return false;
    }
    return !config->has_control ||
           prepare_one(server, &(struct config_listener){config->control, CONTROL_MODE, NULL},
                       SESSION_CONTROL, pass, errors);
}

bool listeners_prepare(struct server *server, const struct config *config, struct buffer *errors)
{
    if (prepare_all(server, config, KEEP_OLD, errors) &&
        prepare_all(server, config, OPEN_NEW, errors))
        return true;

    for (struct listener *listener = server->listeners; listener; listener = listener->next) {
        if (listener->started && listener->wanted && listener->inode != 0)
            socket_set_access(listener->address.name, listener->role.access);
        listener->wanted = listener->started;
    }
    close_unwanted(server);
    stop_sharing_ports(server);
    return false;
}

static void on_connection(uv_stream_t *stream, int status)
{
    struct listener *listener = stream->data;

    if (status < 0)
        log_limited(LEVEL_WARNING, "cannot accept a connection: %s", uv_strerror(status));
    else
        connection_accept(listener->server, stream, listener->address.kind, listener->role.kind);
}

static void start_listener(struct listener *listener)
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
        log_listener("listening", listener);
    else
        log_line(LEVEL_ERROR, "cannot accept on %s: %s", listener->address.name,
                 uv_strerror(status));
}

void listeners_commit(struct server *server)
{
    for (struct listener *listener = server->listeners; listener; listener = listener->next) {
        if (!listener->wanted) {
            log_listener("no longer accepting", listener);
            continue;
        }
        listener->role = listener->next_role;
        if (!listener->started)
            start_listener(listener);
    }
    close_unwanted(server);
    stop_sharing_ports(server);
}

void listeners_close(struct server *server)
{
    for (struct listener *listener = server->listeners; listener; listener = listener->next)
        listener->wanted = false;
    close_unwanted(server);
}
