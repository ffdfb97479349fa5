#include "mlap/tree.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "core/cache.h"
#include "core/node_name.h"
#include "core/tree_layout.h"

enum { FIRST_CAPACITY = 16, NODES_MAX = 1 << 28 };

_Static_assert(sizeof(struct tree_node) == CACHE_LINE_BYTES, "a node is one cache line");

struct mlap_tree *mlap_tree_new(void)
{
    return calloc(1, sizeof(struct mlap_tree));
}

void mlap_tree_free(struct mlap_tree *tree)
{
    if (tree == NULL)
        return;
    free(tree->node_block);
    free(tree->branches);
    free(tree->long_paths);
    free(tree->index);
    free(tree);
}

/* Returns the array, perhaps moved, or NULL if it could not grow. */
static void *grow(void *array, size_t *capacity, size_t needed, size_t item_bytes)
{
    if (needed <= *capacity)
        return array;
    size_t larger = needed * 2 + FIRST_CAPACITY;
    void *moved = larger <= SIZE_MAX / item_bytes ? realloc(array, larger * item_bytes) : NULL;
    if (moved != NULL)
        *capacity = larger;
    return moved;
}

/* The block has one node to spare, since realloc() knows nothing of cache lines. */
static bool grow_nodes(struct mlap_tree *tree)
{
    size_t offset = tree->nodes != NULL ? (size_t)((char *)tree->nodes - tree->node_block) : 0;
    char *block =
        grow(tree->node_block, &tree->node_capacity, tree->size + 2, sizeof(*tree->nodes));

    if (block == NULL)
        return false;
    tree->node_block = block;
    tree->nodes = align_to_cache_line(block);
    if ((char *)tree->nodes != block + offset)
        memmove(tree->nodes, block + offset, tree->size * sizeof(*tree->nodes));
    return true;
}

static bool make_room(struct mlap_tree *tree, size_t path_length)
{
    struct tree_branch *branches =
        grow(tree->branches, &tree->branch_capacity, tree->branch_count + 1, sizeof(*branches));
    if (branches == NULL)
        return false;
    tree->branches = branches;

    char *paths = grow(tree->long_paths, &tree->long_paths_capacity,
                       tree->long_paths_length + path_length + 1, 1);
    if (paths == NULL)
        return false;
    tree->long_paths = paths;
    return grow_nodes(tree) && tree_index_reserve(tree);
}

/* Writes the path after the long ones, where it stays only if it is long and the node is kept. */
static const char *draft_path(struct mlap_tree *tree, uint32_t parent, const char *name,
                              size_t name_length)
{
    char *path = tree->long_paths + tree->long_paths_length;
    char *rest = path;

    if (parent != MLAP_NO_NODE) {
        const struct tree_node *above = &tree->nodes[parent];
        memcpy(rest, tree_path(tree, above), above->path_length);
        rest += above->path_length;
        *rest++ = '/';
    }
    memcpy(rest, name, name_length);
    rest[name_length] = '\0';
    return path;
}

static void append_node(struct mlap_tree *tree, struct tree_node node, const char *path)
{
    uint32_t number = tree->size++;

    if (node.parent == MLAP_NO_NODE)
        tree->branches[tree->branch_count++] = (struct tree_branch){.top = number};
    node.branch = tree->branch_count - 1;
    node.depth = node.parent == MLAP_NO_NODE ? 1 : (uint16_t)(tree->nodes[node.parent].depth + 1);
    if (node.path_length < SHORT_PATH_BYTES) {
        memcpy(node.path.bytes, path, node.path_length);
    } else {
        node.path.offset = tree->long_paths_length;
        tree->long_paths_length += node.path_length + 1U;
    }
    tree->nodes[number] = node;

    if (tree->branches[node.branch].depth < node.depth)
        tree->branches[node.branch].depth = node.depth;
    for (uint32_t above = number; above != MLAP_NO_NODE; above = tree->nodes[above].parent)
        tree->nodes[above].end = tree->size;
}

enum mlap_status mlap_tree_add(struct mlap_tree *tree, uint32_t parent, const char *name,
                               size_t name_length, double weight, uint32_t *node)
{
    size_t length = name_length;

    if (!is_node_name(name, name_length))
        return MLAP_BAD_NAME;
    if (!(weight > 0 && weight <= MLAP_COST_MAX))
        return MLAP_BAD_WEIGHT;
    if (parent != MLAP_NO_NODE) {
        if (parent >= tree->size || tree->nodes[parent].end != tree->size)
            return MLAP_BAD_NODE;
        if (tree->nodes[parent].depth == MLAP_DEPTH_MAX)
            return MLAP_TOO_DEEP;
        length += tree->nodes[parent].path_length + 1U;
    }
    if (length > MLAP_PATH_BYTES_MAX || tree->size == NODES_MAX ||
        tree->long_paths_length > INT32_MAX - length)
        return MLAP_TOO_LARGE;
    if (!make_room(tree, length))
        return MLAP_NO_MEMORY;

    const char *path = draft_path(tree, parent, name, name_length);
    if (!tree_index_add(tree, path, length))
        return MLAP_DUPLICATE_NODE;

    *node = tree->size;
    append_node(
        tree,
        (struct tree_node){.weight = weight, .parent = parent, .path_length = (uint16_t)length},
        path);
    return MLAP_OK;
}

bool tree_branches_equal(const struct mlap_tree *tree, uint32_t branch,
                         const struct mlap_tree *other, uint32_t other_branch)
{
    struct shape a = shape_of(tree, branch);
    struct shape b = shape_of(other, other_branch);

    if (a.size != b.size)
        return false;
    for (uint32_t node = 0; node < a.size; node++) {
        if (a.nodes[node].weight != b.nodes[node].weight ||
            strcmp(tree_path(tree, &a.nodes[node]), tree_path(other, &b.nodes[node])) != 0)
            return false;
    }
    return true;
}

uint32_t mlap_tree_size(const struct mlap_tree *tree)
{
    return tree->size;
}

uint32_t mlap_tree_branch_count(const struct mlap_tree *tree)
{
    return tree->branch_count;
}

uint32_t mlap_tree_branch_top(const struct mlap_tree *tree, uint32_t branch)
{
    return tree->branches[branch].top;
}

uint32_t mlap_tree_branch_depth(const struct mlap_tree *tree, uint32_t branch)
{
    return tree->branches[branch].depth;
}

const char *mlap_node_path(const struct mlap_tree *tree, uint32_t node, size_t *length)
{
    if (length != NULL)
        *length = tree->nodes[node].path_length;
    return tree_path(tree, &tree->nodes[node]);
}

uint32_t mlap_node_parent(const struct mlap_tree *tree, uint32_t node)
{
    return tree->nodes[node].parent;
}

uint32_t mlap_node_end(const struct mlap_tree *tree, uint32_t node)
{
    return tree->nodes[node].end;
}

uint32_t mlap_node_branch(const struct mlap_tree *tree, uint32_t node)
{
    return tree->nodes[node].branch;
}

double mlap_node_weight(const struct mlap_tree *tree, uint32_t node)
{
    return tree->nodes[node].weight;
}
