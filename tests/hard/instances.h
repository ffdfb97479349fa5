/* The paper's hard instances. Each comes with a schedule's cost, which bounds the optimum. */
#ifndef HARD_INSTANCES_H
#define HARD_INSTANCES_H

#include <stddef.h>

#include "mlap/request.h"
#include "mlap/tree.h"

/* Each request has a deadline, unless it has a rate. */
struct hard {
    struct mlap_tree *tree;
    struct mlap_request *requests; /* In order of time. */
    mlap_time *witness;            /* When a good schedule serves each of them. */
    size_t count;
};

/* Online bidding on the line (Section 7), with the phase repeated (Section 6). */
struct hard hard_bidding(uint32_t rounds, uint32_t phases);

/* The tree of Section 4.1, with weights L^2, L and 1. Node 1 is its w. */
struct hard hard_broom(uint32_t factor);

/* A light node makes OffLByL pick the two times between which its heavy child needs one. */
struct hard hard_straddle(double weight);

/* One node, and one request with a rate. */
struct hard hard_lone_request(void);

/*
 * A single phase on a path, whose optimum at second t is about t. It has no witness, since the
 * optimum depends on the expiry.
 */
struct hard hard_ladder(uint32_t rungs);

void hard_free(struct hard *hard);

#endif
