/* Answers GET /metrics and GET /healthz, one request to a connection. */
#ifndef NET_HTTP_H
#define NET_HTTP_H

#include <uv.h>

#include "format/address.h"

struct server;

void http_accept(struct server *server, uv_stream_t *listener, enum address_kind transport);
void http_close_all(struct server *server);

#endif
