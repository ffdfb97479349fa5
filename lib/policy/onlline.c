/* OnlLine (Section 7): on a path, serve when a deadline comes, out to twice that distance. */
#include <stdlib.h>

#include "core/waiting.h"
#include "policy/policy.h"

struct stop {
    double distance;    /* From the root. */
    mlap_time deadline; /* The earliest at the node. */
};

/* A path has at most MLAP_DEPTH_MAX nodes, so a service may look at them all. */
struct onlline {
    const struct branch *branch;
    struct stop *stops;
    mlap_time due;
};

static bool onlline_init(void *state, const struct branch *branch)
{
    struct onlline *line = state;
    double distance = 0;

    *line = (struct onlline){branch, calloc(branch->shape.size, sizeof(*line->stops)), MLAP_NEVER};
    for (uint32_t node = 0; line->stops != NULL && node < branch->shape.size; node++) {
        distance += shape_weight(&branch->shape, node);
        line->stops[node] = (struct stop){distance, MLAP_NEVER};
    }
    return line->stops != NULL;
}

static void onlline_release(void *state)
{
    free(((struct onlline *)state)->stops);
}

static bool onlline_arrive(void *state, uint32_t node, const struct mlap_request *request)
{
    struct onlline *line = state;
    mlap_time deadline = waiting_limit(request, line->branch->deadline_lead);

    line->stops[node].deadline = time_min(line->stops[node].deadline, deadline);
    line->due = time_min(line->due, deadline);
    return true;
}

static mlap_time onlline_next_wake(const void *state)
{
    return ((const struct onlline *)state)->due;
}

/* Of requests that are due together, the farthest decides. */
static bool onlline_choose(void *state, mlap_time now, struct workspace *workspace)
{
    const struct onlline *line = state;
    uint32_t last = line->branch->shape.size - 1;
    uint32_t node = last;

    if (line->due > now)
        return false;
    while (line->stops[node].deadline > now)
        node--;

    double reach = 2 * line->stops[node].distance;
    while (node < last && cost_reaches(reach, line->stops[node + 1].distance))
        node++;
    node_set_add(&workspace->chosen, node);
    return true;
}

static void onlline_served(void *state, const struct node_set *nodes, mlap_time now)
{
    struct onlline *line = state;

    (void)now;
    line->due = MLAP_NEVER;
    for (uint32_t node = 0; node < line->branch->shape.size; node++) {
        if (node_set_has(nodes, node))
            line->stops[node].deadline = MLAP_NEVER;
        line->due = time_min(line->due, line->stops[node].deadline);
    }
}

static void onlline_inspect(void *state, uint32_t node, mlap_time now,
                            const struct workspace *workspace, struct outlook *outlook)
{
    (void)now;
    (void)workspace;
    outlook->due = ((const struct onlline *)state)->stops[node].deadline;
    outlook->starts_service = true;
}

const struct policy_ops onlline_ops = {
    .name = "onlline",
    .needs_deadlines = true,
    .reason = MLAP_REASON_DEADLINE,
    .state_bytes = sizeof(struct onlline),
    .init = onlline_init,
    .release = onlline_release,
    .arrive = onlline_arrive,
    .next_wake = onlline_next_wake,
    .choose = onlline_choose,
    .served = onlline_served,
    .inspect = onlline_inspect,
    .path_ratio = 4,
};
