/*
 * A weighted tree of named nodes.
 *
 * The root is implicit and costs nothing. A branch is a top-level node with all below it. Nodes are
 * numbered from 0 in the order they were added, which is depth first, so a subtree is a range of
 * numbers. That order also breaks ties between equally urgent nodes.
 */
#ifndef MLAP_TREE_H
#define MLAP_TREE_H

#include <stddef.h>
#include <stdint.h>

#include "mlap/base.h"

#ifdef __cplusplus
extern "C" {
#endif

#define MLAP_NO_NODE UINT32_MAX
#define MLAP_DEPTH_MAX 128
#define MLAP_PATH_BYTES_MAX 4096

struct mlap_tree;

/* Returns NULL if memory is short. Release with mlap_tree_free(). */
struct mlap_tree *mlap_tree_new(void);

/* Accepts NULL. */
void mlap_tree_free(struct mlap_tree *tree);

/*
 * Adds a node and stores its number in *node. The parent is MLAP_NO_NODE for a new branch, or else
 * the node added last or one of its ancestors. A name is UTF-8 without white space, control
 * characters or any of / = , { } *. On failure the tree is unchanged.
 */
enum mlap_status mlap_tree_add(struct mlap_tree *tree, uint32_t parent, const char *name,
                               size_t name_length, double weight, uint32_t *node);

/* Looks up "site/gateway/sensor", ignoring outer slashes. Returns MLAP_NO_NODE if it is absent. */
uint32_t mlap_tree_find(const struct mlap_tree *tree, const char *path, size_t length);

uint32_t mlap_tree_size(const struct mlap_tree *tree);
uint32_t mlap_tree_branch_count(const struct mlap_tree *tree);

/* The top node of a branch. Branches are numbered from 0 in the order they were added. */
uint32_t mlap_tree_branch_top(const struct mlap_tree *tree, uint32_t branch);

/* The number of nodes on a branch's longest path. */
uint32_t mlap_tree_branch_depth(const struct mlap_tree *tree, uint32_t branch);

/* NUL-terminated, and valid until the next mlap_tree_add(). `length` may be NULL. */
const char *mlap_node_path(const struct mlap_tree *tree, uint32_t node, size_t *length);

/* MLAP_NO_NODE for the top of a branch. */
uint32_t mlap_node_parent(const struct mlap_tree *tree, uint32_t node);

/* One past the last node of this node's subtree. */
uint32_t mlap_node_end(const struct mlap_tree *tree, uint32_t node);

uint32_t mlap_node_branch(const struct mlap_tree *tree, uint32_t node);
double mlap_node_weight(const struct mlap_tree *tree, uint32_t node);

#ifdef __cplusplus
}
#endif

#endif
