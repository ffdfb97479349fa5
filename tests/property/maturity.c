#include "maturity.h"

#include <math.h>
#include <stdlib.h>

#include "waiting.h"

bool is_earlier(struct moment a, struct moment b)
{
    if (a.time != b.time)
        return a.time < b.time;
    return a.beyond != b.beyond ? a.beyond < b.beyond : a.raised < b.raised;
}

static struct moment earliest(struct moment a, struct moment b)
{
    return is_earlier(b, a) ? b : a;
}

bool reaches(long double sum, long double target)
{
    return sum >= target * (1 - TOLERANCE);
}

static struct piece set_cost(const struct backlog *backlog, const struct node_set *set,
                             mlap_time time)
{
    struct piece sum = {0};

    for (size_t i = 0; i < backlog->count; i++) {
        if (!set->has[backlog->requests[i]->node])
            continue;
        struct piece piece = felt_cost(backlog->instance, backlog->requests[i], time);
        sum.value += piece.value;
        sum.jump += piece.jump;
        sum.slope += piece.slope;
    }
    return sum;
}

/* Two neighbouring corners of a set's cost, between which it reaches the weight. */
struct bracket {
    mlap_time unpaid; /* The last corner at which it is less, or INT64_MIN. */
    mlap_time paid;   /* The next corner, or MLAP_NEVER. */
};

static struct bracket find_bracket(const struct backlog *backlog, const struct node_set *set,
                                   long double weight)
{
    struct bracket bracket = {.unpaid = INT64_MIN, .paid = MLAP_NEVER};

    for (size_t i = backlog->count; i-- > 0;) {
        const struct event *request = backlog->requests[i];
        if (!set->has[request->node])
            continue;
        mlap_time corners[POINTS_MAX + 2] = {request->time,
                                             working_deadline(backlog->instance, request)};
        for (uint32_t point = 0; point < request->points; point++)
            corners[point + 2] = request->at + request->curve[point].age;

        for (uint32_t k = 0; k < request->points + 2; k++) {
            if (corners[k] <= bracket.unpaid || corners[k] >= bracket.paid)
                continue;
            if (reaches(set_cost(backlog, set, corners[k]).value, weight))
                bracket.paid = corners[k];
            else
                bracket.unpaid = corners[k];
        }
    }
    return bracket;
}

struct moment set_maturity(const struct backlog *backlog, const struct node_set *set)
{
    long double weight = 0;

    for (uint32_t node = 0; node < backlog->instance->nodes; node++) {
        if (set->has[node])
            weight += backlog->weight[node];
    }
    struct bracket bracket = find_bracket(backlog, set, weight);
    if (bracket.unpaid == INT64_MIN)
        return MOMENT_NEVER;

    struct piece cost = set_cost(backlog, set, bracket.unpaid);
    long double missing = weight - cost.value;
    /* A continuous maturity that rounds to this instant comes before the instant's jumps. */
    if (missing < cost.slope / 2)
        return (struct moment){.time = bracket.unpaid};
    if (reaches(cost.value + cost.jump, weight))
        return (struct moment){.time = bracket.unpaid,
                               .raised = (float)fminl(1, missing / cost.jump)};
    if (cost.slope <= 0)
        return (struct moment){.time = bracket.paid};

    long double delay = roundl((missing - cost.jump) / cost.slope);
    mlap_time room = (bracket.paid != MLAP_NEVER ? bracket.paid : MLAP_TIME_MAX) - bracket.unpaid;
    if (delay == 0)
        return (struct moment){.time = bracket.unpaid, .raised = 1};
    if (delay < room)
        return (struct moment){.time = bracket.unpaid + (mlap_time)delay};
    if (bracket.paid != MLAP_NEVER)
        return (struct moment){.time = bracket.paid};
    return (struct moment){.time = MLAP_TIME_MAX, .beyond = delay - room};
}

/* Tries every way to extend the set with nodes numbered `next` or higher. */
static struct moment enumerate(const struct backlog *backlog, struct node_set *set, uint32_t next)
{
    for (; next < backlog->instance->nodes; next++) {
        if (backlog->parent[next] == MLAP_NO_NODE || !set->has[backlog->parent[next]])
            continue;
        set->has[next] = true;
        struct moment with = enumerate(backlog, set, next + 1);
        set->has[next] = false;
        return earliest(with, enumerate(backlog, set, next + 1));
    }
    return set_maturity(backlog, set);
}

struct moment maturity_by_enumeration(const struct backlog *backlog, uint32_t node)
{
    struct node_set set = {0};

    set.has[node] = true;
    return enumerate(backlog, &set, node + 1);
}

/* The maturity of the subtree at `top` made of the joined nodes with more than `least` to spare. */
static struct moment try_subtree(const struct backlog *backlog, uint32_t top,
                                 const long double *surplus, long double least)
{
    struct node_set set = {0};

    set.has[top] = true;
    for (uint32_t node = top + 1; node < backlog->instance->nodes; node++)
        set.has[node] = surplus[node] > least && set.has[backlog->parent[node]];
    return set_maturity(backlog, &set);
}

/*
 * The maturity of the subtree at `top` whose cost most exceeds its weight, at `time` plus `later`
 * nanoseconds with that instant's jumps `raised`. If any subtree is mature by then, this one is.
 */
static struct moment try_best_subtree(const struct backlog *backlog, uint32_t top, mlap_time time,
                                      long double later, long double raised)
{
    uint32_t nodes = backlog->instance->nodes;
    long double surplus[NODES_MAX] = {0};

    for (uint32_t node = top; node < nodes; node++)
        surplus[node] = -backlog->weight[node];
    for (size_t i = 0; i < backlog->count; i++) {
        const struct event *request = backlog->requests[i];
        if (!is_within(backlog->parent, request->node, top))
            continue;
        struct piece cost = felt_cost(backlog->instance, request, time);
        surplus[request->node] += cost.value + cost.jump * raised + cost.slope * later;
    }
    for (uint32_t node = nodes - 1; node > top; node--) {
        if (surplus[node] > 0)
            surplus[backlog->parent[node]] += surplus[node];
    }
    /* Children that add next to nothing may hide a cost that has long stood at the weight. */
    return earliest(try_subtree(backlog, top, surplus, 0),
                    try_subtree(backlog, top, surplus, backlog->weight[top] * TOLERANCE));
}

/* Starts from the far future, and asks for a subtree that matures sooner until there is none. */
struct moment maturity_by_recurrence(const struct backlog *backlog, uint32_t node)
{
    struct moment best = try_best_subtree(backlog, node, MLAP_TIME_MAX, 1e100L, 1);

    while (best.time != MLAP_NEVER) {
        struct moment other = try_best_subtree(backlog, node, best.time - 1, best.beyond + 0.5L, 1);
        if (best.raised > 0) {
            long double just_less = ((long double)best.raised + nextafterf(best.raised, 0)) / 2;
            other = earliest(other, try_best_subtree(backlog, node, best.time, 0.5L, 0));
            other = earliest(other, try_best_subtree(backlog, node, best.time, 0, just_less));
        }
        if (!is_earlier(other, best))
            break;
        best = other;
    }
    return best;
}
