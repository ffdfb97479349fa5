/* The bridge of a build without libmosquitto, where no config with `mqtt` gets this far. */
#include "mqtt/bridge.h"

bool bridge_prepare(struct server *server, const struct config *next, struct buffer *errors)
{
    (void)server;
    (void)next;
    (void)errors;
    return true;
}

void bridge_commit(struct server *server)
{
    (void)server;
}

void bridge_take_input(struct server *server)
{
    (void)server;
}

mlap_time bridge_give_output(struct server *server)
{
    (void)server;
    return MLAP_NEVER;
}

void bridge_stop(struct server *server)
{
    (void)server;
}

bool bridge_is_drained(const struct server *server)
{
    (void)server;
    return true;
}

void bridge_close(struct server *server)
{
    (void)server;
}

void bridge_free(struct server *server)
{
    (void)server;
}
