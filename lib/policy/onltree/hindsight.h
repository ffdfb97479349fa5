#ifndef POLICY_ONLTREE_HINDSIGHT_H
#define POLICY_ONLTREE_HINDSIGHT_H

#include "policy/onltree/state.h"

/*
 * M(v) of a mature node. That was recorded when it matured, unless a service has since taken some
 * of the requests. Then it is found again from the history of those that are left, at a cost in
 * proportion to the mature subtree. The node's descendants must be asked first.
 */
struct moment hindsight_maturity(struct onltree *tree, uint32_t node);

#endif
