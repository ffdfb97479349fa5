/* Socket activation: listeners that the service manager opened, and keeps across restarts. */
#ifndef NET_ACTIVATION_H
#define NET_ACTIVATION_H

#include <stdbool.h>

#include "format/buffer.h"

struct server;

/* Adds them to the server's listeners, not yet started. */
bool activation_inherit(struct server *server, struct buffer *errors);

#endif
