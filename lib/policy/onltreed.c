/* OnlTreeD (Section 4): serve when a deadline comes, and take the earliest deadlines along. */
#include <stdlib.h>

#include "core/cache.h"
#include "core/waiting.h"
#include "policy/policy.h"
#include "policy/urgent.h"

/*
 * A node is ranked, among its siblings or among the quasi-roots, by the earliest deadline in its
 * subtree. Its own deadlines need no record: they count in that key until the node is served, and
 * then they all go at once.
 */
struct deadline_node {
    struct rank rank;
    struct ranking children;
};

struct onltreed {
    const struct branch *branch;
    struct reduction reduction;
    struct deadline_node *nodes;
    void *node_block;
    struct ranking quasi_roots;
    mlap_time due;
};

static bool onltreed_init(void *state, const struct branch *branch)
{
    struct onltreed *tree = state;

    tree->branch = branch;
    tree->due = MLAP_NEVER;
    tree->nodes = calloc_aligned(branch->shape.size, sizeof(*tree->nodes), &tree->node_block);
    return tree->nodes != NULL && reduction_init(&tree->reduction, &branch->shape);
}

static void onltreed_release(void *state)
{
    struct onltreed *tree = state;

    free(tree->node_block);
    reduction_free(&tree->reduction);
}

static mlap_time earliest(const struct ranking *ranking)
{
    const struct rank *first = ranking_first(ranking);

    return first != NULL ? first->key.time : MLAP_NEVER;
}

static void set_deadline(struct onltreed *tree, uint32_t node, mlap_time deadline)
{
    uint32_t parent = tree->reduction.parent[node];
    struct ranking *siblings =
        parent != MLAP_NO_NODE ? &tree->nodes[parent].children : &tree->quasi_roots;
    struct rank *rank = &tree->nodes[node].rank;

    ranking_remove(siblings, rank);
    if (deadline != MLAP_NEVER)
        ranking_insert(siblings, rank, key_of(moment_at(deadline), node), tree->branch->seed);
}

static void onltreed_prefetch(const void *state, uint32_t node)
{
    const struct onltreed *tree = state;
    uint32_t parent = tree->reduction.parent[node];

    prefetch(&tree->nodes[node]);
    if (parent != MLAP_NO_NODE)
        prefetch(tree->nodes[parent].children.last);
}

static bool onltreed_arrive(void *state, uint32_t node, const struct mlap_request *request)
{
    struct onltreed *tree = state;
    mlap_time deadline = waiting_limit(request, tree->branch->deadline_lead);

    for (; node != MLAP_NO_NODE; node = tree->reduction.parent[node]) {
        const struct rank *rank = &tree->nodes[node].rank;
        if (rank->ranked && rank->key.time <= deadline)
            break;
        set_deadline(tree, node, deadline);
    }
    tree->due = time_min(tree->due, deadline);
    return true;
}

static mlap_time onltreed_next_wake(const void *state)
{
    return ((const struct onltreed *)state)->due;
}

static const struct ranking *candidates(void *state, uint32_t node, const struct node_set *chosen)
{
    (void)chosen;
    return &((struct onltreed *)state)->nodes[node].children;
}

static bool onltreed_choose(void *state, mlap_time now, struct workspace *workspace)
{
    struct onltreed *tree = state;
    const struct urgency urgency = {.shape = &tree->branch->shape,
                                    .reduction = &tree->reduction,
                                    .state = tree,
                                    .candidates = candidates};

    for (const struct rank *rank = ranking_first(&tree->quasi_roots);
         rank != NULL && rank->key.time <= now; rank = rank_next(rank)) {
        node_set_add(&workspace->chosen, key_order(rank->key));
        urgent_extend(&urgency, key_order(rank->key), workspace);
    }
    return workspace->chosen.count > 0;
}

static void onltreed_served(void *state, const struct node_set *nodes, mlap_time now)
{
    struct onltreed *tree = state;

    (void)now;
    for (uint32_t i = nodes->count; i > 0; i--) {
        uint32_t node = nodes->nodes[i - 1];
        set_deadline(tree, node, earliest(&tree->nodes[node].children));
    }
    tree->due = earliest(&tree->quasi_roots);
}

static void onltreed_inspect(void *state, uint32_t node, mlap_time now,
                             const struct workspace *workspace, struct outlook *outlook)
{
    const struct onltreed *tree = state;

    (void)now;
    (void)workspace;
    if (tree->nodes[node].rank.ranked)
        outlook->due = tree->nodes[node].rank.key.time;
    outlook->starts_service = tree->reduction.parent[node] == MLAP_NO_NODE;
}

const struct policy_ops onltreed_ops = {
    .name = "onltreed",
    .needs_deadlines = true,
    .reason = MLAP_REASON_DEADLINE,
    .state_bytes = sizeof(struct onltreed),
    .init = onltreed_init,
    .release = onltreed_release,
    .prefetch = onltreed_prefetch,
    .arrive = onltreed_arrive,
    .next_wake = onltreed_next_wake,
    .choose = onltreed_choose,
    .served = onltreed_served,
    .inspect = onltreed_inspect,
    .reduced_ratio = urgent_growth,
};
