/* One listening socket. listeners.h manages the set of them. */
#ifndef NET_LISTENER_H
#define NET_LISTENER_H

#include "net/sockets.h"
#include "net/stream.h"

struct server;

enum purpose { FOR_CLIENTS, FOR_OPERATORS, FOR_METRICS };

/* What the config says of a listener, beyond its address. */
struct role {
    enum purpose purpose;
    struct socket_access access;
    bool tls;
};

struct listener {
    union stream stream;
    struct server *server;
    struct listener *next;
    struct address address; /* As first configured, so perhaps with port 0. */
    int descriptor;
    ino_t inode;    /* Of the socket file that we made. */
    bool inherited; /* From the service manager, which owns its file and keeps it open. */
    enum purpose named_purpose; /* By the manager's name for it, unless the config lists it. */
    bool started;
    bool wanted; /* By the config that is being prepared. */
    struct role role, next_role;
};

/* Takes over the descriptor and appends to the server's list. NULL after writing to `errors`. */
struct listener *listener_new(struct server *server, const struct address *address, int descriptor,
                              struct buffer *errors);

/* Whether it takes the connections that are made to this address. */
bool listener_serves(const struct listener *listener, const struct address *address);

/* The kind of its address in that role: a reload can turn tcp:// into tls://, and back. */
enum address_kind listener_kind(const struct listener *listener, struct role role);

void listener_start(struct listener *listener);
void listener_log(const struct listener *listener, const char *event);

/* The caller has taken it off the list. */
void listener_close(struct listener *listener);

/* 0 if the address has no file. */
ino_t socket_file_inode(const struct address *address);

#endif
