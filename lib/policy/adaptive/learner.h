/*
 * The half of `adaptive` that learns when waiting pays, and who should ride along.
 *
 * A node's price is what it has lately cost per second, in weight and waiting. While waiting at a
 * node costs less a second than that, waiting is cheap. What exceeds the price is handed up:
 *
 *     slope(v) = the rates pending at v + the sum over children u of max(0, slope(u) - price(u))
 *
 * A node's ripeness is slope / price, and the branch is served once its top is ripe. Silence lowers
 * a price. docs/adaptive.md has the reasons. Only learner_init() allocates.
 */
#ifndef POLICY_ADAPTIVE_LEARNER_H
#define POLICY_ADAPTIVE_LEARNER_H

#include "core/ranking.h"
#include "policy/adaptive/estimate.h"
#include "policy/adaptive/linger.h"
#include "policy/policy.h"

struct learner_node {
    double own_slope;
    double children_slope;
    double handed_up;
    double thrift;     /* The inverse of the price, just after the last arrival. */
    double impatience; /* What a second of silence adds to the thrift. */
    struct rhythm arrivals;
    struct cycles cycles;
    struct gaps services;

    /* The children that are ripe enough to ride along form a list. The top, 0, stands for none. */
    uint32_t first_rider;
    uint32_t next_rider;
    uint32_t previous_rider;
    uint32_t review; /* In the heap of reviews. */
    bool rides;
    bool ripe; /* It has been since its last service, so its cycle is closed. */

    struct rank rank;        /* By the earliest limit in the subtree. The top is in `limited`. */
    struct ranking children; /* Those that have a limit. */
};

struct learner {
    const struct branch *branch;
    struct learner_node *nodes;
    struct heap
        reviews; /* When silence will next have changed a node's ripeness enough to count. */
    struct ranking limited;
    struct linger linger;
    mlap_time started; /* The first arrival. */
    mlap_time ripens;  /* When the top's slope calls for a service. */
};

/* Takes all zero. On failure it still needs learner_free(). */
bool learner_init(struct learner *learner, const struct branch *branch);
void learner_free(struct learner *learner);

void learner_arrive(struct learner *learner, uint32_t node, const struct mlap_request *request);
void learner_served(struct learner *learner, const struct node_set *nodes, mlap_time now);

/* Reviews must be held on time, even while the learner is not in charge. */
mlap_time learner_next_review(const struct learner *learner);
void learner_review(struct learner *learner, mlap_time now);

/* When it wants to serve, unless a review comes first. It may be past. */
mlap_time learner_due(const struct learner *learner);

void learner_inspect(const struct learner *learner, uint32_t node, mlap_time now,
                     struct outlook *outlook);

/* The earliest limit in a node's subtree. */
static inline mlap_time learner_limit(const struct learner_node *node)
{
    return node->rank.ranked ? node->rank.key.time : MLAP_NEVER;
}

#endif
