#include "net/activation.h"

#include <stdlib.h>

#include "net/listener.h"
#include "net/systemd.h"

/* Reads the next of the names that FileDescriptorName= gave. */
static enum purpose next_purpose(const char **names)
{
    struct text name = {*names, strcspn(*names, ":")};

    *names += name.length + (name.bytes[name.length] == ':');
    if (text_equal(name, text_of("control")))
        return FOR_OPERATORS;
    return text_equal(name, text_of("metrics")) ? FOR_METRICS : FOR_CLIENTS;
}

static bool inherit(struct server *server, int descriptor, enum purpose purpose,
                    struct buffer *errors)
{
    struct address address;

    if (!socket_has_option(descriptor, SOL_SOCKET, SO_TYPE, SOCK_STREAM) ||
        !socket_has_option(descriptor, SOL_SOCKET, SO_ACCEPTCONN, 1) ||
        !socket_own_address(descriptor, &address)) {
        buffer_printf(errors,
                      "inherited descriptor %d is not a listening stream socket; use ListenStream= "
                      "with Accept=no\n",
                      descriptor);
        return false;
    }
    /* Unix clients need no token, because the file's mode says who may connect. */
    if (address.kind == ADDRESS_UNIX && address.name[0] == '\0') {
        buffer_printf(errors,
                      "inherited descriptor %d is an abstract socket, which any user could "
                      "connect to; give ListenStream= a path\n",
                      descriptor);
        return false;
    }
    struct listener *listener = listener_new(server, &address, descriptor, errors);
    if (listener != NULL) {
        listener->inherited = true;
        listener->named_purpose = purpose;
    }
    return listener != NULL;
}

bool activation_inherit(struct server *server, struct buffer *errors)
{
    const char *names = getenv("LISTEN_FDNAMES");
    int count = systemd_socket_count();

    if (names == NULL)
        names = "";
    for (int i = 0; i < count; i++) {
        if (!inherit(server, SYSTEMD_FIRST_DESCRIPTOR + i, next_purpose(&names), errors))
            return false;
    }
    return true;
}
