/*
 * What a branch asks of an algorithm.
 *
 * An algorithm only chooses nodes. The branch closes the choice upward, takes the requests, and
 * reports back. It asks again until nothing more is due, and sends the union as one service.
 */
#ifndef POLICY_POLICY_H
#define POLICY_POLICY_H

#include "core/branch.h"

/* An algorithm's view of one node. It leaves alone what it has no notion of. */
struct outlook {
    double maturity;
    mlap_time due;
    bool starts_service; /* When it is due. */
};

struct policy_ops {
    const char *name;
    bool needs_deadlines;
    enum mlap_reason reason; /* Of a service that no deadline forced. */
    size_t state_bytes;

    /* The state starts as zeros. `release` may be NULL, and is called even if `init` was not. */
    bool (*init)(void *state, const struct branch *branch);
    void (*release)(void *state);

    /* Optional: asks for the memory that an arrival at the node will need. */
    void (*prefetch)(const void *state, uint32_t node);

    /* Called before the request joins the backlog. Fails, changing nothing, if memory is short. */
    bool (*arrive)(void *state, uint32_t node, const struct mlap_request *request);

    mlap_time (*next_wake)(const void *state);

    /* Fills workspace->chosen and returns true, or returns false once its next wake is later. */
    bool (*choose)(void *state, mlap_time now, struct workspace *workspace);

    /* These nodes, closed upward and ascending, have lost their requests, whoever chose them. */
    void (*served)(void *state, const struct node_set *nodes, mlap_time now);

    /* For a node with requests in its subtree. Changes no schedule. */
    void (*inspect)(void *state, uint32_t node, mlap_time now, const struct workspace *workspace,
                    struct outlook *outlook);

    /* Optional: adds the branch to the counts. */
    void (*count_guards)(const void *state, struct mlap_guard_counts *counts);

    /* On an L-decreasing tree of this depth. NULL if no ratio is proven. */
    double (*reduced_ratio)(uint32_t depth, double factor);

    /* If set, the algorithm runs only on a path, with this ratio. */
    double path_ratio;
};

extern const struct policy_ops onltree_ops;
extern const struct policy_ops onltreed_ops;
extern const struct policy_ops onlline_ops;
extern const struct policy_ops rent_or_buy_ops;
extern const struct policy_ops immediate_ops;
extern const struct policy_ops timer_ops;
extern const struct policy_ops adaptive_ops;

static inline bool policy_suits(const struct policy_ops *ops, const struct shape *shape)
{
    return ops->path_ratio == 0 || shape->size == shape->depth;
}

/* NULL for an unknown algorithm. */
const struct policy_ops *policy_ops_of(enum mlap_algorithm algorithm);

#endif
