/*
 * A schedule splits the requests into groups, one for each service. No cost falls with time, so a
 * group is best served when its last member arrives. Every split is tried.
 */
#include "optimum.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "waiting.h"

struct requests {
    const struct event *events[OPTIMUM_REQUESTS_MAX]; /* In order of arrival. */
    uint32_t count;
    bool is_waiting_free;
};

static long double group_cost(const struct instance *instance, const struct requests *requests,
                              uint32_t group)
{
    const struct event *last = NULL;
    struct node_set nodes = {0};
    long double cost = 0;

    for (uint32_t i = requests->count; i-- > 0;) {
        const struct event *request = requests->events[i];
        if ((group >> i & 1) == 0)
            continue;
        if (last == NULL)
            last = request;
        if (last->time > request->deadline && last->time > request->time)
            return INFINITY;
        cost += instance_add_path(instance, request->node, &nodes);
        if (!requests->is_waiting_free)
            cost += true_cost(request, last->time).value;
    }
    return cost;
}

static struct requests requests_of(const struct instance *instance, uint32_t branch)
{
    struct requests requests = {.is_waiting_free = is_waiting_free(instance, branch)};

    for (size_t i = 0; i < instance->event_count; i++) {
        const struct event *event = &instance->events[i];
        if (event->is_flush || instance_branch(instance, event->node) != branch)
            continue;
        if (requests.count == OPTIMUM_REQUESTS_MAX) {
            fputs("too many requests for the brute-force optimum\n", stderr);
            abort();
        }
        requests.events[requests.count++] = event;
    }
    return requests;
}

long double optimum_cost(const struct instance *instance, uint32_t branch)
{
    struct requests requests = requests_of(instance, branch);
    uint32_t all = (1U << requests.count) - 1;
    long double *best = must_allocate(all + 1, sizeof(*best));

    for (uint32_t set = 1; set <= all; set++) {
        best[set] = group_cost(instance, &requests, set);
        for (uint32_t part = (set - 1) & set; part > set / 2; part = (part - 1) & set) {
            long double split = best[part] + best[set ^ part];
            if (split < best[set])
                best[set] = split;
        }
    }
    long double cost = best[all];
    free(best);
    return cost;
}
