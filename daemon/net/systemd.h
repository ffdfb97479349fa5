/*
 * The three things that a daemon and systemd say to each other. They go through libsystemd where
 * the build has it, and are spoken directly elsewhere, so that the units work with either build.
 */
#ifndef NET_SYSTEMD_H
#define NET_SYSTEMD_H

#include "mlap/base.h"

enum { SYSTEMD_FIRST_DESCRIPTOR = 3 };

/* Does nothing if no service manager is listening. */
void systemd_notify(const char *assignments);

/* The number of sockets passed to this process. */
int systemd_socket_count(void);

/* How long the service manager waits for a sign of life. 0 if it does not. */
mlap_time systemd_watchdog(void);

#endif
