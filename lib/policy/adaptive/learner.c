#include "policy/adaptive/learner.h"

#include <math.h>
#include <stdlib.h>

#include "core/line.h"
#include "policy/adaptive/sketch.h"

/* A node rides along once it is nearer to ripe than to empty. */
#define RIDING_RIPENESS 0.5

/* From here on a node hands up all of its slope, and needs no more reviews. */
#define FULL_RIPENESS 8

/*
 * A review is planned a little past its mark, so that rounding cannot call for a second one. It is
 * moved only once it would be well past, so that most arrivals at a busy node leave the heap alone.
 */
#define REVIEW_MARGIN 1.01
#define REVIEW_SLACK 1.25

bool learner_init(struct learner *learner, const struct branch *branch)
{
    learner->branch = branch;
    learner->started = MLAP_NEVER;
    learner->ripens = MLAP_NEVER;
    learner->nodes = calloc(branch->shape.size, sizeof(*learner->nodes));
    return learner->nodes != NULL && heap_reserve(&learner->reviews, branch->shape.size);
}

void learner_free(struct learner *learner)
{
    free(learner->nodes);
    heap_free(&learner->reviews);
}

static double slope_of(const struct learner_node *at)
{
    return at->own_slope + at->children_slope;
}

static double ripeness_of(const struct learner_node *at, mlap_time now)
{
    double thrift = at->thrift;

    if (now > at->arrivals.gaps.last)
        thrift += seconds(now - at->arrivals.gaps.last) * at->impatience;
    return slope_of(at) * thrift;
}

/* When silence will have made a node so ripe. */
static mlap_time time_of_ripeness(const struct learner_node *at, double ripeness)
{
    struct line growth = {.since = at->arrivals.gaps.last,
                          .value = slope_of(at) * at->thrift,
                          .slope = slope_of(at) * at->impatience};

    return line_root(&growth, ripeness).time;
}

/* Must precede any change of the node's slope. */
static void count_time(struct learner *learner, uint32_t node, mlap_time now)
{
    struct learner_node *at = &learner->nodes[node];

    if (!at->ripe && now > at->cycles.counted_until)
        cycles_count(&at->cycles, now, slope_of(at), at->thrift,
                     shape_weight(&learner->branch->shape, node));
    at->cycles.counted_until = now;
}

static void set_riding(struct learner_node *nodes, uint32_t node, uint32_t parent, bool rides)
{
    struct learner_node *at = &nodes[node];

    if (rides == at->rides)
        return;
    at->rides = rides;
    if (rides) {
        at->previous_rider = 0;
        at->next_rider = nodes[parent].first_rider;
        nodes[at->next_rider].previous_rider = node;
        nodes[parent].first_rider = node;
        return;
    }
    nodes[at->next_rider].previous_rider = at->previous_rider;
    if (at->previous_rider != 0)
        nodes[at->previous_rider].next_rider = at->next_rider;
    else
        nodes[parent].first_rider = at->next_rider;
}

/* Only riders hand anything up, so without them the sum is exactly zero, whatever the rounding. */
static void hand_up(struct learner *learner, uint32_t node, double ripeness, mlap_time now)
{
    uint32_t parent = shape_parent(&learner->branch->shape, node);
    struct learner_node *at = &learner->nodes[node];
    struct learner_node *above = &learner->nodes[parent];
    double handed = 0;

    if (ripeness > 1)
        handed = slope_of(at) * (ripeness < FULL_RIPENESS ? 1 - 1 / ripeness : 1);
    set_riding(learner->nodes, node, parent, ripeness >= RIDING_RIPENESS);
    count_time(learner, parent, now);
    above->children_slope += handed - at->handed_up;
    if (above->first_rider == 0 || above->children_slope < 0)
        above->children_slope = 0;
    at->handed_up = handed;
}

static void plan_review(struct learner *learner, uint32_t node, double ripeness, mlap_time now)
{
    struct learner_node *at = &learner->nodes[node];
    double mark = ripeness < RIDING_RIPENESS ? RIDING_RIPENESS : 2 * (ripeness > 1 ? ripeness : 1);
    mlap_time time = MLAP_NEVER;

    if (slope_of(at) > 0 && ripeness < FULL_RIPENESS) {
        time = heap_key(&learner->reviews, at->review).time;
        if (time > now && time != MLAP_NEVER && ripeness_of(at, time) <= mark * REVIEW_SLACK)
            return;
        time = time_max(now + 1, time_of_ripeness(at, mark * REVIEW_MARGIN));
    }
    if (time < TIME_BEYOND)
        heap_set(&learner->reviews, &at->review, key_of(moment_at(time), node));
    else
        heap_remove(&learner->reviews, &at->review);
}

/* To catch an arrival saves what one costs on average, but at best it halves a service. */
static mlap_time end_of_linger(struct learner *learner)
{
    const struct learner_node *top = &learner->nodes[0];
    double gain = shape_weight(&learner->branch->shape, 0) / 2;

    if (top->thrift > 0)
        gain = fmin(gain, gaps_mean(&top->arrivals.gaps) / top->thrift);
    mlap_time wait = linger_best(&learner->linger, gain, slope_of(top));
    return top->arrivals.gaps.last + time_min(wait, MLAP_TIME_MAX - top->arrivals.gaps.last);
}

/* Draws the conclusions from a node's slope, whose time has been counted. */
static void judge(struct learner *learner, uint32_t node, mlap_time now)
{
    struct learner_node *at = &learner->nodes[node];
    double ripeness = ripeness_of(at, now);

    if (ripeness >= 1 && !at->ripe) {
        at->ripe = true;
        cycles_close(&at->cycles, shape_weight(&learner->branch->shape, node));
    }
    if (node == 0) {
        learner->ripens = ripeness >= 1 ? end_of_linger(learner) : time_of_ripeness(at, 1);
    } else {
        hand_up(learner, node, ripeness, now);
        plan_review(learner, node, ripeness, now);
    }
}

static void set_limit(struct learner *learner, uint32_t node, mlap_time limit)
{
    uint32_t parent = shape_parent(&learner->branch->shape, node);
    struct ranking *siblings = node != 0 ? &learner->nodes[parent].children : &learner->limited;
    struct rank *rank = &learner->nodes[node].rank;

    ranking_remove(siblings, rank);
    if (limit != MLAP_NEVER)
        ranking_insert(siblings, rank, key_of(moment_at(limit), node), learner->branch->seed);
}

static void learn_arrival(struct learner *learner, uint32_t node, mlap_time now)
{
    struct learner_node *at = &learner->nodes[node];
    double weight = shape_weight(&learner->branch->shape, node);
    bool is_first = at->arrivals.gaps.count == 0;

    /* It has been watched, and silent, for as long as its branch. */
    if (is_first)
        at->arrivals.gaps.last = at->services.last = at->cycles.counted_until = learner->started;
    count_time(learner, node, now);
    if (is_first || now > at->arrivals.gaps.last) {
        if (node == 0 && !is_first)
            linger_add(&learner->linger, now - at->arrivals.gaps.last);
        rhythm_add(&at->arrivals, now);
        at->impatience = rhythm_impatience(&at->arrivals, weight);
    }
    if (!at->ripe)
        at->thrift = cycles_thrift(&at->cycles, &at->arrivals, weight);
}

void learner_arrive(struct learner *learner, uint32_t node, const struct mlap_request *request)
{
    const struct shape *shape = &learner->branch->shape;
    struct sketch sketch = sketch_of(learner->branch, node, request, &learner->nodes[0].services);
    mlap_time now = request->received;

    learner->started = time_min(learner->started, now);
    for (uint32_t up = node; up != MLAP_NO_NODE; up = shape_parent(shape, up)) {
        learn_arrival(learner, up, now);
        if (sketch.limit < learner_limit(&learner->nodes[up]))
            set_limit(learner, up, sketch.limit);
    }
    learner->nodes[node].own_slope += sketch.rate;
    for (; node != MLAP_NO_NODE; node = shape_parent(shape, node))
        judge(learner, node, now);
}

void learner_served(struct learner *learner, const struct node_set *nodes, mlap_time now)
{
    for (uint32_t i = nodes->count; i > 0; i--) {
        uint32_t node = nodes->nodes[i - 1];
        struct learner_node *at = &learner->nodes[node];
        const struct rank *first = ranking_first(&at->children);

        count_time(learner, node, now);
        if (now > at->services.last) {
            gaps_add(&at->services, now);
            if (!at->ripe)
                cycles_close(&at->cycles, shape_weight(&learner->branch->shape, node));
        }
        at->ripe = false;
        at->own_slope = 0;
        set_limit(learner, node, first != NULL ? first->key.time : MLAP_NEVER);
        judge(learner, node, now);
    }
}

mlap_time learner_next_review(const struct learner *learner)
{
    return heap_first_key(&learner->reviews).time;
}

void learner_review(struct learner *learner, mlap_time now)
{
    while (learner_next_review(learner) <= now) {
        uint32_t node = key_order(heap_first_key(&learner->reviews));

        count_time(learner, node, now);
        for (bool changed = true; changed && node != MLAP_NO_NODE;) {
            double before = learner->nodes[node].handed_up;

            judge(learner, node, now);
            changed = learner->nodes[node].handed_up != before;
            node = shape_parent(&learner->branch->shape, node);
        }
    }
}

mlap_time learner_due(const struct learner *learner)
{
    return time_min(learner->ripens, learner_limit(&learner->nodes[0]));
}

void learner_inspect(const struct learner *learner, uint32_t node, mlap_time now,
                     struct outlook *outlook)
{
    const struct learner_node *at = &learner->nodes[node];

    outlook->maturity = fmin(fmax(ripeness_of(at, now), 0), 1);
    outlook->due =
        time_min(learner_limit(at), node == 0 ? learner->ripens : time_of_ripeness(at, 1));
}
