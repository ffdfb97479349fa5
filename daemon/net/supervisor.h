/* Keeps the service manager told of the daemon's state. */
#ifndef NET_SUPERVISOR_H
#define NET_SUPERVISOR_H

#include "mlap/base.h"

struct server;

/* After the start, and after each reload, failed or not. */
void supervisor_ready(struct server *server);

void supervisor_reloading(void);
void supervisor_stopping(void);

/*
 * Feeds the watchdog if that is due, and returns when it next is. A stuck disk does not stop this,
 * since a restart would not mend it; /healthz reports that.
 */
mlap_time supervisor_poll(struct server *server, mlap_time now);

#endif
