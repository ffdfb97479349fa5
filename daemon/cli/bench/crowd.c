#include "cli/bench/crowd.h"

#include <sys/resource.h>

/* Returns false to give up. An error that may pass leaves the channel down instead. */
static bool take_reply(struct channel *channel, struct text line, bool *ready)
{
    struct reply reply;

    if (!reply_parse(line, &reply))
        return false;
    if (reply_is(&reply, "ERR"))
        return channel_take_error(channel, &reply);
    if (reply_is(&reply, "HELD")) {
        /* Their acknowledgements would be counted here, and their ids could clash. */
        failure("the client '%s' has requests pending; wait for them, or use another name",
                channel->name);
        return false;
    }
    *ready = reply_is(&reply, "PONG");
    return true;
}

static bool open_one(struct channel *channel)
{
    for (bool ready = false; !ready;) {
        if (channel_is_down(channel)) {
            if (!channel_connect(channel))
                return false;
            if (channel->name != NULL)
                channel_greet(channel, 0);
            buffer_add_string(&channel->connection.out, "PING\n");
        }
        if (!channel_exchange(channel, NULL, MLAP_NEVER))
            return false;
        for (struct text line; lines_next(&channel->connection.in, &line);) {
            if (!take_reply(channel, line, &ready))
                return false;
        }
    }
    channel_established(channel);
    return true;
}

/* If this fails, the connection that finds no descriptor says so. */
static void raise_descriptor_limit(void)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

struct connection *crowd_open(struct channel *channel, uint32_t count)
{
    struct connection *connections = calloc(count, sizeof(*connections));

    if (connections == NULL) {
        failure("out of memory");
        return NULL;
    }
    raise_descriptor_limit();
    for (uint32_t i = 0; i < count; i++) {
        if (!open_one(channel)) {
            connection_close(&channel->connection);
            crowd_close(connections, i);
            return NULL;
        }
        connections[i] = channel->connection;
        channel->connection = (struct connection){.fd = -1};
    }
    return connections;
}

void crowd_close(struct connection *connections, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        connection_close(&connections[i]);
    free(connections);
}
