/* From a config file to a hub that is listening. */
#ifndef NET_STARTUP_H
#define NET_STARTUP_H

#include <stdbool.h>

struct server;

/* Logs why, if it fails. */
bool startup_run(struct server *server);

/* Frees what startup_run() made, however far that came. No job may be under way. */
void startup_undo(struct server *server);

#endif
