/* Tells senders and subscribers of the services that are on disk. */
#ifndef HUB_DELIVERY_H
#define HUB_DELIVERY_H

#include "hub/state.h"

/* Delivers the decided services up to this number, and frees their entries. */
void delivery_run(struct hub *hub, uint64_t last_service);

/* "ACK NUMBER TIME", valid until the next call. */
struct text delivery_ack_head(struct hub *hub, const struct service_head *head);

#endif
