/* Carries a session's bytes over a socket. */
#ifndef NET_CONNECTION_H
#define NET_CONNECTION_H

#include <uv.h>

#include "hub/session.h"

struct connection;
struct server;

void connection_accept(struct server *server, uv_stream_t *listener, enum address_kind transport,
                       enum session_kind kind);

/* Sends the session's output, and follows its state. */
void connection_update(struct connection *connection);

void connections_close(struct server *server);

#endif
