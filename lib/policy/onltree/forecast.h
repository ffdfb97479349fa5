/*
 * Ranks each node's children by their exact maturity time, past or future.
 *
 * An arrival only marks its path as changed. The work is done when an urgent set needs a ranking,
 * and only for what changed below it. Each ranking also sums its members' lines, so s(v, t) at any
 * t takes a walk down one treap, and a visit to just those children that turn a corner before t.
 */
#ifndef POLICY_ONLTREE_FORECAST_H
#define POLICY_ONLTREE_FORECAST_H

#include "policy/onltree/solve.h"
#include "policy/onltree/state.h"

/* The cost in the node's subtree has changed. */
static inline void forecast_invalidate(struct onltree *tree, uint32_t node)
{
    while (!tree->nodes[node].changed && tree->nodes[node].parent != MLAP_NO_NODE) {
        struct children *siblings = &detail_of(tree, tree->nodes[node].parent)->changed;

        tree->nodes[node].changed = true;
        siblings->nodes[siblings->count++] = node;
        node = tree->nodes[node].parent;
    }
}

void forecast_add_curve(struct onltree *tree, struct curved *curved, const struct piece *piece);
void forecast_move_curve(struct onltree *tree, struct curved *curved, const struct piece *piece);

/* Takes a node that is about to be served out of its parent's ranking. */
void forecast_withdraw(struct onltree *tree, uint32_t node);

/* Brings the ranking up to date, for the children that are not chosen. */
const struct ranking *forecast_children(struct onltree *tree, uint32_t node,
                                        const struct node_set *chosen);

/* M(node), between services. */
struct moment forecast_maturity(struct onltree *tree, uint32_t node, const struct node_set *none);

/* The node has lost its own requests. Its served children must be reported first. */
void forecast_served(struct onltree *tree, uint32_t node);

/* Adds the node's earliest deadline to a probe. */
void forecast_probe_deadline(const struct onltree *tree, uint32_t node, struct probe *probe);

#endif
