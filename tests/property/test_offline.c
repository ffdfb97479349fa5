/* OffLByL, CovSubT and OnlDoubling against optima that are found by brute force. */
#include <math.h>
#include <stdlib.h>

#include "mlap/offline.h"
#include "optimum.h"
#include "property.h"
#include "waiting.h"

enum { REQUESTS = 9 };

/* For sums of doubles, and for services that are rounded to the nanosecond. */
#define SLACK (1 + 1e-7L)

struct trial {
    struct instance instance;
    struct mlap_tree *tree;
    struct mlap_request requests[REQUESTS];
    size_t count;
};

typedef const char *judge_fn(const struct trial *trial);

struct rule {
    judge_fn *judge;
    bool single_phase;
};

static const char *prepare_and_judge(const struct instance *instance, void *context)
{
    const struct rule *rule = context;
    struct trial trial = {.instance = instance_copy(instance),
                          .tree = instance_tree(instance),
                          .count = instance->event_count};

    for (size_t i = 0; i < trial.count; i++) {
        struct event *event = &trial.instance.events[i];
        mlap_time shift = rule->single_phase ? instance->events[0].time - event->time : 0;

        event->at = event->time += shift;
        event->deadline += event->deadline != MLAP_NEVER ? shift : 0;
        trial.requests[i] = instance_request(event);
    }
    const char *fault = trial.count > 0 ? rule->judge(&trial) : NULL;
    mlap_tree_free(trial.tree);
    instance_free(&trial.instance);
    return fault;
}

static void check(struct rule rule, struct profile profile, size_t count)
{
    profile.nodes = 10;
    profile.events = REQUESTS;
    for (profile.depth = 2; profile.depth <= 8; profile.depth *= 2) {
        for (profile.numbers = NUMBERS_WHOLE; profile.numbers <= NUMBERS_EXTREME; profile.numbers++)
            check_property(prepare_and_judge, &rule, &profile, count);
    }
}

/* INFINITY if a request is served too soon, too late, or not by the first service at its node. */
static long double service_cost(const struct trial *trial, const mlap_time *times)
{
    const struct event *events = trial->instance.events;
    long double cost = 0;

    for (size_t i = 0; i < trial->count; i++) {
        struct node_set nodes = {0};
        bool is_first = times[i] != MLAP_NEVER;
        long double weight = 0;

        if (is_first && (times[i] < events[i].time ||
                         times[i] > working_deadline(&trial->instance, &events[i])))
            return INFINITY;
        for (size_t j = 0; j < trial->count; j++) {
            is_first = is_first && (j >= i || times[j] != times[i]);
            if (times[j] == times[i])
                weight += instance_add_path(&trial->instance, events[j].node, &nodes);
        }
        for (size_t j = 0; j < trial->count; j++) {
            if (nodes.has[events[j].node] && events[j].time <= times[i] && times[i] < times[j])
                return INFINITY;
        }
        cost += is_first ? weight : 0;
    }
    return cost;
}

static const char *offlbyl_is_within_2(const struct trial *trial)
{
    mlap_time times[REQUESTS];
    long double optimum = 0;

    if (mlap_offlbyl(trial->tree, trial->requests, trial->count, times) != MLAP_OK)
        return "OffLByL failed";
    for (uint32_t branch = 0; branch < instance_branch_count(&trial->instance); branch++)
        optimum += optimum_cost(&trial->instance, branch);
    long double cost = service_cost(trial, times);
    if (cost * SLACK < optimum)
        return "OffLByL beats the optimum";
    return cost <= 2 * optimum * SLACK ? NULL
                                       : "OffLByL is infeasible, or costs over twice as much";
}

static void offlbyl_costs_at_most_twice_the_optimum(void **state)
{
    (void)state;
    check((struct rule){offlbyl_is_within_2, false},
          (struct profile){.branches = 2, .policies = ONLY(MLAP_ONLTREED)}, 300);
}

static long double phase_cost(const struct trial *trial, const mlap_time *times, mlap_time expiry)
{
    mlap_time end = trial->requests[0].at + expiry;
    long double cost = service_cost(trial, times);

    for (size_t i = 0; i < trial->count; i++) {
        const struct event *request = &trial->instance.events[i];
        if (times[i] == MLAP_NEVER ? request->deadline < end : times[i] > end)
            return INFINITY;
        cost += true_cost(request, times[i] < end ? times[i] : end).value;
    }
    return cost;
}

/* Waiting gains nothing here, so each request is served at the start or not at all. */
static long double phase_optimum(const struct trial *trial, mlap_time expiry)
{
    mlap_time end = trial->requests[0].at + expiry;
    long double left[REQUESTS];
    long double best = INFINITY;

    for (size_t i = 0; i < trial->count; i++) {
        const struct event *request = &trial->instance.events[i];
        left[i] = request->deadline < end ? INFINITY : true_cost(request, end).value;
    }
    for (uint32_t served = 0; served < 1U << trial->count; served++) {
        struct node_set nodes = {0};
        long double cost = 0;

        for (size_t i = 0; i < trial->count; i++)
            cost += (served >> i & 1) != 0
                        ? instance_add_path(&trial->instance, trial->requests[i].node, &nodes)
                        : left[i];
        best = cost < best ? cost : best;
    }
    return best;
}

static const mlap_time EXPIRIES[] = {
    0, 1, MLAP_SECOND / 3, MLAP_SECOND, 2 * MLAP_SECOND, 5 * MLAP_SECOND, 1000 * MLAP_SECOND};

static const char *covsubt_is_optimal(const struct trial *trial)
{
    mlap_time times[REQUESTS];

    for (size_t i = 0; i < sizeof(EXPIRIES) / sizeof(*EXPIRIES); i++) {
        if (mlap_covsubt(trial->tree, trial->requests, trial->count, EXPIRIES[i], times) != MLAP_OK)
            return "CovSubT failed";
        if (!(phase_cost(trial, times, EXPIRIES[i]) <=
              phase_optimum(trial, EXPIRIES[i]) * (1 + 10 * TOLERANCE)))
            return "CovSubT is not optimal";
    }
    return NULL;
}

static const struct profile all_costs = {.curves = 60, .plateaus = 30, .deadlines = 15};

static void covsubt_is_exact(void **state)
{
    struct profile profile = all_costs;

    (void)state;
    profile.branches = 2;
    check((struct rule){covsubt_is_optimal, true}, profile, 100);
}

static const char *judge_expiry(const struct trial *trial, const mlap_time *endless,
                                mlap_time expiry)
{
    mlap_time end = trial->requests[0].at + expiry;
    mlap_time times[REQUESTS];

    if (mlap_onldoubling(trial->tree, trial->requests, trial->count, expiry, times) != MLAP_OK)
        return "OnlDoubling failed";
    for (size_t i = 0; i < trial->count; i++) {
        if (times[i] != endless[i] && (times[i] != MLAP_NEVER || endless[i] < end))
            return "OnlDoubling looks ahead to the expiry";
    }
    if (!(phase_cost(trial, times, expiry) <= 4 * phase_optimum(trial, expiry) * SLACK))
        return "OnlDoubling is infeasible, or costs over 4 times as much";
    return NULL;
}

/* Whether the optimum reaches a power of two, in halves of the least weight, within a nanosecond.
 */
static bool doubles_at(const struct trial *trial, mlap_time age)
{
    long double before = age > 0 ? phase_optimum(trial, age - 1) : 0;
    long double level = INFINITY;

    for (uint32_t node = 0; node < trial->instance.nodes; node++)
        level = fminl(level, trial->instance.weight[node] / 2);
    while (level * (1 + 10 * TOLERANCE) < before)
        level *= 2;
    return level <= phase_optimum(trial, age + 1) * (1 + 10 * TOLERANCE);
}

/* The adversary does best to end the phase just after a service. */
static const char *onldoubling_is_within_4(const struct trial *trial)
{
    mlap_time endless[REQUESTS];
    const char *fault = NULL;

    if (mlap_onldoubling(trial->tree, trial->requests, trial->count, MLAP_TIME_MAX / 2, endless) !=
        MLAP_OK)
        return "OnlDoubling failed";
    for (size_t i = 0; i < trial->count && fault == NULL; i++) {
        mlap_time age = endless[i] - trial->requests[0].at;

        if (endless[i] != MLAP_NEVER)
            fault = doubles_at(trial, age) ? judge_expiry(trial, endless, age + 1)
                                           : "OnlDoubling serves when the optimum does not double";
    }
    for (size_t i = 0; i < sizeof(EXPIRIES) / sizeof(*EXPIRIES) && fault == NULL; i++)
        fault = judge_expiry(trial, endless, EXPIRIES[i]);
    return fault;
}

static void onldoubling_costs_at_most_4_times_the_optimum(void **state)
{
    const struct rule rule = {onldoubling_is_within_4, true};

    (void)state;
    check(rule, all_costs, 60);
    check(rule, (struct profile){0}, 20);
    check(rule, (struct profile){.plateaus = 100}, 20);
}

static void unfit_requests_are_refused(void **state)
{
    const struct instance instance = {.nodes = 1, .parent = {MLAP_NO_NODE}, .weight = {1}};
    struct mlap_tree *tree = instance_tree(&instance);
    const struct mlap_request requests[] = {
        {.deadline = MLAP_NEVER}, {.at = 1}, {.node = 1}, {.rate = -1}};
    mlap_time times[2];

    (void)state;
    assert_int_equal(mlap_offlbyl(tree, requests, 1, times), MLAP_NEEDS_DEADLINE);
    assert_int_equal(mlap_offlbyl(tree, &requests[2], 1, times), MLAP_BAD_NODE);
    assert_int_equal(mlap_covsubt(tree, requests, 2, 1, times), MLAP_NOT_SINGLE_PHASE);
    assert_int_equal(mlap_covsubt(tree, requests, 1, -1, times), MLAP_BAD_TIME);
    assert_int_equal(mlap_onldoubling(tree, &requests[2], 1, 1, times), MLAP_BAD_NODE);
    assert_int_equal(mlap_onldoubling(tree, &requests[3], 1, 1, times), MLAP_BAD_COST);
    mlap_tree_free(tree);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(offlbyl_costs_at_most_twice_the_optimum),
        cmocka_unit_test(covsubt_is_exact),
        cmocka_unit_test(onldoubling_costs_at_most_4_times_the_optimum),
        cmocka_unit_test(unfit_requests_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
