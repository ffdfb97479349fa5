/* The connections of mlap bench. */
#ifndef CLI_BENCH_CROWD_H
#define CLI_BENCH_CROWD_H

#include "cli/client/channel.h"

/* Each has been greeted and has answered a PING. Returns NULL after saying what went wrong. */
struct connection *crowd_open(struct channel *channel, uint32_t count);

void crowd_close(struct connection *connections, uint32_t count);

#endif
