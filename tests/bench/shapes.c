#include "shapes.h"

#include <stdio.h>
#include <stdlib.h>

#include "tool.h"

enum { TOP_WEIGHT = 512, RIVALS = 4, GROUPS = 10, DEPTH = 64 };

static uint32_t add_node(struct shape *shape, uint32_t parent, double weight)
{
    char name[sizeof("ffffffff")] = "n";
    uint32_t node = mlap_tree_size(shape->tree);

    /* A first child keeps the short name, so that deep paths stay small. */
    if (node != parent + 1)
        snprintf(name, sizeof(name), "%x", (unsigned)node);
    enum mlap_status status = mlap_tree_add(shape->tree, parent, name, strlen(name), weight, &node);
    if (status != MLAP_OK)
        die("cannot build the tree: %s", mlap_status_text(status));
    return node;
}

/* Spreads the active leaves evenly among the idle ones. */
static void add_leaves(struct shape *shape, uint32_t parent, uint32_t idle, uint32_t active)
{
    uint64_t total = (uint64_t)idle + active;

    for (uint64_t i = 0; i < total; i++) {
        uint32_t leaf = add_node(shape, parent, 1);

        if ((i + 1) * active / total > i * active / total)
            shape->active[shape->active_count++] = leaf;
        else
            shape->idle[shape->idle_count++] = leaf;
    }
}

static void add_groups(struct shape *shape, uint32_t parent, uint32_t idle, uint32_t active)
{
    for (int i = 0; i < GROUPS; i++)
        add_leaves(shape, add_node(shape, parent, 64), idle / GROUPS, active / GROUPS);
}

static void build_wide(struct shape *shape, uint32_t idle)
{
    add_leaves(shape, add_node(shape, MLAP_NO_NODE, TOP_WEIGHT), idle, ACTIVE_LEAVES);
}

/* The top's budget pays for two of the rivals, each of which has `idle` leaves. */
static void build_rivals(struct shape *shape, uint32_t idle)
{
    uint32_t top = add_node(shape, MLAP_NO_NODE, TOP_WEIGHT);

    for (int i = 0; i < RIVALS; i++)
        add_leaves(shape, add_node(shape, top, TOP_WEIGHT / 2.0), idle, ACTIVE_LEAVES / RIVALS);
}

static void build_branches(struct shape *shape, uint32_t idle)
{
    for (uint32_t i = 0; i < idle; i++)
        add_leaves(shape, add_node(shape, MLAP_NO_NODE, 64), 1, 0);
    add_groups(shape, MLAP_NO_NODE, 0, ACTIVE_LEAVES);
}

/* Idle leaves hang from every node of the path, and the active ones from its end. */
static void build_path(struct shape *shape, uint32_t idle, double weight, double fall)
{
    uint32_t node = MLAP_NO_NODE;

    for (int level = 1; level < DEPTH; level++) {
        node = add_node(shape, node, weight);
        add_leaves(shape, node, idle / (DEPTH - 1), level == DEPTH - 1 ? ACTIVE_LEAVES : 0);
        weight /= fall;
    }
}

/* The reduction makes every node a quasi-root. */
static void build_level_path(struct shape *shape, uint32_t idle)
{
    build_path(shape, idle, 8, 1);
}

/* Weights fall by half the depth, so the reduction keeps all the levels. */
static void build_steep_path(struct shape *shape, uint32_t idle)
{
    const double fall = DEPTH / 2.0;
    double top_weight = 1;

    for (int level = 1; level < DEPTH; level++)
        top_weight *= fall;
    shape->rate *= top_weight / TOP_WEIGHT;
    build_path(shape, idle, top_weight, fall);
}

static void build_apart(struct shape *shape, uint32_t idle)
{
    uint32_t top = add_node(shape, MLAP_NO_NODE, TOP_WEIGHT);

    add_groups(shape, add_node(shape, top, TOP_WEIGHT / 2.0), idle, 0);
    add_groups(shape, add_node(shape, top, TOP_WEIGHT / 2.0), 0, ACTIVE_LEAVES);
}

static void build_mixed(struct shape *shape, uint32_t idle)
{
    add_groups(shape, add_node(shape, MLAP_NO_NODE, TOP_WEIGHT), idle, ACTIVE_LEAVES);
}

void shape_build(struct shape *shape, const char *name, uint32_t idle)
{
    static const struct {
        const char *name;
        void (*build)(struct shape *shape, uint32_t idle);
    } builders[] = {
        {"wide", build_wide},
        {"rivals", build_rivals},
        {"branches", build_branches},
        {"level-path", build_level_path},
        {"steep-path", build_steep_path},
        {"apart", build_apart},
        {"mixed", build_mixed},
    };

    *shape = (struct shape){.tree = mlap_tree_new(),
                            .idle = allocate((size_t)idle * RIVALS + 1, sizeof(*shape->idle)),
                            .rate = 50};
    if (shape->tree == NULL)
        die("out of memory");
    for (size_t i = 0; i < sizeof(builders) / sizeof(*builders); i++) {
        if (strcmp(name, builders[i].name) == 0) {
            builders[i].build(shape, idle);
            return;
        }
    }
    die("there is no shape '%s'", name);
}

void shape_free(struct shape *shape)
{
    mlap_tree_free(shape->tree);
    free(shape->idle);
}
