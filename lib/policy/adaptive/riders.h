/* Whom the learner takes along in a service. */
#ifndef POLICY_ADAPTIVE_RIDERS_H
#define POLICY_ADAPTIVE_RIDERS_H

#include "policy/adaptive/learner.h"

/* Adds to `chosen` the paths to the nodes to be served. Some are, if the learner is due. */
void riders_choose(const struct learner *learner, mlap_time now, struct node_set *chosen);

#endif
