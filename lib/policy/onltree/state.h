/*
 * What the parts of OnlTree share. All of them work on the reduced tree, with
 *
 *     s(v, t) = waiting cost at v + the sum over children u of max(0, s(u, t) - weight(u))
 *
 * The paper's maturity time M(v) is the first t with s(v, t) >= weight(v).
 *
 *     ripening.c  follows s as time passes, and so finds service times and critical subtrees
 *     forecast.c  finds M(v) ahead of time, only for the nodes that an urgent set looks at
 *     hindsight.c finds M(v) again for a node that is still mature after a service
 *
 * Lists of children end in 0, since the top of a branch is nobody's child.
 */
#ifndef POLICY_ONLTREE_STATE_H
#define POLICY_ONLTREE_STATE_H

#include "core/branch.h"
#include "core/corners.h"
#include "core/ranking.h"
#include "core/reduction.h"

/* What a child or a curve adds to s(v, t), from its rank's key on. */
struct term {
    struct rank rank;
    struct line line; /* Holds only before `until`. */
    struct moment until;
    struct line sum; /* Over the rank's subtree of the treap, unless that is stale. */
    struct moment sum_until;
};

/* A pending request that has a curve. */
struct curved {
    struct curve_walker walker;
    struct term term;
    struct curved *next;
    uint32_t node;
};

struct onltree_node {
    struct tally surplus; /* s(v, t) at present, with the mature children folded in. */
    struct line linear;   /* The node's own requests that have no curve. */
    struct moment matured;
    uint32_t maturing; /* In the heap of that name. */
    uint32_t expiring; /* In the heap of that name, by the node's earliest deadline. */
    uint32_t deadline_count;
    uint32_t first_mature;
    uint32_t next_mature;
    uint32_t first_changed; /* Children whose forecast is out of date. */
    uint32_t next_changed;
    bool mature;
    bool matured_earlier; /* `matured` is only an upper bound. */
    bool changed;
    struct curved *curves;
};

/* Apart from the rest, because most nodes are served without ever being forecast. */
struct onltree_forecast {
    struct term term;        /* Keyed by M(v). */
    struct ranking children; /* Those whose M is finite. */
    struct ranking curves;
};

struct onltree {
    const struct branch *branch;
    struct reduction reduction;
    struct onltree_node *nodes;
    struct onltree_forecast *forecasts;
    struct moment now;
    struct heap maturing; /* Immature nodes, by when their present line reaches their weight. */
    struct heap expiring;
    struct heap corners;
    uint32_t curve_serial;
};

static inline double node_weight(const struct onltree *tree, uint32_t node)
{
    return shape_weight(&tree->branch->shape, node);
}

/*
 * Each deadline is a jump by the weight of its node's path (Section 9). Only a node's earliest
 * counts, since the node is served by then.
 */
static inline struct line deadline_jump(const struct onltree *tree, uint32_t node)
{
    const struct onltree_node *at = &tree->nodes[node];

    return (struct line){
        .since = heap_key(&tree->expiring, at->expiring).time,
        .rise = at->deadline_count * tree->branch->shape.nodes[node].distance,
    };
}

#endif
