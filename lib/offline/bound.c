/*
 * The lower bound is a sum over nodes. To a node, any schedule is a schedule for the requests of
 * its subtree alone, in which each service costs the node's weight. If no waiting is counted at two
 * nodes, the optima of these one-node problems add up to no more than the schedule's cost.
 *
 * A node is served at least as often as its children, so the early part of a wait matters most to
 * it. Going down the tree, each node claims the first part of what is still unclaimed.
 */
#include "mlap/bound.h"

#include <stdlib.h>
#include <string.h>

#include "core/tree_layout.h"
#include "core/waiting.h"
#include "offline/wave.h"

enum { STEPS_PER_REPORT = 4096, REQUESTS_MAX = 1 << 29 };

struct descent {
    const struct mlap_tree *tree;
    uint32_t count;
    struct wave wave;
    uint32_t *ancestors; /* By node: its ancestor at the present depth, or MLAP_NO_NODE. */
    uint32_t *ends;      /* By node at that depth: where its requests end in `order`. */
    uint32_t *order;

    mlap_progress_fn *progress;
    void *context;
    uint64_t steps;
    uint64_t steps_total;
};

static void count_step(void *context)
{
    struct descent *descent = context;

    descent->steps++;
    if (descent->progress != NULL &&
        (descent->steps % STEPS_PER_REPORT == 0 || descent->steps == descent->steps_total))
        descent->progress(descent->context, (double)descent->steps / (double)descent->steps_total);
}

static void find_ancestors(struct descent *descent, uint32_t depth)
{
    for (uint32_t node = 0; node < descent->tree->size; node++) {
        const struct tree_node *place = &descent->tree->nodes[node];

        if (place->depth > depth)
            descent->ancestors[node] = descent->ancestors[place->parent];
        else
            descent->ancestors[node] = place->depth == depth ? node : MLAP_NO_NODE;
    }
}

/* A counting sort, which keeps the order of arrival. */
static void group_by_ancestor(struct descent *descent)
{
    const struct mlap_request *requests = descent->wave.requests;
    uint32_t start = 0;

    memset(descent->ends, 0, descent->tree->size * sizeof(*descent->ends));
    for (uint32_t i = 0; i < descent->count; i++) {
        uint32_t ancestor = descent->ancestors[requests[i].node];
        if (ancestor != MLAP_NO_NODE)
            descent->ends[ancestor]++;
    }
    for (uint32_t node = 0; node < descent->tree->size; node++) {
        uint32_t size = descent->ends[node];
        descent->ends[node] = start;
        start += size;
    }
    for (uint32_t i = 0; i < descent->count; i++) {
        uint32_t ancestor = descent->ancestors[requests[i].node];
        if (ancestor != MLAP_NO_NODE)
            descent->order[descent->ends[ancestor]++] = i;
    }
}

static double descend(struct descent *descent)
{
    double bound = 0;

    for (uint32_t depth = 1; descent->steps < descent->steps_total; depth++) {
        uint32_t start = 0;

        find_ancestors(descent, depth);
        group_by_ancestor(descent);
        for (uint32_t node = 0; node < descent->tree->size; start = descent->ends[node++])
            bound += wave_solve(&descent->wave, descent->order + start, descent->ends[node] - start,
                                descent->tree->nodes[node].weight);
    }
    return bound;
}

static enum mlap_status check(const struct mlap_tree *tree, const struct mlap_request *requests,
                              size_t count)
{
    enum mlap_status status = count <= REQUESTS_MAX ? MLAP_OK : MLAP_TOO_LARGE;

    for (size_t i = 0; i < count && status == MLAP_OK; i++) {
        if (requests[i].node >= tree->size)
            return MLAP_BAD_NODE;
        if (i > 0 && requests[i].at < requests[i - 1].at)
            return MLAP_OUT_OF_ORDER;
        status = waiting_check(&requests[i], requests[i].at);
    }
    return status;
}

enum mlap_status mlap_lower_bound(const struct mlap_tree *tree, const struct mlap_request *requests,
                                  size_t count, mlap_progress_fn *progress, void *context,
                                  double *bound)
{
    enum mlap_status status = check(tree, requests, count);
    if (status != MLAP_OK)
        return status;

    struct descent descent = {.tree = tree,
                              .count = (uint32_t)count,
                              .wave = {.on_request = count_step, .context = &descent},
                              .ancestors = calloc(tree->size + 1, sizeof(uint32_t)),
                              .ends = calloc(tree->size + 1, sizeof(uint32_t)),
                              .order = calloc(count + 1, sizeof(uint32_t)),
                              .progress = progress,
                              .context = context};

    for (size_t i = 0; i < count; i++)
        descent.steps_total += tree->nodes[requests[i].node].depth;
    if (descent.ancestors != NULL && descent.ends != NULL && descent.order != NULL &&
        wave_init(&descent.wave, requests, descent.count))
        *bound = descend(&descent);
    else
        status = MLAP_NO_MEMORY;
    wave_free(&descent.wave);
    free(descent.ancestors);
    free(descent.ends);
    free(descent.order);
    return status;
}
