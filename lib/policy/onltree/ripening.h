/*
 * Follows s(v, t) in the present.
 *
 * Each node keeps one line, which holds until a child matures or a curve turns. A change climbs
 * through mature nodes and stops at the first immature one, whose due time it moves.
 */
#ifndef POLICY_ONLTREE_RIPENING_H
#define POLICY_ONLTREE_RIPENING_H

#include "policy/onltree/state.h"

void ripening_add_cost(struct onltree *tree, uint32_t node, struct line cost);
void ripening_add_deadline(struct onltree *tree, uint32_t node, mlap_time deadline);

mlap_time ripening_next_event(const struct onltree *tree);

/* Runs on to the next moment, up to `now`, at which quasi-roots mature, and adds those to `due`. */
void ripening_run(struct onltree *tree, mlap_time now, struct node_set *due);

/* The node has lost its own requests. Its served children must be reported first. */
void ripening_served(struct onltree *tree, uint32_t node);

#endif
