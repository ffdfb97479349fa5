/*
 * Scratch memory for one service at a time. All branches share it, and it is as large as the
 * largest needs, so that serving never allocates.
 */
#ifndef CORE_WORKSPACE_H
#define CORE_WORKSPACE_H

#include "core/heap.h"
#include "core/node_set.h"
#include "core/ranking.h"

/* A chosen node that has children, while the urgent sets are built. */
struct chooser {
    uint32_t node;
    uint32_t from, to; /* The choosers of the deepest level that lie in its subtree. */
    uint32_t children_from, children_to;
    uint32_t queued;
    const struct rank *first; /* Its most urgent child. */
    const struct rank *next;
};

struct workspace {
    struct node_set chosen; /* In this round. */
    struct node_set sent;   /* In this service: the paths to the served requests. */
    uint32_t *numbers;      /* The service's nodes, as the whole tree numbers them. */
    struct chooser *choosers;
    struct heap offers;
};

/* On failure it still needs workspace_free(). */
bool workspace_init(struct workspace *workspace, uint32_t nodes);
void workspace_free(struct workspace *workspace);

#endif
