#include "reference_rules.h"

#include <math.h>

#include "waiting.h"

void reduce(const struct instance *instance, uint32_t *parent)
{
    long double factor[BRANCHES_MAX] = {0};

    for (uint32_t node = 0; node < instance->nodes; node++) {
        long double *own = &factor[instance_branch(instance, node)];
        *own = fmaxl(*own, fmaxl(1, depth_in(instance->parent, node) / 2.0L));
    }
    for (uint32_t node = 0; node < instance->nodes; node++) {
        long double least = factor[instance_branch(instance, node)] * instance->weight[node];
        uint32_t above = instance->parent[node];
        while (above != MLAP_NO_NODE && !reaches(instance->weight[above], least))
            above = instance->parent[above];
        parent[node] = above;
    }
}

struct node_set spanned_nodes(const struct backlog *backlog)
{
    struct node_set set = {0};

    for (size_t i = 0; i < backlog->count; i++)
        instance_add_path(backlog->instance, backlog->requests[i]->node, &set);
    return set;
}

static bool is_tree_policy(const struct rules *rules)
{
    return rules->policy.algorithm == MLAP_ONLTREE || rules->policy.algorithm == MLAP_ONLTREED;
}

struct moment rules_urgency(const struct rules *rules, uint32_t node)
{
    const struct backlog *backlog = &rules->backlog;
    struct moment first = MOMENT_NEVER;

    if (rules->policy.algorithm == MLAP_ONLTREE)
        return rules->maturity(backlog, node);
    for (size_t i = 0; i < backlog->count; i++) {
        mlap_time deadline = working_deadline(backlog->instance, backlog->requests[i]);
        if (deadline < first.time && is_within(backlog->parent, backlog->requests[i]->node, node))
            first.time = deadline;
    }
    return first;
}

static struct moment baseline_due(const struct rules *rules)
{
    const struct backlog *backlog = &rules->backlog;
    struct node_set spanned = spanned_nodes(backlog);
    mlap_time due = MLAP_NEVER;

    if (rules->policy.algorithm == MLAP_RENT_OR_BUY)
        due = set_maturity(backlog, &spanned).time;
    for (size_t i = 0; i < backlog->count; i++) {
        const struct event *request = backlog->requests[i];
        mlap_time deadline = working_deadline(backlog->instance, request);
        if (deadline < due)
            due = deadline;
        if (rules->policy.algorithm == MLAP_IMMEDIATE && request->time < due)
            due = request->time;
        if (rules->policy.algorithm == MLAP_TIMER && request->at + rules->policy.linger < due)
            due = request->at + rules->policy.linger;
    }
    return (struct moment){.time = due};
}

struct moment rules_due(const struct rules *rules)
{
    const struct backlog *backlog = &rules->backlog;
    struct node_set spanned = spanned_nodes(backlog);
    struct moment due = MOMENT_NEVER;

    if (!is_tree_policy(rules))
        return baseline_due(rules);
    for (uint32_t node = 0; node < backlog->instance->nodes; node++) {
        if (!spanned.has[node] || backlog->parent[node] != MLAP_NO_NODE)
            continue;
        struct moment own = rules_urgency(rules, node);
        if (is_earlier(own, due))
            due = own;
    }
    return due;
}

/* Urgent(Z_v, weight of v, f) of Section 2. Moves the nodes from `offered` to `chosen`. */
static void take_urgent(const struct backlog *backlog, const struct moment *urgencies, uint32_t top,
                        struct node_set *offered, struct node_set *chosen)
{
    for (long double taken = 0; !reaches(taken, backlog->instance->weight[top]);) {
        struct moment first = MOMENT_NEVER;
        uint32_t best = MLAP_NO_NODE;
        for (uint32_t node = top; node < backlog->instance->nodes; node++) {
            if (offered->has[node] && is_earlier(urgencies[node], first) &&
                is_within(backlog->parent, node, top)) {
                first = urgencies[node];
                best = node;
            }
        }
        if (best == MLAP_NO_NODE)
            return;
        offered->has[best] = false;
        chosen->has[best] = true;
        taken += backlog->instance->weight[best];
    }
}

/* One turn of the loop over depths, which Sections 4.3 and 5.2 share. */
static void extend_to_depth(const struct rules *rules, const struct moment *urgencies,
                            uint32_t depth, struct node_set *chosen)
{
    const struct backlog *backlog = &rules->backlog;
    struct node_set frontier = {0};

    for (uint32_t node = 0; node < backlog->instance->nodes; node++)
        frontier.has[node] = depth_in(backlog->parent, node) == depth && !chosen->has[node] &&
                             chosen->has[backlog->parent[node]];
    /* Ascending numbers put ancestors before their descendants. */
    for (uint32_t node = 0; node < backlog->instance->nodes; node++) {
        if (!chosen->has[node] || depth_in(backlog->parent, node) >= depth)
            continue;
        struct node_set offered = frontier;
        take_urgent(backlog, urgencies, node, &offered, chosen);
        if (rules->policy.algorithm == MLAP_ONLTREE)
            frontier = offered;
    }
}

static long double distance_of(const struct instance *instance, uint32_t node)
{
    return instance_add_path(instance, node, &(struct node_set){0});
}

/* OnlLine (Section 7): the requests within twice the distance of one that is due. */
static struct node_set within_twice(const struct backlog *backlog, mlap_time now)
{
    const struct instance *instance = backlog->instance;
    struct node_set chosen = {0};
    long double reach = 0;

    for (size_t i = 0; i < backlog->count; i++) {
        if (working_deadline(instance, backlog->requests[i]) <= now)
            reach = fmaxl(reach, 2 * distance_of(instance, backlog->requests[i]->node));
    }
    for (size_t i = 0; i < backlog->count; i++) {
        uint32_t node = backlog->requests[i]->node;
        chosen.has[node] = reaches(reach, distance_of(instance, node));
    }
    return chosen;
}

struct node_set rules_choose(const struct rules *rules, struct moment due)
{
    const struct backlog *backlog = &rules->backlog;
    struct node_set spanned = spanned_nodes(backlog);
    struct moment urgencies[NODES_MAX] = {0};
    struct node_set chosen = {0};
    uint32_t deepest = 1;

    if (rules->policy.algorithm == MLAP_ONLLINE)
        return within_twice(backlog, due.time);
    if (!is_tree_policy(rules))
        return spanned;
    /* The due quasi-roots; under OnlTree, with their critical subtrees. */
    for (uint32_t node = 0; node < backlog->instance->nodes; node++) {
        uint32_t parent = backlog->parent[node];
        bool is_joined = parent == MLAP_NO_NODE ||
                         (rules->policy.algorithm == MLAP_ONLTREE && chosen.has[parent]);
        urgencies[node] = spanned.has[node] ? rules_urgency(rules, node) : MOMENT_NEVER;
        chosen.has[node] = is_joined && !is_earlier(due, urgencies[node]);
        if (depth_in(backlog->parent, node) > deepest)
            deepest = depth_in(backlog->parent, node);
    }
    for (uint32_t depth = 2; depth <= deepest; depth++)
        extend_to_depth(rules, urgencies, depth, &chosen);
    return chosen;
}
