#ifndef HUB_HELD_H
#define HUB_HELD_H

#include "hub/state.h"

/* Writes the HELD lines of a session's client to its output, which shows a lack of memory. */
void held_write(struct session *session);

#endif
