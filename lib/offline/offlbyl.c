/*
 * OffLByL (Section 8): level by level, each node keeps the fewest of its parent's service times
 * that meet all the deadlines in its subtree.
 */
#include <stdlib.h>

#include "core/tree_layout.h"
#include "core/waiting.h"
#include "mlap/offline.h"

struct window {
    mlap_time from, until;
    size_t request;
    uint32_t node;
};

struct level_node {
    size_t first; /* Of its service times. They have room for one per request in its subtree. */
    size_t count;
    uint32_t ancestor; /* On the present level. */
};

struct levels {
    const struct mlap_tree *tree;
    struct window *windows; /* Of the requests on this level or below, by deadline. */
    size_t window_count;
    struct level_node *nodes;
    mlap_time *times[2]; /* Of the even and the odd level. */
};

static int compare_deadlines(const void *left, const void *right)
{
    const struct window *a = left;
    const struct window *b = right;

    return (a->until > b->until) - (a->until < b->until);
}

static enum mlap_status list_windows(struct levels *levels, const struct mlap_request *requests)
{
    size_t before = 0;

    for (size_t i = 0; i < levels->window_count; i++) {
        const struct mlap_request *request = &requests[i];
        enum mlap_status status = request->node < levels->tree->size
                                      ? waiting_check(request, request->at)
                                      : MLAP_BAD_NODE;

        if (status != MLAP_OK)
            return status;
        if (request->deadline == MLAP_NEVER)
            return MLAP_NEEDS_DEADLINE;
        levels->windows[i] = (struct window){request->at, time_max(request->at, request->deadline),
                                             i, request->node};
        levels->nodes[request->node].first++;
    }
    qsort(levels->windows, levels->window_count, sizeof(*levels->windows), compare_deadlines);
    for (uint32_t node = 0; node < levels->tree->size; node++) {
        size_t own = levels->nodes[node].first;
        levels->nodes[node].first = before;
        before += own;
    }
    return MLAP_OK;
}

/* The first of the node's service times that is not before `time`, or the place after the last. */
static const mlap_time *first_from(const struct levels *levels, uint32_t node, mlap_time time)
{
    const mlap_time *low =
        levels->times[levels->tree->nodes[node].depth % 2] + levels->nodes[node].first;
    const mlap_time *high = low + levels->nodes[node].count;

    while (low < high) {
        const mlap_time *middle = low + (high - low) / 2;
        if (*middle < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The earliest-deadline rule: a window that is not yet met gets the last time that it can. */
static void choose_times(struct levels *levels, uint32_t depth)
{
    const struct tree_node *nodes = levels->tree->nodes;

    for (uint32_t node = 0; node < levels->tree->size; node++)
        levels->nodes[node].ancestor =
            nodes[node].depth <= depth ? node : levels->nodes[nodes[node].parent].ancestor;
    for (size_t i = 0; i < levels->window_count; i++) {
        const struct window *window = &levels->windows[i];
        uint32_t node = levels->nodes[window->node].ancestor;
        struct level_node *at = &levels->nodes[node];
        mlap_time *times = levels->times[depth % 2] + at->first;

        if (at->count > 0 && times[at->count - 1] >= window->from)
            continue;
        times[at->count++] = depth == 1
                                 ? window->until
                                 : first_from(levels, nodes[node].parent, window->until + 1)[-1];
    }
}

/* The requests on this level leave with their node's first service after they arrive. */
static void serve_level(struct levels *levels, uint32_t depth, mlap_time *times)
{
    size_t kept = 0;

    for (size_t i = 0; i < levels->window_count; i++) {
        struct window window = levels->windows[i];
        if (levels->tree->nodes[window.node].depth == depth)
            times[window.request] = *first_from(levels, window.node, window.from);
        else
            levels->windows[kept++] = window;
    }
    levels->window_count = kept;
}

enum mlap_status mlap_offlbyl(const struct mlap_tree *tree, const struct mlap_request *requests,
                              size_t count, mlap_time *times)
{
    struct levels levels = {.tree = tree,
                            .windows = calloc(count + 1, sizeof(*levels.windows)),
                            .window_count = count,
                            .nodes = calloc(tree->size + 1, sizeof(*levels.nodes)),
                            .times = {calloc(count + 1, 2 * sizeof(mlap_time))}};
    enum mlap_status status = MLAP_NO_MEMORY;

    if (levels.windows != NULL && levels.nodes != NULL && levels.times[0] != NULL) {
        levels.times[1] = levels.times[0] + count;
        status = list_windows(&levels, requests);
    }
    for (uint32_t depth = 1; status == MLAP_OK && levels.window_count > 0; depth++) {
        choose_times(&levels, depth);
        serve_level(&levels, depth, times);
    }
    free(levels.windows);
    free(levels.nodes);
    free(levels.times[0]);
    return status;
}
