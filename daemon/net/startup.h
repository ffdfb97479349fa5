/* From a config file to a hub that is listening. */
#ifndef NET_STARTUP_H
#define NET_STARTUP_H

#include <stdbool.h>

#include "format/config.h"

struct server;

/* Logs why, if it fails. */
bool startup_run(struct server *server);

/* Frees what startup_run() made, however far that came. No job may be under way. */
void startup_undo(struct server *server);

/* Whether the config has no `instances`, or one was chosen. If not, says so in `errors`. */
bool startup_knows_instance(const struct config *config, struct buffer *errors);

#endif
