#include "instance.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *must_exist(void *memory)
{
    if (memory == NULL) {
        fputs("out of memory\n", stderr);
        abort();
    }
    return memory;
}

void *must_allocate(size_t count, size_t item_bytes)
{
    return must_exist(calloc(count > 0 ? count : 1, item_bytes));
}

struct instance instance_copy(const struct instance *instance)
{
    struct instance copy = *instance;

    copy.events = must_allocate(copy.event_count, sizeof(*copy.events));
    memcpy(copy.events, instance->events, copy.event_count * sizeof(*copy.events));
    return copy;
}

void instance_free(struct instance *instance)
{
    free(instance->events);
    instance->events = NULL;
}

static void print_event(const struct event *event, size_t number)
{
    fprintf(stderr, "  #%zu %" PRId64 " %s node %" PRIu32, number, event->time,
            event->is_flush ? "flush" : "request", event->node);
    if (!event->is_flush) {
        fprintf(stderr, " age %" PRId64 " rate %.17g", event->time - event->at, event->rate);
        if (event->deadline != MLAP_NEVER)
            fprintf(stderr, " by %" PRId64, event->deadline);
        for (uint32_t i = 0; i < event->points; i++)
            fprintf(stderr, " %" PRId64 ":%.17g", event->curve[i].age, event->curve[i].cost);
    }
    fputc('\n', stderr);
}

void instance_print(const struct instance *instance)
{
    fprintf(stderr,
            "instance (times in ns): max_batch %" PRIu64 " lead %" PRId64 " tick %" PRId64
            " horizon %" PRId64 "\n",
            instance->max_batch, instance->deadline_lead, instance->tick, instance->horizon);
    for (uint32_t node = 0; node < instance->nodes; node++) {
        struct mlap_policy policy = instance->policies[instance_branch(instance, node)];
        fprintf(stderr, "%*snode %" PRIu32 " weight %.17g",
                2 * (int)depth_in(instance->parent, node), "", node, instance->weight[node]);
        if (instance->parent[node] == MLAP_NO_NODE)
            fprintf(stderr, " %s linger %" PRId64, mlap_algorithm_name(policy.algorithm),
                    policy.linger);
        fputc('\n', stderr);
    }
    for (size_t i = 0; i < instance->event_count; i++)
        print_event(&instance->events[i], i);
}

struct mlap_tree *instance_tree(const struct instance *instance)
{
    struct mlap_tree *tree = must_exist(mlap_tree_new());

    for (uint32_t node = 0; node < instance->nodes; node++) {
        char name[16];
        uint32_t added;
        size_t length = (size_t)snprintf(name, sizeof(name), "n%" PRIu32, node);
        enum mlap_status status = mlap_tree_add(tree, instance->parent[node], name, length,
                                                instance->weight[node], &added);
        if (status != MLAP_OK) {
            fprintf(stderr, "node %s: %s\n", name, mlap_status_text(status));
            abort();
        }
    }
    return tree;
}

struct mlap_request instance_request(const struct event *event)
{
    return (struct mlap_request){.node = event->node,
                                 .curve_points = event->points,
                                 .curve = event->points > 0 ? event->curve : NULL,
                                 .at = event->at,
                                 .deadline = event->deadline,
                                 .rate = event->rate};
}

bool is_waiting_free(const struct instance *instance, uint32_t branch)
{
    enum mlap_algorithm algorithm = instance->policies[branch].algorithm;

    return algorithm == MLAP_ONLTREED || algorithm == MLAP_ONLLINE;
}

uint32_t instance_branch(const struct instance *instance, uint32_t node)
{
    uint32_t branch = 0;

    for (; node > 0; node--)
        branch += instance->parent[node] == MLAP_NO_NODE;
    return branch;
}

uint32_t instance_branch_count(const struct instance *instance)
{
    return instance_branch(instance, instance->nodes - 1) + 1;
}

long double instance_add_path(const struct instance *instance, uint32_t node, struct node_set *set)
{
    long double added = 0;

    for (; node != MLAP_NO_NODE; node = instance->parent[node]) {
        if (!set->has[node])
            added += instance->weight[node];
        set->has[node] = true;
    }
    return added;
}

bool is_within(const uint32_t *parent, uint32_t node, uint32_t top)
{
    while (node != top && node != MLAP_NO_NODE)
        node = parent[node];
    return node == top;
}

uint32_t depth_in(const uint32_t *parent, uint32_t node)
{
    uint32_t depth = 0;

    for (; node != MLAP_NO_NODE; node = parent[node])
        depth++;
    return depth;
}
