/*
 * OnlTree, run on copies of a branch's requests, and the account that its costs pay into.
 *
 * A request is overdue once the shadow has served it and the branch has not. Its further waiting is
 * paid from the account, like the learner's services. docs/adaptive.md derives the bound from this.
 */
#ifndef POLICY_ADAPTIVE_SHADOW_H
#define POLICY_ADAPTIVE_SHADOW_H

#include "core/branch.h"
#include "core/line.h"

/* The account gets this much for each unit of the shadow's cost. */
enum { SHADOW_ALLOWANCE = 2 };

struct shadow_node {
    uint64_t services; /* By the real branch. A copy made before the last is of a served request. */
    uint32_t spanned; /* Its children with copies in their subtrees, plus 1 if it has any itself. */
};

struct shadow {
    const struct branch *real;
    struct branch *branch;
    struct workspace workspace; /* Its own, since it serves in the midst of a real service. */
    struct shadow_node *nodes;
    double span; /* The weight of the paths to its backlog, which it is bound to pay. */
    double credit;

    struct backlog overdue;
    struct tally owed; /* The waiting of the overdue that is not yet taken from the credit. */
    struct heap corners;
    uint32_t curves; /* The copies that have one. There is room for them all in `corners`. */
};

/* Takes all zero. On failure it still needs shadow_free(). */
bool shadow_init(struct shadow *shadow, const struct branch *real);
void shadow_free(struct shadow *shadow);

/* Fails, changing nothing, if memory is short. */
bool shadow_arrive(struct shadow *shadow, uint32_t node, const struct mlap_request *request);

/* The real branch has served these nodes. */
void shadow_served(struct shadow *shadow, const struct node_set *nodes, mlap_time now);

/* Lets OnlTree do what is due at `now`, or serve all it has. Returns whether it served. */
bool shadow_run(struct shadow *shadow, mlap_time now, bool flush);

/* Takes the cost from the credit, or returns false if that is too low. */
bool shadow_spend(struct shadow *shadow, double cost, mlap_time now);

/* When shadow_can_wait() must next be asked. */
mlap_time shadow_next_check(const struct shadow *shadow);

/* Whether the credit covers the waiting of the overdue beyond `now`. */
bool shadow_can_wait(struct shadow *shadow, mlap_time now);

#endif
