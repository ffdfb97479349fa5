#include "generate.h"

#include <math.h>

#include "rounding.h"

#define UNIX_TIME (INT64_C(1797745200) * MLAP_SECOND)

enum { EVENTS_BETWEEN_PAUSES = 50 };

/* No expression draws twice, since C leaves the order of its operands to the compiler. */
struct generator {
    const struct profile *profile;
    struct instance *instance;
    uint64_t state;
    mlap_time unit;
};

/* A 64-bit linear congruential step (Knuth's constants), of which only the top half is good. */
static uint64_t draw_half(struct generator *gen)
{
    gen->state = gen->state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (gen->state ^ gen->state << 21) >> 32;
}

static uint64_t draw(struct generator *gen)
{
    uint64_t high = draw_half(gen);
    return high << 32 | draw_half(gen);
}

static uint32_t between(struct generator *gen, uint32_t low, uint32_t high)
{
    return low + (uint32_t)(draw(gen) % ((uint64_t)high - low + 1));
}

static bool chance(struct generator *gen, unsigned percent)
{
    return between(gen, 0, 99) < percent;
}

static double uniform(struct generator *gen)
{
    return (double)(draw(gen) >> 11) * 0x1p-53;
}

static bool favours_ties(const struct generator *gen)
{
    return gen->profile->numbers == NUMBERS_WHOLE || gen->profile->numbers == NUMBERS_DECIMAL;
}

static double number(struct generator *gen, uint32_t low, uint32_t high)
{
    return favours_ties(gen) ? between(gen, low, high) : low + uniform(gen) * (high - low);
}

static mlap_time duration(struct generator *gen, uint32_t low, uint32_t high)
{
    return (mlap_time)(number(gen, low, high) * (double)gen->unit);
}

static double free_weight(struct generator *gen)
{
    if (gen->profile->numbers != NUMBERS_EXTREME)
        return number(gen, 1, 8) / (gen->profile->numbers == NUMBERS_DECIMAL ? 10 : 1);
    if (chance(gen, 20))
        return chance(gen, 50) ? 1e-6 : 1e9;
    return pow(10, 15 * uniform(gen) - 6);
}

static double pick_weight(struct generator *gen, uint32_t parent, uint32_t depth)
{
    double factor = fmax(1, depth / 2.0);

    if (gen->profile->shape == SHAPE_ANY || gen->profile->shape == SHAPE_PATH)
        return free_weight(gen);
    if (parent == MLAP_NO_NODE)
        return free_weight(gen) * pow(factor, depth - 1);
    return gen->instance->weight[parent] / factor / (chance(gen, 75) ? 1 : number(gen, 1, 2));
}

static uint32_t add_node(struct instance *instance, uint32_t parent, double weight)
{
    instance->parent[instance->nodes] = parent;
    instance->weight[instance->nodes] = weight;
    return instance->nodes++;
}

/* Adds a subtree of `size` nodes to a branch that may be `depth` deep. */
static void grow(struct generator *gen, uint32_t parent, uint32_t size, uint32_t depth)
{
    struct instance *instance = gen->instance;
    uint32_t node = add_node(instance, parent, pick_weight(gen, parent, depth));
    uint32_t levels_below = depth - depth_in(instance->parent, node);
    if (levels_below == 0)
        return;
    if (gen->profile->shape == SHAPE_PATH) {
        grow(gen, node, size, depth);
        return;
    }

    uint32_t children =
        gen->profile->shape == SHAPE_BUSHY ? between(gen, 2, 7) : between(gen, 1, 3);
    uint32_t share = levels_below == 1 ? 1 : (size - 1) / children + 1;
    for (uint32_t left = size - 1; left > 0;) {
        uint32_t part = between(gen, (share + 1) / 2, share + share / 2);
        part = part < left ? part : left;
        grow(gen, node, part, depth);
        left -= part;
    }
}

static struct mlap_policy pick_policy(struct generator *gen)
{
    unsigned allowed = gen->profile->policies != 0 ? gen->profile->policies : ONLY(MLAP_ONLTREE);
    uint32_t algorithm;

    do
        algorithm = between(gen, 0, 31);
    while ((allowed & ONLY(algorithm)) == 0);
    return (struct mlap_policy){.algorithm = (enum mlap_algorithm)algorithm,
                                .linger = algorithm == MLAP_TIMER ? duration(gen, 1, 6) : 0};
}

static void make_tree(struct generator *gen)
{
    const struct profile *profile = gen->profile;
    uint32_t branches = between(gen, 1, profile->branches > 0 ? profile->branches : 1);
    uint32_t most = profile->nodes / branches;

    for (uint32_t branch = 0; branch < branches; branch++) {
        uint32_t size = between(gen, (most + 1) / 2, most);
        uint32_t depth = between(gen, (profile->depth + 1) / 2, profile->depth);
        grow(gen, MLAP_NO_NODE, size, depth);
        gen->instance->policies[branch] = pick_policy(gen);
    }
}

/* A unit of cost that matters at this node: its weight, or at times that of an ancestor. */
static double pick_scale(struct generator *gen, uint32_t node)
{
    const struct instance *instance = gen->instance;

    if (gen->profile->shape == SHAPE_ANY && favours_ties(gen))
        return gen->profile->numbers == NUMBERS_DECIMAL ? 0.1 : 1;
    while (instance->parent[node] != MLAP_NO_NODE && chance(gen, 25))
        node = instance->parent[node];
    return instance->weight[node] / 4;
}

static void make_curve(struct generator *gen, struct event *event, double scale)
{
    struct mlap_point point = {0};

    event->points = between(gen, 1, POINTS_MAX);
    for (uint32_t i = 0; i < event->points; i++) {
        mlap_time length = duration(gen, 1, 3);
        if (!chance(gen, 35))
            point.age += chance(gen, gen->profile->steep) ? length / 1000000 : length;
        if (!chance(gen, 25))
            point.cost += scale * number(gen, 1, 5);
        event->curve[i] = point;
    }
}

/* A cost that stops just where the node, or at times its parent, is mature. */
static void make_plateau(struct generator *gen, struct event *event)
{
    const struct instance *instance = gen->instance;
    uint32_t node = event->node;

    event->points = 1;
    event->curve[0].age = duration(gen, 0, 4);
    event->curve[0].cost = instance->weight[node];
    if (instance->parent[node] != MLAP_NO_NODE && chance(gen, 40))
        event->curve[0].cost += instance->weight[instance->parent[node]];
    if (chance(gen, 20))
        event->curve[0].cost *= 1 + number(gen, 1, 2) / 4;
}

static void make_cost(struct generator *gen, struct event *event)
{
    double scale = pick_scale(gen, event->node);

    if (chance(gen, gen->profile->plateaus)) {
        make_plateau(gen, event);
        return;
    }
    if (chance(gen, gen->profile->curves))
        make_curve(gen, event, scale);
    if (chance(gen, event->points > 0 ? 40 : 90))
        event->rate = scale * number(gen, 1, 3) * ((double)MLAP_SECOND / (double)gen->unit);
}

static struct event make_event(struct generator *gen, mlap_time time)
{
    const struct instance *instance = gen->instance;
    struct event event = {.time = time, .at = time, .deadline = MLAP_NEVER};

    event.node = between(gen, 0, instance->nodes - 1);
    event.is_flush = chance(gen, gen->profile->flushes);
    if (event.is_flush)
        return event;
    if (chance(gen, gen->profile->backdated))
        event.at -= duration(gen, 1, 4);
    if (chance(gen, gen->profile->deadlines) ||
        is_waiting_free(instance, instance_branch(instance, event.node)))
        event.deadline = event.at + duration(gen, 0, 9);
    make_cost(gen, &event);
    return event;
}

static void make_events(struct generator *gen)
{
    const struct profile *profile = gen->profile;
    struct instance *instance = gen->instance;
    uint32_t count = between(gen, (profile->events + 1) / 2, profile->events);
    mlap_time time = profile->uptime > 0 || chance(gen, 50) ? UNIX_TIME : 0;

    instance->event_count = count;
    instance->events = must_allocate(count, sizeof(*instance->events));
    for (uint32_t i = 0; i < count; i++) {
        if (profile->burst <= 1 || between(gen, 1, profile->burst) == 1)
            time += duration(gen, 0, 2);
        if (i > 0 && i % EVENTS_BETWEEN_PAUSES == 0)
            time += profile->uptime / ((count - 1) / EVENTS_BETWEEN_PAUSES) + (profile->uptime > 0);
        instance->events[i] = make_event(gen, time);
    }
    instance->horizon = time + duration(gen, 1, 40);
}

/* Keeps the events in order of time. */
static struct event *insert_event(struct instance *instance, mlap_time time, uint32_t node)
{
    size_t place = instance->event_count++;

    for (; place > 0 && instance->events[place - 1].time > time; place--)
        instance->events[place] = instance->events[place - 1];
    instance->events[place] =
        (struct event){.time = time, .at = time, .node = node, .deadline = MLAP_NEVER};
    return &instance->events[place];
}

static void insert_ramp(struct generator *gen, uint32_t node, double cost)
{
    struct event *event = insert_event(gen->instance, duration(gen, 0, 1), node);

    event->points = 1;
    event->curve[0] = (struct mlap_point){duration(gen, 0, 3), cost};
}

/*
 * Each tooth is paid for by one leaf, and matures a little sooner for the help of another. The
 * spine stays immature. Flushes take some helpers away, and then the teeth are ranked for a budget
 * that has room for six.
 */
static void make_comb(struct generator *gen)
{
    struct instance *instance = gen->instance;
    uint32_t teeth = between(gen, 7, 14);
    uint32_t top = add_node(instance, MLAP_NO_NODE, 8);
    uint32_t spine = add_node(instance, top, 4);

    instance->events = must_allocate(3 * teeth + 2, sizeof(*instance->events));
    for (uint32_t i = 0; i < teeth; i++) {
        uint32_t tooth = add_node(instance, spine, 2);
        insert_ramp(gen, add_node(instance, tooth, 1), 3);
        uint32_t helper = add_node(instance, tooth, 1);
        insert_ramp(gen, helper, 1.25);
        if (chance(gen, 60))
            insert_event(instance, duration(gen, 2, 5), helper)->is_flush = true;
    }
    insert_event(instance, 6 * gen->unit, spine)->deadline = 9 * gen->unit;
    insert_event(instance, 6 * gen->unit, top)->deadline = 7 * gen->unit;
    instance->horizon = 10 * gen->unit;
}

struct instance generate(const struct profile *profile, uint64_t seed)
{
    struct instance instance = {.seed = seed};
    struct generator gen = {.profile = profile,
                            .instance = &instance,
                            .state = seed,
                            .unit = profile->unit > 0 ? profile->unit : MLAP_SECOND};

    /* Neighbouring seeds would otherwise give streams that differ by a constant. */
    gen.state = draw(&gen);
    if (profile->shape == SHAPE_COMB) {
        make_comb(&gen);
    } else {
        make_tree(&gen);
        make_events(&gen);
    }
    if (profile->options && chance(&gen, 50))
        instance.max_batch = between(&gen, 1, 6);
    if (profile->options && chance(&gen, 50))
        instance.deadline_lead = duration(&gen, 1, 2);
    if (profile->ticks) {
        instance.tick = duration(&gen, 1, 6) / 2;
        instance.horizon = tick_after(&instance, instance.horizon) + instance.tick;
    }
    return instance;
}
