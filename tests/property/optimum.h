/* The offline optimum, by brute force. */
#ifndef PROPERTY_OPTIMUM_H
#define PROPERTY_OPTIMUM_H

#include "instance.h"

/* The time taken grows as 3 to the power of the number of requests, whatever the tree. */
enum { OPTIMUM_REQUESTS_MAX = 14 };

/*
 * The least cost of any schedule that serves all the requests of a branch by their deadlines.
 * Waiting is free under OnlTreeD. Flushes, max_batch and deadline_lead do not bind it.
 */
long double optimum_cost(const struct instance *instance, uint32_t branch);

#endif
