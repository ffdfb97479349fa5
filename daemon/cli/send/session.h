#ifndef CLI_SEND_SESSION_H
#define CLI_SEND_SESSION_H

#include "cli/send/source.h"

/*
 * Feeds the source to the sender until each request is refused or acknowledged (or confirmed, if
 * that is enough), the sender gives up, or SIGINT or SIGTERM comes. Returns whether it got to the
 * end; if not, it has said why.
 */
bool session_run(struct source *source, struct sender *sender, bool confirmed_is_enough);

#endif
