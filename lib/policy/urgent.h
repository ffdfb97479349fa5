/*
 * The urgent sets U(v, i, t) that OnlTreeD (Section 4.3) and OnlTree (Section 5.2) share.
 *
 * Level by level, each chosen node spends its own weight on the most urgent nodes of that level
 * which lie below it and whose parents are chosen.
 */
#ifndef POLICY_URGENT_H
#define POLICY_URGENT_H

#include "core/reduction.h"
#include "core/workspace.h"

struct urgency {
    const struct shape *shape;
    const struct reduction *reduction;
    bool disjoint; /* Whether a node that one set has taken is out of the others' reach. */
    void *state;

    /* A chosen node's children of finite urgency, but not the critical ones. Keys name them. */
    const struct ranking *(*candidates)(void *state, uint32_t node, const struct node_set *chosen);

    /* Optional: stores a chosen node's children in the critical subtree, and returns how many. */
    uint32_t (*critical)(void *state, uint32_t node, const uint32_t **children);
};

/* Adds the urgent sets below a quasi-root to workspace->chosen. */
void urgent_extend(const struct urgency *urgency, uint32_t quasi_root, struct workspace *workspace);

/* R_L, the most by which the urgent sets multiply a service's weight. */
double urgent_growth(uint32_t depth, double factor);

#endif
