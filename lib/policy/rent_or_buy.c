/* The baseline that serves the whole backlog once its waiting has cost as much as its subtree. */
#include <stdlib.h>

#include "core/corners.h"
#include "core/waiting.h"
#include "policy/policy.h"

struct curved {
    struct curve_walker walker;
    uint32_t node;
    struct curved *next;
};

struct rent_or_buy {
    const struct branch *branch;
    struct node_set spanned;
    double weight; /* Of the spanned nodes. */
    struct tally waiting;
    mlap_time deadline;
    mlap_time now;
    struct curved *curves;
    struct heap corners;
};

static bool rent_init(void *state, const struct branch *branch)
{
    struct rent_or_buy *rent = state;

    rent->branch = branch;
    rent->deadline = MLAP_NEVER;
    rent->now = -MLAP_TIME_MAX;
    return node_set_init(&rent->spanned, branch->shape.size);
}

static void rent_release(void *state)
{
    struct rent_or_buy *rent = state;

    while (rent->curves != NULL) {
        struct curved *curved = rent->curves;
        rent->curves = curved->next;
        free(curved);
    }
    node_set_free(&rent->spanned);
    heap_free(&rent->corners);
}

static void count_curve(struct rent_or_buy *rent, struct curved *curved)
{
    struct tally cost = {.line = corners_follow(&rent->corners, &curved->walker, rent->now).line};

    tally_add(&rent->waiting, &cost);
    curved->next = rent->curves;
    rent->curves = curved;
}

/* Counts all of a request but its curve. */
static void count_request(struct rent_or_buy *rent, uint32_t node,
                          const struct mlap_request *request)
{
    const struct shape *shape = &rent->branch->shape;
    uint32_t known = rent->spanned.count;

    node_set_add_path(&rent->spanned, shape, node);
    for (uint32_t i = known; i < rent->spanned.count; i++)
        rent->weight += shape_weight(shape, rent->spanned.nodes[i]);
    rent->deadline = time_min(rent->deadline, waiting_limit(request, rent->branch->deadline_lead));
    if (request->curve_points == 0)
        tally_add(&rent->waiting, &(struct tally){.line = waiting_line(request)});
}

static bool rent_arrive(void *state, uint32_t node, const struct mlap_request *request)
{
    struct rent_or_buy *rent = state;
    struct curved *curved = NULL;

    if (request->curve_points > 0) {
        curved = corners_new_walker(&rent->corners, sizeof(*curved), request);
        if (curved == NULL)
            return false;
        curved->node = node;
    }
    rent->now = request->received;
    count_request(rent, node, request);
    if (curved != NULL)
        count_curve(rent, curved);
    return true;
}

static mlap_time due_time(const struct rent_or_buy *rent)
{
    if (rent->spanned.count == 0)
        return MLAP_NEVER;
    mlap_time paid = line_root(&rent->waiting.line, rent->weight).time;
    return time_min(rent->deadline, time_max(rent->now, paid));
}

static mlap_time rent_next_wake(const void *state)
{
    const struct rent_or_buy *rent = state;

    return time_min(due_time(rent), heap_first_key(&rent->corners).time);
}

static bool rent_choose(void *state, mlap_time now, struct workspace *workspace)
{
    struct rent_or_buy *rent = state;

    rent->now = now;
    /* Corners go first, or a curve that ends just short of the weight would be rounded up to it. */
    while (heap_first_key(&rent->corners).time <= now) {
        struct piece piece;
        struct tally change = corners_turn(&rent->corners, corners_first(&rent->corners), &piece);
        tally_add(&rent->waiting, &change);
    }
    if (due_time(rent) > now)
        return false;
    branch_choose_backlog(rent->branch, 0, &workspace->chosen);
    return true;
}

/* Requests are left only when an operator flushes part of the branch, so they are counted anew. */
static void rent_served(void *state, const struct node_set *nodes, mlap_time now)
{
    struct rent_or_buy *rent = state;
    const struct backlog *backlog = &rent->branch->backlog;
    struct curved *curves = rent->curves;

    rent->now = time_max(rent->now, now);
    rent->curves = NULL;
    rent->weight = 0;
    rent->waiting = (struct tally){0};
    rent->deadline = MLAP_NEVER;
    node_set_clear(&rent->spanned);
    heap_clear(&rent->corners);

    while (curves != NULL) {
        struct curved *curved = curves;
        curves = curved->next;
        if (node_set_has(nodes, curved->node))
            free(curved);
        else
            count_curve(rent, curved);
    }
    for (uint32_t node = backlog_next_busy(backlog, 0); node != MLAP_NO_NODE;
         node = backlog_next_busy(backlog, node + 1)) {
        for (const struct mlap_request *request = backlog_newest(backlog, node); request != NULL;
             request = request->next)
            count_request(rent, node, request);
    }
}

/* The due time does not look past the next corner of a curve. */
static void rent_inspect(void *state, uint32_t node, mlap_time now,
                         const struct workspace *workspace, struct outlook *outlook)
{
    const struct rent_or_buy *rent = state;

    (void)workspace;
    if (node == 0) {
        outlook->maturity = line_share(rent->waiting.line, now, rent->weight);
        outlook->due = due_time(rent);
    }
}

const struct policy_ops rent_or_buy_ops = {
    .name = "rent-or-buy",
    .reason = MLAP_REASON_MATURE,
    .state_bytes = sizeof(struct rent_or_buy),
    .init = rent_init,
    .release = rent_release,
    .arrive = rent_arrive,
    .next_wake = rent_next_wake,
    .choose = rent_choose,
    .served = rent_served,
    .inspect = rent_inspect,
};
