#include "policy/adaptive/riders.h"

/*
 * To leave a child for its parent's next service saves its weight if it gets another request by
 * then. The risk is that its limit comes first, and forces a service of the path above it. That is
 * put at (mean gap / time left)^2 / 2, a tail heavy enough for bursty traffic, with a mean that is
 * taken to be longer while it rests on few services.
 */
static bool can_wait(const struct learner *learner, uint32_t child, uint32_t parent,
                     double path_weight, mlap_time now)
{
    const struct learner_node *at = &learner->nodes[child];
    const struct gaps *services = &learner->nodes[parent].services;

    if (learner_limit(at) <= now || services->count == 0)
        return false;
    double gap = gaps_mean(services);
    double closeness = gap * (1 + 1 / services->count) / seconds(learner_limit(at) - now);
    double saving =
        shape_weight(&learner->branch->shape, child) * rhythm_chance(&at->arrivals, now, gap);

    return saving > path_weight * closeness * closeness / 2;
}

/*
 * Returns whether anything in the node's subtree is served. A child that waits will bring a service
 * by its limit, so those with later limits can wait too, and are never looked at.
 */
static bool choose_below(const struct learner *learner, uint32_t node, double path_weight,
                         mlap_time now, struct node_set *chosen)
{
    const struct learner_node *at = &learner->nodes[node];
    bool serves = backlog_is_busy(&learner->branch->backlog, node);

    path_weight += shape_weight(&learner->branch->shape, node);
    for (uint32_t child = at->first_rider; child != 0; child = learner->nodes[child].next_rider)
        serves |= choose_below(learner, child, path_weight, now, chosen);
    for (const struct rank *rank = ranking_first(&at->children); rank != NULL;
         rank = rank_next(rank)) {
        uint32_t child = key_order(rank->key);

        if (learner->nodes[child].rides)
            continue;
        if (can_wait(learner, child, node, path_weight, now) ||
            !choose_below(learner, child, path_weight, now, chosen))
            break;
        serves = true;
    }
    if (serves)
        node_set_add(chosen, node);
    return serves;
}

void riders_choose(const struct learner *learner, mlap_time now, struct node_set *chosen)
{
    choose_below(learner, 0, 0, now, chosen);
}
