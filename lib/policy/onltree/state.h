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
 * Most nodes are plain: leaves whose requests have only rates. Their s is one line, whose root is
 * M. Only the others have a `detail`.
 */
#ifndef POLICY_ONLTREE_STATE_H
#define POLICY_ONLTREE_STATE_H

#include "core/agenda.h"
#include "core/branch.h"
#include "core/cache.h"
#include "core/corners.h"
#include "core/ranking.h"
#include "core/reduction.h"

/* What a child or a curve adds to s(v, t), or several do together, from their ranks' keys on. */
struct term {
    struct line line; /* Holds only before `until`. */
    struct moment until;
};

/* A pending request that has a curve. */
struct curved {
    struct curve_walker walker;
    struct rank rank;
    struct term term;
    struct term sum; /* Over the rank's subtree of the treap, unless that is stale. */
    struct curved *next;
    uint32_t node;
};

/* Some of a node's children. It has room for them all. */
struct children {
    uint32_t *nodes;
    uint32_t count;
};

struct detail {
    struct children mature;
    struct children changed; /* Their forecast is out of date. */
    struct ranking ranked;   /* The children whose M is finite. */
    struct line linear;      /* The node's own requests that have no curve. */
    struct term term;        /* The node's, in its parent's ranking. */
    struct curved *curves;
    struct ranking ranked_curves;
    uint32_t expiring; /* In the agenda of that name, by the node's earliest deadline. */
    uint32_t deadline_count;
    uint32_t next_spare;
};

/* Two cache lines. An arrival needs only the first. */
struct onltree_node {
    struct tally surplus; /* s(v, t) at present, with the mature children folded in. */
    double weight;
    uint32_t parent;
    uint32_t detail;   /* 0 for a plain node. */
    uint32_t maturing; /* In the agenda of that name. */
    bool mature;
    bool matured_earlier; /* `matured` is only an upper bound. */
    bool changed;

    struct rank rank; /* Keyed by M(v). */
    struct moment matured;
};

struct onltree {
    const struct branch *branch;
    struct reduction reduction;
    struct onltree_node *nodes;
    void *node_block;
    struct detail *details;
    uint32_t detail_count, spare_detail;
    uint32_t *lists;   /* The memory of all `struct children`. */
    struct term *sums; /* Per senior rank, as in struct curved. */
    struct moment now;
    struct agenda maturing; /* Immature nodes, by when their present line reaches their weight. */
    struct agenda expiring;
    struct heap corners;
    uint32_t curve_serial;
};

/* A plain node's is empty, and must stay so. */
static inline struct detail *detail_of(const struct onltree *tree, uint32_t node)
{
    return &tree->details[tree->nodes[node].detail];
}

static inline void prefetch_node(const struct onltree_node *node)
{
    prefetch(node);
    prefetch(&node->rank);
}

/* Asks for the first few of a list. Its loop then asks for one more in each step. */
static inline void prefetch_children(const struct onltree *tree, const struct children *children,
                                     uint32_t place)
{
    for (uint32_t i = place > 0 ? place + PREFETCH_DISTANCE : 0;
         i <= place + PREFETCH_DISTANCE && i < children->count; i++)
        prefetch_node(&tree->nodes[children->nodes[i]]);
}

/*
 * Each deadline is a jump by the weight of its node's path (Section 9). Only a node's earliest
 * counts, since the node is served by then.
 */
static inline struct line deadline_jump(const struct onltree *tree, uint32_t node)
{
    const struct detail *detail = detail_of(tree, node);

    return (struct line){
        .since = agenda_key(&tree->expiring, detail->expiring).time,
        .rise =
            detail->deadline_count * shape_path_weight(&tree->branch->shape, node, MLAP_NO_NODE),
    };
}

#endif
