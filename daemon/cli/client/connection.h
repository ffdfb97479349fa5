/*
 * A connection to mlapd that never blocks once it is open, so that replies are read while requests
 * are still being written. The caller owns the loop:
 *
 *     append lines to connection.out;
 *     struct pollfd wait = connection_pollfd(&connection);
 *     poll(&wait, 1, timeout_ms);
 *     connection_exchange(&connection, wait.revents);
 *     while (lines_next(&connection.in, &line))
 *         handle(line);
 *     if (connection.in.ended)
 *         stop;
 */
#ifndef CLI_CLIENT_CONNECTION_H
#define CLI_CLIENT_CONNECTION_H

#include <poll.h>

#include "cli/client/lines.h"
#include "format/address.h"

#define DEFAULT_ADDRESS "tcp://127.0.0.1:7117"

struct connection {
    int fd;
    int error; /* The first errno, or 0. After a failed write, what was received is still read. */
    struct buffer out;
    struct lines in;
    struct tls_stream *tls; /* NULL unless secure_start() was called. */
};

/* As parse_address(), but also takes a bare HOST:PORT, or a path with a slash in it. */
const char *parse_daemon_address(const char *text, struct address *address);

/* Blocks for some seconds at most. Returns NULL, or the cause with any errno in `error`. */
const char *connection_open(struct connection *connection, const struct address *address);

struct pollfd connection_pollfd(const struct connection *connection);

/* Writes and reads what it can. */
void connection_exchange(struct connection *connection, short revents);

/* Why its input has ended. */
const char *connection_fate(const struct connection *connection);

void connection_close(struct connection *connection);

#endif
