/*
 * FLUSH: waits until the session's earlier requests are stored, serves, and answers once the
 * services are on disk. The session's input waits meanwhile.
 */
#ifndef HUB_FLUSH_H
#define HUB_FLUSH_H

#include "hub/state.h"

void flush_begin(struct session *session, struct text top);

/* Returns true once it has answered. */
bool flush_continue(struct session *session);

#endif
