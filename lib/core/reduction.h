/*
 * The reduction to L-decreasing trees (Section 3), with L = max(1, depth / 2).
 *
 * A node's reduced parent is its nearest ancestor that is at least L times as heavy. A node with
 * none is a quasi-root, so a branch may fall into several trees.
 */
#ifndef CORE_REDUCTION_H
#define CORE_REDUCTION_H

#include <stdbool.h>

#include "core/tree_layout.h"

struct reduction {
    uint32_t *parent; /* MLAP_NO_NODE for a quasi-root. */
    uint32_t *child_count;
};

double reduction_factor(const struct shape *shape);

/* On failure it still needs reduction_free(). */
bool reduction_init(struct reduction *reduction, const struct shape *shape);
void reduction_free(struct reduction *reduction);

/* The depth of the deepest reduced tree. */
uint32_t reduction_depth(const struct reduction *reduction, const struct shape *shape);

/* The most by which closing a reduced subtree upward in the real tree multiplies its weight. */
double reduction_stretch(const struct reduction *reduction, const struct shape *shape);

#endif
