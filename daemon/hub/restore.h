#ifndef HUB_RESTORE_H
#define HUB_RESTORE_H

#include "hub/state.h"

/* Opens the journal, and schedules what it holds. Messages are as for hub_new(). */
bool restore_journal(struct hub *hub, struct buffer *messages);

#endif
