/* Requests that a changed config left without a node, or without a policy that takes them. */
#ifndef HUB_ORPHANS_H
#define HUB_ORPHANS_H

#include "hub/state.h"

/* Serves them at once, a service per branch. A node that `weights` lacks costs nothing. */
void orphans_serve(struct hub *hub, const struct mlap_tree *weights);

#endif
