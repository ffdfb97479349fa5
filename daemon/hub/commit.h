/*
 * Keeps the hub in step with the journal.
 *
 * With a disk, a request is scheduled only once it is stored. So a batch that the disk refuses can
 * still be refused to its senders, and no service ever names a request that a restart would forget.
 */
#ifndef HUB_COMMIT_H
#define HUB_COMMIT_H

#include "hub/state.h"

/* Fails, changing nothing, if memory is short. */
bool commit_request(struct hub *hub, struct entry *entry);

/* Whether senders should wait for the disk. */
bool commit_is_congested(const struct hub *hub);

void commit_close_batch(struct hub *hub);

/* Acts on the result of a batch, and returns whether there was one. */
bool commit_collect(struct hub *hub);

#endif
