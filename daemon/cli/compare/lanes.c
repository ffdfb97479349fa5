#include "cli/compare/lanes.h"

#include <stdlib.h>

struct usage {
    uint8_t depth;
    bool has_own;
    bool has_any; /* In its subtree. */
};

static bool is_part(struct usage usage, unsigned depth)
{
    return usage.depth == depth ? usage.has_any : usage.depth < depth && usage.has_own;
}

static uint32_t count_parts(const struct usage *usages, uint32_t size, unsigned depth)
{
    uint32_t parts = 0;

    for (uint32_t node = 0; node < size; node++)
        parts += is_part(usages[node], depth);
    return parts;
}

/* Returns the tree's depth. */
static unsigned find_usage(struct usage *usages, const struct workload *workload)
{
    const struct mlap_tree *tree = workload->config->tree;
    unsigned deepest = 0;

    for (uint32_t node = 0; node < mlap_tree_size(tree); node++) {
        uint32_t parent = mlap_node_parent(tree, node);

        usages[node].depth = (uint8_t)(parent == MLAP_NO_NODE ? 1 : usages[parent].depth + 1);
        deepest = usages[node].depth > deepest ? usages[node].depth : deepest;
    }
    for (size_t i = 0; i < workload->trace->count; i++) {
        uint32_t node = workload->requests[i].node;

        usages[node].has_own = true;
        for (; node != MLAP_NO_NODE && !usages[node].has_any; node = mlap_node_parent(tree, node))
            usages[node].has_any = true;
    }
    return deepest;
}

/* Cuts the tree at the last depth whose parts all get a lane, unless those are very few. */
bool lanes_choose(struct lanes *lanes, const struct workload *workload)
{
    uint32_t size = mlap_tree_size(workload->config->tree);
    struct usage *usages = calloc(size, sizeof(*usages));
    unsigned depth = 1;

    if (usages == NULL)
        return false;
    unsigned deepest = find_usage(usages, workload);
    while (depth < deepest && (count_parts(usages, size, depth) < LANES_MAX / 3 ||
                               count_parts(usages, size, depth + 1) <= LANES_MAX))
        depth++;

    uint32_t parts_per_lane = (count_parts(usages, size, depth) + LANES_MAX - 1) / LANES_MAX;
    lanes->count = 0;
    for (uint32_t node = 0; node < size; node++) {
        if (!is_part(usages[node], depth))
            continue;
        if (lanes->count == 0 || lanes->each[lanes->count - 1].parts == parts_per_lane)
            lanes->each[lanes->count++] = (struct lane){.first = node};
        lanes->each[lanes->count - 1].parts++;
    }
    free(usages);
    return true;
}

uint32_t lanes_find(const struct lanes *lanes, uint32_t node)
{
    uint32_t lane = lanes->count - 1;

    while (lane > 0 && lanes->each[lane].first > node)
        lane--;
    return lane;
}
