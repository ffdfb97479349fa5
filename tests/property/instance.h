/* An instance of the problem as plain data, so that what judges the library need not call it. */
#ifndef PROPERTY_INSTANCE_H
#define PROPERTY_INSTANCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "mlap/scheduler.h"

enum { NODES_MAX = 192, BRANCHES_MAX = 4, POINTS_MAX = 4 };

/* Sums within this share of each other count as equal, so that 0.1 + 0.7 reaches 0.8. */
#define TOLERANCE 1e-12L

struct node_set {
    bool has[NODES_MAX];
};

/* The arrival of a request, or a flush of the node's subtree. */
struct event {
    mlap_time time;
    uint32_t node;
    bool is_flush;
    mlap_time at;
    mlap_time deadline;
    double rate;
    uint32_t points;
    struct mlap_point curve[POINTS_MAX];
};

struct instance {
    uint32_t nodes; /* Numbered depth first. */
    uint32_t parent[NODES_MAX];
    double weight[NODES_MAX];
    struct mlap_policy policies[BRANCHES_MAX];
    uint64_t max_batch;
    mlap_time deadline_lead;
    mlap_time tick;
    uint64_t seed;
    struct event *events; /* In order of time. */
    size_t event_count;
    mlap_time horizon; /* After the last event. Whatever is still pending then is served. */
};

/* Zeroed memory. Ends the program if there is none. */
void *must_allocate(size_t count, size_t item_bytes);

struct instance instance_copy(const struct instance *instance);
void instance_free(struct instance *instance);
void instance_print(const struct instance *instance);

/* The same tree in the library's form. Release with mlap_tree_free(). */
struct mlap_tree *instance_tree(const struct instance *instance);

/* Borrows the event's curve. */
struct mlap_request instance_request(const struct event *event);

/* Whether the branch's policy goes by deadlines alone. */
bool is_waiting_free(const struct instance *instance, uint32_t branch);

uint32_t instance_branch(const struct instance *instance, uint32_t node);
uint32_t instance_branch_count(const struct instance *instance);

/* Adds to a set the node and all above it. Returns the weight that was not in the set yet. */
long double instance_add_path(const struct instance *instance, uint32_t node, struct node_set *set);

/* Whether `node` is `top` or lies below it, in the tree given by `parent`. */
bool is_within(const uint32_t *parent, uint32_t node, uint32_t top);

/* 1 for a node without a parent. */
uint32_t depth_in(const uint32_t *parent, uint32_t node);

#endif
