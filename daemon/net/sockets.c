#include "net/sockets.h"

#include <errno.h>
#include <grp.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "format/escape.h"
#include "format/value.h"

enum { DEFAULT_MODE = 0660, BACKLOG = 4096, SOCKET_FLAGS = SOCK_NONBLOCK | SOCK_CLOEXEC };

bool socket_access_of(int mode, const char *group, struct socket_access *access,
                      struct buffer *errors)
{
    uint64_t number;

    *access = (struct socket_access){mode >= 0 ? (mode_t)mode : DEFAULT_MODE, (gid_t)-1};
    if (group == NULL)
        return true;

    const struct group *found = getgrnam(group);
    if (found != NULL) {
        access->group = found->gr_gid;
    } else if (parse_count(text_of(group), &number) == NULL && number < (gid_t)-1) {
        access->group = (gid_t)number;
    } else {
        buffer_printf(errors, "there is no group %s; create it, or change the listener's `group`\n",
                      quote(text_of(group)).string);
        return false;
    }
    return true;
}

int socket_set_access(const char *path, struct socket_access access)
{
    struct stat status;

    /* Only a real change of group makes the call, which the systemd unit forbids by default. */
    if (access.group != (gid_t)-1 && (lstat(path, &status) != 0 || status.st_gid != access.group) &&
        lchown(path, (uid_t)-1, access.group) != 0)
        return -errno;
    return chmod(path, access.mode) == 0 ? 0 : -errno;
}

static void set_option(int descriptor, int level, int option, bool on)
{
    int value = on;

    setsockopt(descriptor, level, option, &value, sizeof(value));
}

bool socket_has_option(int descriptor, int level, int option, int expected)
{
    int value = 0;
    socklen_t length = sizeof(value);

    return getsockopt(descriptor, level, option, &value, &length) == 0 && value == expected;
}

void socket_share_port(int descriptor, bool sharing)
{
    set_option(descriptor, SOL_SOCKET, SO_REUSEPORT, sharing);
}

/* Each of these returns NULL, or the cause of its failure. */
static const char *bind_tcp(const struct address *address, bool sharing, int *descriptor)
{
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                                   .ai_socktype = SOCK_STREAM};
    struct addrinfo *found;
    char port[8];

    snprintf(port, sizeof(port), "%u", address->port);
    int status = getaddrinfo(address->name, port, &hints, &found);
    if (status != 0)
        return gai_strerror(status);

    *descriptor = socket(found->ai_family, SOCK_STREAM | SOCKET_FLAGS, 0);
    if (*descriptor >= 0) {
        set_option(*descriptor, SOL_SOCKET, SO_REUSEADDR, true);
        socket_share_port(*descriptor, sharing);
        if (found->ai_family == AF_INET6) /* So that [::] and 0.0.0.0 can both be listed. */
            set_option(*descriptor, IPPROTO_IPV6, IPV6_V6ONLY, true);
        status = bind(*descriptor, found->ai_addr, found->ai_addrlen);
    }
    const char *cause = *descriptor < 0 || status != 0 ? strerror(errno) : NULL;
    freeaddrinfo(found);
    return cause;
}

static const char *remove_if_stale(const struct sockaddr_un *raw)
{
    struct stat status;

    if (lstat(raw->sun_path, &status) != 0)
        return NULL;
    if (!S_ISSOCK(status.st_mode))
        return "a file that is not a socket is in the way";

    int probe = socket(AF_UNIX, SOCK_STREAM | SOCKET_FLAGS, 0);
    if (probe < 0)
        return strerror(errno);
    int error = connect(probe, (const struct sockaddr *)raw, sizeof(*raw)) == 0 ? EAGAIN : errno;
    close(probe);
    if (error == EAGAIN)
        return "the socket is in use by a running process";
    if (error != ECONNREFUSED)
        return strerror(error);
    return unlink(raw->sun_path) == 0 ? NULL : strerror(errno);
}

/* Nobody can connect before listen(), so the mode is in force from the first moment. */
static const char *bind_unix(const char *path, struct socket_access access, int *descriptor)
{
    struct sockaddr_un raw = {.sun_family = AF_UNIX};

    if (strlen(path) >= sizeof(raw.sun_path))
        return strerror(ENAMETOOLONG);
    memcpy(raw.sun_path, path, strlen(path) + 1);
    const char *cause = remove_if_stale(&raw);
    if (cause != NULL)
        return cause;

    *descriptor = socket(AF_UNIX, SOCK_STREAM | SOCKET_FLAGS, 0);
    if (*descriptor < 0 || bind(*descriptor, (struct sockaddr *)&raw, sizeof(raw)) != 0)
        return errno == ENOENT ? "its folder does not exist" : strerror(errno);

    int status = socket_set_access(path, access);
    if (status == 0)
        return NULL;
    unlink(path);
    return status == -EPERM ? "the daemon's user is not in that group, or its systemd unit lacks "
                              "SystemCallFilter=@chown"
                            : strerror(-status);
}

int socket_listen(const struct address *address, struct socket_access access, bool sharing,
                  struct buffer *errors)
{
    int descriptor = -1;
    const char *cause = address->kind == ADDRESS_UNIX
                            ? bind_unix(address->name, access, &descriptor)
                            : bind_tcp(address, sharing, &descriptor);

    if (cause == NULL && listen(descriptor, BACKLOG) == 0)
        return descriptor;
    if (cause == NULL)
        cause = strerror(errno);
    buffer_add_string(errors, "cannot listen on ");
    write_address(errors, address);
    buffer_printf(errors, ": %s\n", cause);
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

bool socket_address_of(const struct sockaddr_storage *raw, struct address *address)
{
    *address = (struct address){.kind = raw->ss_family == AF_UNIX ? ADDRESS_UNIX : ADDRESS_TCP};
    if (raw->ss_family == AF_UNIX) {
        const struct sockaddr_un *local = (const struct sockaddr_un *)raw;
        memcpy(address->name, local->sun_path, sizeof(local->sun_path));
        return true;
    }
    struct sockaddr_in network; /* IPv6 has its port in the same place. */

    memcpy(&network, raw, sizeof(network));
    address->port = ntohs(network.sin_port);
    return getnameinfo((const struct sockaddr *)raw, sizeof(*raw), address->name,
                       sizeof(address->name), NULL, 0, NI_NUMERICHOST) == 0;
}

bool socket_own_address(int descriptor, struct address *address)
{
    struct sockaddr_storage raw = {0};
    socklen_t length = sizeof(raw);

    return getsockname(descriptor, (struct sockaddr *)&raw, &length) == 0 &&
           socket_address_of(&raw, address);
}
