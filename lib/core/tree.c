#include "mlap/tree.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "core/cache.h"
#include "core/lookahead.h"
#include "core/mix.h"
#include "core/node_name.h"
#include "core/tree_layout.h"

enum { FIRST_CAPACITY = 16, NODES_MAX = 1 << 28 };

struct mlap_tree *mlap_tree_new(void)
{
    return calloc(1, sizeof(struct mlap_tree));
}

void mlap_tree_free(struct mlap_tree *tree)
{
    if (tree == NULL)
        return;
    free(tree->nodes);
    free(tree->branches);
    free(tree->paths);
    free(tree->index);
    free(tree);
}

/* Needs no secret: only the config chooses what is stored, so no sender can lengthen a probe. */
static uint32_t hash_path(const char *path, size_t length)
{
    uint64_t hash = length;
    uint64_t word = 0;

    if (length < sizeof(word)) {
        for (size_t i = 0; i < length; i++)
            word = word << 8 | (uint8_t)path[i];
        return (uint32_t)mix(word);
    }
    for (size_t i = 0; i + sizeof(word) < length; i += sizeof(word)) {
        memcpy(&word, path + i, sizeof(word));
        hash = mix(hash ^ word);
    }
    memcpy(&word, path + length - sizeof(word), sizeof(word));
    return (uint32_t)mix(hash ^ word);
}

/* A slot holds node + 1 in the bits of the index's mask, and the hash's other bits above them. */
static uint32_t slot_of(size_t capacity, uint32_t hash, uint32_t node)
{
    return (hash & ~(uint32_t)(capacity - 1)) | (node + 1);
}

static uint32_t node_in(const struct mlap_tree *tree, uint32_t slot)
{
    return (slot & (uint32_t)(tree->index_capacity - 1)) - 1; /* Empty gives MLAP_NO_NODE. */
}

/* From `place` on, the first slot that is empty or may hold the hash. Reads only the index. */
static size_t next_candidate(const struct mlap_tree *tree, size_t place, uint32_t hash)
{
    size_t mask = tree->index_capacity - 1;

    while (tree->index[place & mask] != 0 && (tree->index[place & mask] ^ hash) > mask)
        place++;
    return place & mask;
}

/* The slot that holds the path, or the empty one where it belongs. */
static uint32_t *find_slot(const struct mlap_tree *tree, const char *path, size_t length,
                           uint32_t hash)
{
    for (size_t place = hash;; place++) {
        place = next_candidate(tree, place, hash);
        if (tree->index[place] == 0)
            return &tree->index[place];
        const struct tree_node *node = &tree->nodes[node_in(tree, tree->index[place])];
        if (node->path_length == length &&
            memcmp(tree->paths + node->path_offset, path, length) == 0)
            return &tree->index[place];
    }
}

static bool grow_index(struct mlap_tree *tree)
{
    if (tree->size < tree->index_capacity / 2)
        return true;
    size_t capacity = tree->index_capacity > 0 ? tree->index_capacity * 2 : FIRST_CAPACITY;
    uint32_t *index = calloc(capacity, sizeof(*index));
    if (index == NULL)
        return false;

    for (uint32_t node = 0; node < tree->size; node++) {
        size_t i = tree->nodes[node].path_hash;
        while (index[i & (capacity - 1)] != 0)
            i++;
        index[i & (capacity - 1)] = slot_of(capacity, tree->nodes[node].path_hash, node);
    }
    free(tree->index);
    tree->index = index;
    tree->index_capacity = capacity;
    return true;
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

static bool make_room(struct mlap_tree *tree, size_t path_length)
{
    struct tree_node *nodes =
        grow(tree->nodes, &tree->node_capacity, tree->size + 1, sizeof(*nodes));
    if (nodes == NULL)
        return false;
    tree->nodes = nodes;

    struct tree_branch *branches =
        grow(tree->branches, &tree->branch_capacity, tree->branch_count + 1, sizeof(*branches));
    if (branches == NULL)
        return false;
    tree->branches = branches;

    char *paths = grow(tree->paths, &tree->paths_capacity, tree->paths_length + path_length + 1, 1);
    if (paths == NULL)
        return false;
    tree->paths = paths;
    return grow_index(tree);
}

/* Writes the path after the stored ones, where it stays only if the node is kept. */
static const char *draft_path(struct mlap_tree *tree, uint32_t parent, const char *name,
                              size_t name_length)
{
    char *path = tree->paths + tree->paths_length;
    char *rest = path;

    if (parent != MLAP_NO_NODE) {
        const struct tree_node *above = &tree->nodes[parent];
        memcpy(rest, tree->paths + above->path_offset, above->path_length);
        rest += above->path_length;
        *rest++ = '/';
    }
    memcpy(rest, name, name_length);
    rest[name_length] = '\0';
    return path;
}

static void append_node(struct mlap_tree *tree, struct tree_node node)
{
    uint32_t number = tree->size++;

    if (node.parent == MLAP_NO_NODE)
        tree->branches[tree->branch_count++] = (struct tree_branch){.top = number};
    node.branch = tree->branch_count - 1;
    node.depth = node.parent == MLAP_NO_NODE ? 1 : (uint16_t)(tree->nodes[node.parent].depth + 1);
    node.path_offset = (uint32_t)tree->paths_length;
    tree->nodes[number] = node;
    tree->paths_length += node.path_length + 1U;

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
        tree->paths_length > INT32_MAX - length)
        return MLAP_TOO_LARGE;
    if (!make_room(tree, length))
        return MLAP_NO_MEMORY;

    const char *path = draft_path(tree, parent, name, name_length);
    uint32_t hash = hash_path(path, length);
    uint32_t *slot = find_slot(tree, path, length, hash);
    if (*slot != 0)
        return MLAP_DUPLICATE_NODE;

    *node = tree->size;
    *slot = slot_of(tree->index_capacity, hash, tree->size);
    append_node(tree, (struct tree_node){.weight = weight,
                                         .parent = parent,
                                         .path_length = (uint16_t)length,
                                         .path_hash = hash});
    return MLAP_OK;
}

uint32_t mlap_tree_find(const struct mlap_tree *tree, const char *path, size_t length)
{
    for (; length > 0 && path[0] == '/'; length--)
        path++;
    while (length > 0 && path[length - 1] == '/')
        length--;
    if (tree->size == 0 || length == 0)
        return MLAP_NO_NODE;
    return node_in(tree, *find_slot(tree, path, length, hash_path(path, length)));
}

/* A lookup is three loads, each waiting for the last. Here each of them is a pass of its own. */
void tree_find_many(const struct mlap_tree *tree, struct node_query *queries, size_t count)
{
    struct node_query *end = queries + count;

    for (struct node_query *query = queries; query < end; query++) {
        query->hash = hash_path(query->path, query->length);
        prefetch(&tree->index[query->hash & (tree->index_capacity - 1)]);
    }
    for (struct node_query *query = queries; query < end; query++) {
        query->node = node_in(tree, tree->index[next_candidate(tree, query->hash, query->hash)]);
        if (query->node != MLAP_NO_NODE) {
            prefetch(&tree->nodes[query->node]);
            prefetch(&tree->nodes[query->node].path_length);
        }
    }
    for (struct node_query *query = queries; query < end; query++) {
        if (query->node != MLAP_NO_NODE) {
            const struct tree_node *node = &tree->nodes[query->node];
            prefetch(tree->paths + node->path_offset);
            prefetch(tree->paths + node->path_offset + node->path_length);
        }
    }
    for (struct node_query *query = queries; query < end; query++)
        query->node = node_in(tree, *find_slot(tree, query->path, query->length, query->hash));
}

bool tree_branches_equal(const struct mlap_tree *tree, uint32_t branch,
                         const struct mlap_tree *other, uint32_t other_branch)
{
    struct shape a = shape_of(tree, branch);
    struct shape b = shape_of(other, other_branch);
    size_t bytes = 0;

    if (a.size != b.size)
        return false;
    for (uint32_t node = 0; node < a.size; node++) {
        if (a.nodes[node].weight != b.nodes[node].weight ||
            a.nodes[node].path_length != b.nodes[node].path_length)
            return false;
        bytes += a.nodes[node].path_length + 1U;
    }
    return memcmp(tree->paths + a.nodes->path_offset, other->paths + b.nodes->path_offset, bytes) ==
           0;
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
    return tree->paths + tree->nodes[node].path_offset;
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
