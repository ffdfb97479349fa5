/* Makes listening sockets. libuv's own binding truncates long paths and hides some errors. */
#ifndef NET_SOCKETS_H
#define NET_SOCKETS_H

#include <stdbool.h>
#include <sys/socket.h>
#include <sys/types.h>

#include "format/address.h"
#include "format/buffer.h"

struct socket_access {
    mode_t mode;
    gid_t group;
};

/* Looks up the group. `mode` may be -1 and `group` NULL, for the defaults. */
bool socket_access_of(int mode, const char *group, struct socket_access *access,
                      struct buffer *errors);

/* Returns 0 or a negative errno. */
int socket_set_access(const char *path, struct socket_access access);

/*
 * Returns a listening descriptor, or -1 after writing a line to `errors`. With `sharing`, it may
 * overlap a TCP socket of ours on which socket_share_port() was called.
 */
int socket_listen(const struct address *address, struct socket_access access, bool sharing,
                  struct buffer *errors);

void socket_share_port(int descriptor, bool sharing);

/* Returns false for a kind of address that the daemon does not use. */
bool socket_address_of(const struct sockaddr_storage *raw, struct address *address);

/* Where the descriptor is bound. */
bool socket_own_address(int descriptor, struct address *address);

bool socket_has_option(int descriptor, int level, int option, int expected);

#endif
