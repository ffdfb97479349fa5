/* For a caller that has several requests in hand: their cache misses can overlap. */
#ifndef CORE_LOOKAHEAD_H
#define CORE_LOOKAHEAD_H

#include "mlap/scheduler.h"

struct node_query {
    const char *path; /* Without outer slashes. */
    size_t length;
    uint32_t node; /* As mlap_tree_find() gives it. */
    uint32_t hash;
};

/* The tree is not empty. */
void tree_find_many(const struct mlap_tree *tree, struct node_query *queries, size_t count);

/* A request at this node is about to be added. Changes nothing. */
void scheduler_prefetch(const struct mlap_scheduler *scheduler, uint32_t node);

/* Whether this node's branch has a batch that max_batch or `immediate` lets no request join. */
bool scheduler_batch_is_closed(const struct mlap_scheduler *scheduler, uint32_t node);

#endif
