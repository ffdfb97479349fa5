#ifndef CLI_SEND_SESSION_H
#define CLI_SEND_SESSION_H

#include "cli/send/source.h"

/*
 * Feeds the source to a connected sender until all is answered, the connection ends, or SIGINT or
 * SIGTERM comes. Returns whether it got to the end; if not, it has said why.
 */
bool session_run(struct source *source, struct sender *sender);

#endif
