/*
 * The listening sockets. A change of config opens the new ones before it closes any, so a port in
 * use costs no listener, and keeps those that stay, so they refuse no connection.
 */
#ifndef NET_LISTENERS_H
#define NET_LISTENERS_H

#include "format/config.h"

struct server;

/* Either all is ready for listeners_commit(), or nothing has changed and `errors` says why. */
bool listeners_prepare(struct server *server, const struct config *config, struct buffer *errors);

void listeners_commit(struct server *server);

/* Also those that are only prepared. */
void listeners_close(struct server *server);

#endif
