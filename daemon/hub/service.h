/* Drives the scheduler, and hands its services to the journal. */
#ifndef HUB_SERVICE_H
#define HUB_SERVICE_H

#include "hub/state.h"

/* Gives an entry to the scheduler, and returns whether that took it. */
bool service_try_schedule(struct hub *hub, struct entry *entry);

/* The same, but one that is not taken becomes an orphan. */
void service_schedule(struct hub *hub, struct entry *entry);

/*
 * The same for a new request. Those that are read or committed together arrive at one instant, so
 * a backlog that is already due leaves as one service, and not as one for each.
 */
void service_arrive(struct hub *hub, struct entry *entry);

void service_take_due(struct hub *hub, mlap_time until);

/* Serves a subtree, or with MLAP_NO_NODE every branch. */
void service_flush(struct hub *hub, uint32_t node, enum mlap_reason reason);

/* Journals a service of these entries, which delivery then owns. */
void service_decide(struct hub *hub, const struct mlap_service *service);

/* Puts the ticks at multiples of their length in Unix time. */
void service_align_ticks(struct hub *hub);

#endif
