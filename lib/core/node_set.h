/* A set of a branch's nodes. Emptying it costs as much as filling it did, whatever its capacity. */
#ifndef CORE_NODE_SET_H
#define CORE_NODE_SET_H

#include <stdbool.h>
#include <stdint.h>

#include "core/tree_layout.h"

struct node_set {
    uint32_t *nodes; /* In the order they were added. */
    uint64_t *marks;
    uint32_t count;
};

/* On failure the set still needs node_set_free(). */
bool node_set_init(struct node_set *set, uint32_t capacity);
void node_set_free(struct node_set *set);
void node_set_clear(struct node_set *set);
void node_set_sort(struct node_set *set);

/* Adds a node after those of its ancestors that are missing. */
void node_set_add_path(struct node_set *set, const struct shape *shape, uint32_t node);

static inline bool node_set_has(const struct node_set *set, uint32_t node)
{
    return (set->marks[node / 64] >> node % 64 & 1) != 0;
}

static inline void node_set_add(struct node_set *set, uint32_t node)
{
    if (!node_set_has(set, node)) {
        set->marks[node / 64] |= UINT64_C(1) << node % 64;
        set->nodes[set->count++] = node;
    }
}

#endif
