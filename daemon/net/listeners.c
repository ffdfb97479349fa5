#include "net/listeners.h"

#include <sys/stat.h>

#include "net/listener.h"
#include "net/server.h"

enum { CONTROL_MODE = 0600 };

static void close_unwanted(struct server *server)
{
    for (struct listener **link = &server->listeners; *link != NULL;) {
        struct listener *listener = *link;

        if (listener->wanted) {
            listener->wanted = false;
            link = &listener->next;
        } else {
            *link = listener->next;
            listener_close(listener);
        }
    }
}

static struct listener *find_listener(struct server *server, const struct address *address)
{
    struct listener *listener = server->listeners;

    while (listener != NULL && !listener_serves(listener, address))
        listener = listener->next;
    return listener;
}

/* A move from 127.0.0.1 to 0.0.0.0 overlaps the old socket until that is closed. */
static bool share_port(struct server *server, const struct address *address)
{
    bool sharing = false;

    for (struct listener *old = server->listeners; old != NULL; old = old->next) {
        if (old->started && !old->inherited && !old->wanted && address->port != 0 &&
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
        if (listener->address.kind != ADDRESS_UNIX && !listener->inherited)
            socket_share_port(listener->descriptor, false);
    }
}

static bool open_listener(struct server *server, const struct address *address, struct role role,
                          struct buffer *errors)
{
    int descriptor = socket_listen(address, role.access, share_port(server, address), errors);
    struct listener *listener =
        descriptor >= 0 ? listener_new(server, address, descriptor, errors) : NULL;

    if (listener == NULL)
        return false;
    listener->inode = socket_file_inode(address);
    listener->wanted = true;
    listener->next_role = role;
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

/* One socket that the config asks for. */
struct wish {
    struct config_listener listener;
    enum purpose purpose;
    bool granted;
};

static bool inherits_clients(const struct server *server, const struct config *config)
{
    for (const struct listener *listener = server->listeners; listener; listener = listener->next) {
        if (listener->inherited && listener->named_purpose == FOR_CLIENTS &&
            !(config->has_control && listener_serves(listener, &config->control)) &&
            !(config->has_metrics && listener_serves(listener, &config->metrics)))
            return true;
    }
    return false;
}

/* Inherited sockets take the place of the default address. */
static size_t list_wishes(const struct server *server, const struct config *config,
                          struct wish *wishes)
{
    bool listed = config->has_listen || !inherits_clients(server, config);
    size_t count = 0;

    for (; listed && count < config->listener_count; count++)
        wishes[count] = (struct wish){config->listeners[count], FOR_CLIENTS, false};
    if (config->has_control)
        wishes[count++] =
            (struct wish){{config->control, CONTROL_MODE, NULL}, FOR_OPERATORS, false};
    if (config->has_metrics)
        wishes[count++] = (struct wish){{config->metrics, -1, NULL}, FOR_METRICS, false};
    return count;
}

static bool grant(struct server *server, struct wish *wish, struct listener *old,
                  struct buffer *errors)
{
    struct role role = {.purpose = wish->purpose,
                        .tls = wish->listener.address.kind == ADDRESS_TLS};

    if (old != NULL && old->wanted &&
        (old->next_role.purpose != role.purpose || old->next_role.tls != role.tls)) {
        buffer_printf(errors, "the config names one socket, %s, for two purposes\n",
                      old->address.name);
        return false;
    }
    wish->granted = true;
    if (!socket_access_of(wish->listener.mode, wish->listener.group, &role.access, errors))
        return false;
    return old != NULL ? keep_listener(old, role, errors)
                       : open_listener(server, &wish->listener.address, role, errors);
}

/* Old listeners are claimed first, so that only those that are leaving can be overlapped. */
static bool grant_wishes(struct server *server, const struct config *config, struct buffer *errors)
{
    struct wish wishes[CONFIG_LISTENERS_MAX + 2];
    size_t count = list_wishes(server, config, wishes);

    for (size_t i = 0; i < count; i++) {
        struct listener *old = find_listener(server, &wishes[i].listener.address);
        if (old != NULL && !grant(server, &wishes[i], old, errors))
            return false;
    }
    for (size_t i = 0; i < count; i++) {
        if (!wishes[i].granted && !grant(server, &wishes[i], NULL, errors))
            return false;
    }
    return true;
}

/* The unit chose its address and mode, so the config's checks have not seen them. */
static bool is_guarded(const struct listener *listener, const struct config *config,
                       struct buffer *errors)
{
    const struct address *address = &listener->address;
    enum purpose purpose = listener->next_role.purpose;
    struct address served = *address;
    struct stat status;

    served.kind = listener_kind(listener, listener->next_role);
    if (purpose == FOR_CLIENTS && !config_may_listen(config, &served)) {
        buffer_printf(errors,
                      "anyone on the network could use the inherited socket on %s; add "
                      "'clients' with tokens, or set 'allow_anonymous: true'\n",
                      address->name);
        return false;
    }
    if (purpose == FOR_OPERATORS &&
        (address->kind != ADDRESS_UNIX ||
         (stat(address->name, &status) == 0 && (status.st_mode & S_IWOTH) != 0))) {
        buffer_printf(errors,
                      "any user could give commands on the inherited control socket %s; give "
                      "it a path, and SocketMode=0600 or 0660\n",
                      address->name);
        return false;
    }
    return true;
}

static bool keep_inherited(struct server *server, const struct config *config,
                           struct buffer *errors)
{
    for (struct listener *listener = server->listeners; listener; listener = listener->next) {
        if (!listener->inherited)
            continue;
        if (!listener->wanted)
            keep_listener(listener, (struct role){.purpose = listener->named_purpose}, errors);
        if (!is_guarded(listener, config, errors))
            return false;
    }
    return true;
}

bool listeners_prepare(struct server *server, const struct config *config, struct buffer *errors)
{
    if (grant_wishes(server, config, errors) && keep_inherited(server, config, errors))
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

void listeners_commit(struct server *server)
{
    for (struct listener *listener = server->listeners; listener; listener = listener->next) {
        if (!listener->wanted) {
            listener_log(listener, "no longer accepting");
            continue;
        }
        bool switched = listener->role.tls != listener->next_role.tls;
        listener->role = listener->next_role;
        if (!listener->started)
            listener_start(listener);
        else if (switched)
            listener_log(listener, "listening");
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
