/* The inside of a tree, for the parts of the library that walk it. */
#ifndef CORE_TREE_LAYOUT_H
#define CORE_TREE_LAYOUT_H

#include <stdbool.h>

#include "mlap/tree.h"

enum { SHORT_PATH_BYTES = 40 };

/* One cache line, so that finding or naming a node costs one miss. */
struct tree_node {
    double weight;
    uint32_t parent;
    uint32_t end;
    uint32_t branch;
    uint16_t depth; /* 1 at the top of a branch. */
    uint16_t path_length;
    union {
        char bytes[SHORT_PATH_BYTES]; /* If it fits, with its NUL. */
        size_t offset;                /* In `long_paths`. */
    } path;
};

struct tree_branch {
    uint32_t top;
    uint32_t depth;
};

struct mlap_tree {
    struct tree_node *nodes;
    struct tree_branch *branches;
    char *long_paths;
    uint32_t *index; /* Open addressing by path. */
    uint32_t size;
    uint32_t branch_count;
    char *node_block; /* Holds `nodes`, at the start of a cache line. */
    size_t long_paths_length;
    size_t node_capacity;
    size_t branch_capacity;
    size_t long_paths_capacity;
    size_t index_capacity;
};

static inline const char *tree_path(const struct mlap_tree *tree, const struct tree_node *node)
{
    return node->path_length < SHORT_PATH_BYTES ? node->path.bytes
                                                : tree->long_paths + node->path.offset;
}

/* Makes room in the index for one more node. */
bool tree_index_reserve(struct mlap_tree *tree);

/* Enters the path of the node that is about to be added. Returns false if the tree has it. */
bool tree_index_add(struct mlap_tree *tree, const char *path, size_t length);

/* Whether two branches have the same names and weights, in the same order. */
bool tree_branches_equal(const struct mlap_tree *tree, uint32_t branch,
                         const struct mlap_tree *other, uint32_t other_branch);

/* One branch, with its nodes numbered from 0 at its top. */
struct shape {
    const struct tree_node *nodes;
    uint32_t top;
    uint32_t size;
    uint32_t depth;
};

static inline struct shape shape_of(const struct mlap_tree *tree, uint32_t branch)
{
    uint32_t top = tree->branches[branch].top;

    return (struct shape){tree->nodes + top, top, tree->nodes[top].end - top,
                          tree->branches[branch].depth};
}

static inline uint32_t shape_parent(const struct shape *shape, uint32_t node)
{
    return node == 0 ? MLAP_NO_NODE : shape->nodes[node].parent - shape->top;
}

static inline bool shape_is_leaf(const struct shape *shape, uint32_t node)
{
    return shape->nodes[node].end == shape->top + node + 1;
}

static inline double shape_weight(const struct shape *shape, uint32_t node)
{
    return shape->nodes[node].weight;
}

/* The weight of the path from a node up to `above`, without it. MLAP_NO_NODE is the root. */
static inline double shape_path_weight(const struct shape *shape, uint32_t node, uint32_t above)
{
    double weight = 0;

    for (; node != above; node = shape_parent(shape, node))
        weight += shape_weight(shape, node);
    return weight;
}

#endif
