/* Finds a tree's nodes by their paths. */
#include <string.h>

#include "core/cache.h"
#include "core/lookahead.h"
#include "core/mix.h"
#include "core/tree_layout.h"

enum { FIRST_CAPACITY = 16 };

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

static bool has_path(const struct mlap_tree *tree, uint32_t node, const char *path, size_t length)
{
    return tree->nodes[node].path_length == length &&
           memcmp(tree_path(tree, &tree->nodes[node]), path, length) == 0;
}

/* The slot that holds the path, or the empty one where it belongs. */
static uint32_t *find_slot(const struct mlap_tree *tree, const char *path, size_t length,
                           uint32_t hash)
{
    for (size_t place = hash;; place++) {
        place = next_candidate(tree, place, hash);
        if (tree->index[place] == 0 ||
            has_path(tree, node_in(tree, tree->index[place]), path, length))
            return &tree->index[place];
    }
}

bool tree_index_reserve(struct mlap_tree *tree)
{
    if (tree->size < tree->index_capacity / 2)
        return true;
    size_t capacity = tree->index_capacity > 0 ? tree->index_capacity * 2 : FIRST_CAPACITY;
    uint32_t *index = calloc(capacity, sizeof(*index));
    if (index == NULL)
        return false;

    for (uint32_t node = 0; node < tree->size; node++) {
        uint32_t hash =
            hash_path(tree_path(tree, &tree->nodes[node]), tree->nodes[node].path_length);
        size_t i = hash;
        while (index[i & (capacity - 1)] != 0)
            i++;
        index[i & (capacity - 1)] = slot_of(capacity, hash, node);
    }
    free(tree->index);
    tree->index = index;
    tree->index_capacity = capacity;
    return true;
}

bool tree_index_add(struct mlap_tree *tree, const char *path, size_t length)
{
    uint32_t hash = hash_path(path, length);
    uint32_t *slot = find_slot(tree, path, length, hash);

    if (*slot != 0)
        return false;
    *slot = slot_of(tree->index_capacity, hash, tree->size);
    return true;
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

/* Each load of a lookup waits for the last. Here each of them is a pass of its own. */
void tree_find_many(const struct mlap_tree *tree, struct node_query *queries, size_t count)
{
    struct node_query *end = queries + count;

    for (struct node_query *query = queries; query < end; query++) {
        query->hash = hash_path(query->path, query->length);
        prefetch(&tree->index[query->hash & (tree->index_capacity - 1)]);
    }
    for (struct node_query *query = queries; query < end; query++) {
        query->node = node_in(tree, tree->index[next_candidate(tree, query->hash, query->hash)]);
        if (query->node != MLAP_NO_NODE)
            prefetch(&tree->nodes[query->node]);
    }
    for (struct node_query *query = queries; query < end; query++) {
        if (query->length >= SHORT_PATH_BYTES && query->node != MLAP_NO_NODE)
            prefetch(tree_path(tree, &tree->nodes[query->node]));
    }
    for (struct node_query *query = queries; query < end; query++) {
        if (query->node != MLAP_NO_NODE && !has_path(tree, query->node, query->path, query->length))
            query->node = node_in(tree, *find_slot(tree, query->path, query->length, query->hash));
    }
}
