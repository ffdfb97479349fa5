/* When each policy serves a branch, and whom: the paper's pseudo-code, line by line. */
#ifndef PROPERTY_REFERENCE_RULES_H
#define PROPERTY_REFERENCE_RULES_H

#include "maturity.h"

struct rules {
    struct mlap_policy policy;
    maturity_fn *maturity;
    struct backlog backlog;
};

/* Fills in each node's parent in the L-decreasing tree (Section 3). */
void reduce(const struct instance *instance, uint32_t *parent);

/* M(v) under OnlTree, and otherwise d(v). */
struct moment rules_urgency(const struct rules *rules, uint32_t node);

/* When the next service falls due, if nothing more arrives. It may lie in the past. */
struct moment rules_due(const struct rules *rules);

/* The nodes to serve at the moment that rules_due() gave, before they are closed upward. */
struct node_set rules_choose(const struct rules *rules, struct moment due);

/* The real subtree that leads to all the pending requests. */
struct node_set spanned_nodes(const struct backlog *backlog);

#endif
