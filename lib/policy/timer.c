/* The baselines `timer` and `immediate`, which is a timer of zero. */
#include "core/waiting.h"
#include "policy/policy.h"

struct timer {
    const struct branch *branch;
    mlap_time linger;
    mlap_time due;
};

static bool timer_init(void *state, const struct branch *branch)
{
    *(struct timer *)state = (struct timer){branch, branch->policy.linger, MLAP_NEVER};
    return true;
}

static bool immediate_init(void *state, const struct branch *branch)
{
    *(struct timer *)state = (struct timer){branch, 0, MLAP_NEVER};
    return true;
}

static bool timer_arrive(void *state, uint32_t node, const struct mlap_request *request)
{
    struct timer *timer = state;
    mlap_time lingered = time_max(request->received, request->at + timer->linger);
    mlap_time limit = waiting_limit(request, timer->branch->deadline_lead);

    (void)node;
    timer->due = time_min(timer->due, time_min(lingered, limit));
    return true;
}

static mlap_time timer_next_wake(const void *state)
{
    return ((const struct timer *)state)->due;
}

static bool timer_choose(void *state, mlap_time now, struct workspace *workspace)
{
    const struct timer *timer = state;

    if (timer->due > now)
        return false;
    branch_choose_backlog(timer->branch, 0, &workspace->chosen);
    return true;
}

/* Requests are left only when an operator flushes part of the branch. */
static void timer_served(void *state, const struct node_set *nodes, mlap_time now)
{
    struct timer *timer = state;
    const struct backlog *backlog = &timer->branch->backlog;

    (void)nodes;
    (void)now;
    timer->due = MLAP_NEVER;
    for (uint32_t node = backlog_next_busy(backlog, 0); node != MLAP_NO_NODE;
         node = backlog_next_busy(backlog, node + 1)) {
        for (const struct mlap_request *request = backlog_newest(backlog, node); request != NULL;
             request = request->next)
            timer_arrive(timer, node, request);
    }
}

static void timer_inspect(void *state, uint32_t node, mlap_time now,
                          const struct workspace *workspace, struct outlook *outlook)
{
    (void)now;
    (void)workspace;
    if (node == 0)
        outlook->due = timer_next_wake(state);
}

const struct policy_ops timer_ops = {
    .name = "timer",
    .reason = MLAP_REASON_TIMER,
    .state_bytes = sizeof(struct timer),
    .init = timer_init,
    .arrive = timer_arrive,
    .next_wake = timer_next_wake,
    .choose = timer_choose,
    .served = timer_served,
    .inspect = timer_inspect,
};

const struct policy_ops immediate_ops = {
    .name = "immediate",
    .reason = MLAP_REASON_TIMER,
    .state_bytes = sizeof(struct timer),
    .init = immediate_init,
    .arrive = timer_arrive,
    .next_wake = timer_next_wake,
    .choose = timer_choose,
    .served = timer_served,
    .inspect = timer_inspect,
};
