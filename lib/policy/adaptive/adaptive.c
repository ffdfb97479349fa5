#include "policy/adaptive/adaptive.h"

#include "core/cache.h"
#include "policy/adaptive/riders.h"

/*
 * Each takeover doubles the guard's stint, so a learner that keeps failing gets little say, and
 * each GOOD_STINT of the learner's halves it. The bound depends on none of these.
 */
enum { GUARD_STINT_MAX = 4096, GOOD_STINT = 256 };

static bool adaptive_init(void *state, const struct branch *branch)
{
    struct adaptive *adaptive = state;

    adaptive->now = -MLAP_TIME_MAX;
    adaptive->guard_stint = 1;
    return learner_init(&adaptive->learner, branch) && shadow_init(&adaptive->shadow, branch);
}

static void adaptive_release(void *state)
{
    struct adaptive *adaptive = state;

    learner_free(&adaptive->learner);
    shadow_free(&adaptive->shadow);
}

static void adaptive_prefetch(const void *state, uint32_t node)
{
    const struct adaptive *adaptive = state;
    const struct branch *shadow = adaptive->shadow.branch;
    const char *bytes = (const char *)&adaptive->learner.nodes[node];

    for (size_t i = 0; i < sizeof(struct learner_node); i += CACHE_LINE_BYTES)
        prefetch(bytes + i);
    prefetch(&adaptive->shadow.nodes[node]);
    prefetch(&shadow->backlog.stacks[node]);
    shadow->ops->prefetch(shadow->state, node);
}

/*
 * The shadow may keep requests for ever that the learner has served, out of sight of any limit on
 * the backlog. Under the guard their number stops growing, except through flushes.
 */
static bool holds_too_many(const struct shadow *shadow, size_t times)
{
    size_t spare = ADAPTIVE_SPARE_COPIES + 4 * (size_t)shadow->real->shape.size;

    return shadow->branch->backlog.count > shadow->real->backlog.count + times * spare;
}

static bool adaptive_arrive(void *state, uint32_t node, const struct mlap_request *request)
{
    struct adaptive *adaptive = state;

    if (!shadow_arrive(&adaptive->shadow, node, request))
        return false;
    learner_arrive(&adaptive->learner, node, request);
    adaptive->now = request->received;
    adaptive->crowded = holds_too_many(&adaptive->shadow, 1);
    return true;
}

static mlap_time adaptive_next_wake(const void *state)
{
    const struct adaptive *adaptive = state;
    mlap_time wake = time_min(branch_next_wake(adaptive->shadow.branch),
                              learner_next_review(&adaptive->learner));

    if (adaptive->crowded)
        return adaptive->now;
    if (!adaptive->guarded)
        wake = time_min(
            wake, time_min(learner_due(&adaptive->learner), shadow_next_check(&adaptive->shadow)));
    return time_max(wake, adaptive->now);
}

static void run_shadow(struct adaptive *adaptive, mlap_time now)
{
    bool flush = adaptive->crowded && holds_too_many(&adaptive->shadow, 2);

    if (!shadow_run(&adaptive->shadow, now, flush))
        return;
    adaptive->stint_so_far++;
    if (!adaptive->guarded && adaptive->stint_so_far == GOOD_STINT) {
        adaptive->stint_so_far = 0;
        adaptive->guard_stint = (adaptive->guard_stint + 1) / 2;
    }
}

/* Makes the learner's choice, which may be nothing. Returns false if the credit does not cover it.
 */
static bool let_learner_choose(struct adaptive *adaptive, mlap_time now, struct node_set *chosen)
{
    double cost = 0;

    if (learner_due(&adaptive->learner) > now)
        return shadow_can_wait(&adaptive->shadow, now);
    riders_choose(&adaptive->learner, now, chosen);
    for (uint32_t i = 0; i < chosen->count; i++)
        cost += shape_weight(&adaptive->learner.branch->shape, chosen->nodes[i]);
    return shadow_spend(&adaptive->shadow, cost, now);
}

static void take_over(struct adaptive *adaptive)
{
    adaptive->guarded = true;
    adaptive->takeovers++;
    adaptive->stint_so_far = 0;
    if (adaptive->guard_stint < GUARD_STINT_MAX)
        adaptive->guard_stint *= 2;
}

static bool adaptive_choose(void *state, mlap_time now, struct workspace *workspace)
{
    struct adaptive *adaptive = state;
    const struct backlog *overdue = &adaptive->shadow.overdue;
    struct node_set *chosen = &workspace->chosen;

    adaptive->now = now;
    run_shadow(adaptive, now);
    learner_review(&adaptive->learner, now);

    if (adaptive->guarded && adaptive->stint_so_far >= adaptive->guard_stint &&
        overdue->count == 0 && !holds_too_many(&adaptive->shadow, 1)) {
        adaptive->guarded = false;
        adaptive->stint_so_far = 0;
    }
    if (!adaptive->guarded && (adaptive->crowded || !let_learner_choose(adaptive, now, chosen))) {
        node_set_clear(chosen);
        take_over(adaptive);
    }
    adaptive->crowded = false;
    for (uint32_t node = adaptive->guarded ? backlog_next_busy(overdue, 0) : MLAP_NO_NODE;
         node != MLAP_NO_NODE; node = backlog_next_busy(overdue, node + 1))
        node_set_add(chosen, node);
    return chosen->count > 0;
}

static void adaptive_served(void *state, const struct node_set *nodes, mlap_time now)
{
    struct adaptive *adaptive = state;

    adaptive->now = time_max(adaptive->now, now);
    learner_served(&adaptive->learner, nodes, adaptive->now);
    shadow_served(&adaptive->shadow, nodes, adaptive->now);
}

static void adaptive_inspect(void *state, uint32_t node, mlap_time now,
                             const struct workspace *workspace, struct outlook *outlook)
{
    struct adaptive *adaptive = state;
    struct branch *shadow = adaptive->shadow.branch;

    if (adaptive->guarded) {
        branch_move(shadow, adaptive->shadow.real->shape);
        shadow->ops->inspect(shadow->state, node, now, workspace, outlook);
    } else {
        learner_inspect(&adaptive->learner, node, now, outlook);
    }
}

static void adaptive_count_guards(const void *state, struct mlap_guard_counts *counts)
{
    const struct adaptive *adaptive = state;

    counts->learning += !adaptive->guarded;
    counts->guarded += adaptive->guarded;
    counts->takeovers += adaptive->takeovers;
}

/* The guard's services and the waiting in the shadow add the shadow's cost once more. */
static double adaptive_ratio(uint32_t depth, double factor)
{
    return (SHADOW_ALLOWANCE + 1) * onltree_ops.reduced_ratio(depth, factor);
}

const struct policy_ops adaptive_ops = {
    .name = "adaptive",
    .reason = MLAP_REASON_MATURE,
    .state_bytes = sizeof(struct adaptive),
    .init = adaptive_init,
    .release = adaptive_release,
    .prefetch = adaptive_prefetch,
    .arrive = adaptive_arrive,
    .next_wake = adaptive_next_wake,
    .choose = adaptive_choose,
    .served = adaptive_served,
    .inspect = adaptive_inspect,
    .count_guards = adaptive_count_guards,
    .reduced_ratio = adaptive_ratio,
};
