/* The tls:// side of a connection. Only connection.c and channel.c need this. */
#ifndef CLI_CLIENT_SECURE_H
#define CLI_CLIENT_SECURE_H

#include "cli/client/connection.h"
#include "tls/stream.h"

/* Shakes hands on a connection that has just opened. Blocks and returns as connection_open(). */
const char *secure_start(struct connection *connection, const struct tls_context *context,
                         const char *host);

void secure_write(struct connection *connection);
void secure_read(struct connection *connection);

/* Says goodbye if that needs no wait, and frees the stream. */
void secure_stop(struct connection *connection);

#endif
