/* What must hold of every schedule, however ties and rounding fall. No reference is consulted. */
#include <math.h>
#include <string.h>

#include "drive.h"
#include "optimum.h"
#include "property.h"
#include "rounding.h"
#include "waiting.h"

typedef const char *guarantee_fn(const struct instance *instance, const struct schedule *schedule);

struct trial {
    guarantee_fn *guarantee;
    enum pace pace;
};

static const struct profile everything = {.nodes = 40,
                                          .depth = 6,
                                          .branches = BRANCHES_MAX,
                                          .events = 80,
                                          .burst = 6,
                                          .policies = ALL_POLICIES | ONLY(MLAP_ADAPTIVE),
                                          .options = true,
                                          .curves = 50,
                                          .plateaus = 10,
                                          .deadlines = 30,
                                          .backdated = 15,
                                          .flushes = 5};

static const char *drive_and_judge(const struct instance *instance, void *context)
{
    const struct trial *trial = context;
    struct schedule schedule;
    const char *fault = drive(instance, trial->pace, &schedule);

    if (fault == NULL)
        fault = trial->guarantee(instance, &schedule);
    schedule_free(&schedule);
    return fault;
}

/* Tries every shape with every kind of number, in seconds and where a nanosecond is coarse. */
static void check(guarantee_fn *guarantee, enum pace pace, struct profile profile, size_t count)
{
    struct trial trial = {guarantee, pace};

    for (profile.shape = SHAPE_ANY; profile.shape <= SHAPE_BROOM; profile.shape++) {
        for (profile.numbers = NUMBERS_WHOLE; profile.numbers <= NUMBERS_EXTREME;
             profile.numbers++) {
            profile.unit = MLAP_SECOND;
            check_property(drive_and_judge, &trial, &profile, count);
            profile.unit = 3;
            check_property(drive_and_judge, &trial, &profile, count / 2);
        }
    }
}

static uint32_t branch_of(const struct instance *instance, const struct service *service)
{
    return instance_branch(instance, instance->events[service->requests[0]].node);
}

static long double wait_at(const struct instance *instance, const struct service *service,
                           mlap_time time)
{
    long double wait = 0;

    if (is_waiting_free(instance, branch_of(instance, service)))
        return 0;
    for (size_t i = 0; i < service->request_count; i++)
        wait += true_cost(&instance->events[service->requests[i]], time).value;
    return wait;
}

/* The proofs are in continuous time, and rounding may delay a service by half a nanosecond. */
static long double unrounded_wait(const struct instance *instance, const struct service *service)
{
    return wait_at(instance, service, service->time - 1);
}

static bool is_at_most(long double value, long double bound)
{
    return value <= bound * (1 + TOLERANCE);
}

static bool is_about(long double a, long double b)
{
    return is_at_most(a, b) && is_at_most(b, a);
}

static const char *judge_service(const struct instance *instance, const struct service *service)
{
    struct node_set spanned = {0};
    long double cost = 0;

    for (size_t i = 0; i < service->request_count; i++) {
        const struct event *request = &instance->events[service->requests[i]];
        if (service->time < request->time)
            return "a request was served before it arrived";
        if (service->time > working_deadline(instance, request) &&
            service->time > tick_after(instance, request->time))
            return "a deadline was missed";
        if (instance_branch(instance, request->node) != branch_of(instance, service))
            return "a service spans two branches";
        cost += instance_add_path(instance, request->node, &spanned);
    }
    if (service->reason < MLAP_REASON_FLUSH &&
        service->time != tick_before(instance, service->time))
        return "a service falls between two ticks";
    if (memcmp(&spanned, &service->nodes, sizeof(spanned)) != 0)
        return "a service's nodes are not the paths to its requests";
    if (!is_about(service->cost, cost))
        return "a service reports the wrong cost";
    if (!is_about(service->wait, wait_at(instance, service, service->time)))
        return "a service reports the wrong wait";
    return NULL;
}

/* drive() has already seen to it that each request was served once. */
static const char *is_feasible(const struct instance *instance, const struct schedule *schedule)
{
    const char *fault = NULL;

    for (size_t i = 0; i < schedule->count && fault == NULL; i++) {
        if (i > 0 && schedule->services[i].time < schedule->services[i - 1].time)
            return "time ran backwards";
        fault = judge_service(instance, &schedule->services[i]);
    }
    return fault;
}

static void each_request_is_served_once_and_by_its_deadline(void **state)
{
    (void)state;
    check(is_feasible, PACE_LEAP, everything, 300);
}

static void that_also_holds_on_ticks(void **state)
{
    struct profile profile = everything;

    (void)state;
    profile.ticks = true;
    profile.policies |= ONLY(MLAP_ADAPTIVE);
    check(is_feasible, PACE_WAKE, profile, 200);
}

static void that_also_holds_if_an_instant_is_served_before_it_is_over(void **state)
{
    (void)state;
    check(is_feasible, PACE_EAGER, everything, 300);
}

static const char *waits_no_more_than_it_weighs(const struct instance *instance,
                                                const struct schedule *schedule)
{
    for (size_t i = 0; i < schedule->count; i++) {
        const struct service *service = &schedule->services[i];
        if (!is_at_most(unrounded_wait(instance, service), service->cost))
            return "a service waited for more than its weight";
    }
    return NULL;
}

static void under_onltree_a_service_waits_no_more_than_it_weighs(void **state)
{
    struct profile profile = everything;

    (void)state;
    profile.policies = ONLY(MLAP_ONLTREE);
    profile.backdated = 0;
    check(waits_no_more_than_it_weighs, PACE_LEAP, profile, 300);
}

static const char *is_competitive(const struct instance *instance, const struct schedule *schedule)
{
    struct mlap_tree *tree = instance_tree(instance);
    long double paid[BRANCHES_MAX] = {0};
    long double unrounded[BRANCHES_MAX] = {0};
    const char *fault = NULL;

    for (size_t i = 0; i < schedule->count; i++) {
        const struct service *service = &schedule->services[i];
        uint32_t branch = branch_of(instance, service);
        paid[branch] += service->cost + service->wait;
        unrounded[branch] += service->cost + unrounded_wait(instance, service);
    }
    for (uint32_t branch = 0; branch < instance_branch_count(instance); branch++) {
        long double optimum = optimum_cost(instance, branch);
        double ratio;
        if (mlap_proven_ratio(tree, branch, instance->policies[branch].algorithm, &ratio) !=
            MLAP_OK)
            fault = "the proven ratio is unknown";
        else if (!is_at_most(optimum, paid[branch]))
            fault = "a schedule beats the optimum";
        else if (isfinite(ratio) && !is_at_most(unrounded[branch], ratio * optimum))
            fault = "the cost exceeds the proven ratio";
    }
    mlap_tree_free(tree);
    return fault;
}

static void cost_is_within_the_proven_ratio_of_the_optimum(void **state)
{
    struct profile profile = everything;

    (void)state;
    profile.options = false;
    profile.flushes = 0;
    profile.events = 10;
    profile.burst = 1;
    profile.nodes = 10;
    profile.branches = 2;
    /* The bounds are tight enough to catch a fault only on shallow trees. */
    for (profile.depth = 1; profile.depth <= 4; profile.depth *= 2)
        check(is_competitive, PACE_LEAP, profile, 200);
}

static void onlline_costs_at_most_4_times_the_optimum(void **state)
{
    struct trial trial = {is_competitive, PACE_LEAP};
    struct profile profile = {.shape = SHAPE_PATH,
                              .nodes = 10,
                              .depth = 10,
                              .events = 10,
                              .policies = ONLY(MLAP_ONLLINE)};

    (void)state;
    for (profile.numbers = NUMBERS_WHOLE; profile.numbers <= NUMBERS_EXTREME; profile.numbers++)
        check_property(drive_and_judge, &trial, &profile, 500);
}

/* Any schedule on ticks pays what accrued before a request's first tick, so that is left out. */
static const char *is_competitive_on_ticks(const struct instance *instance,
                                           const struct schedule *schedule)
{
    struct instance rounded = rounded_instance(instance);
    const char *fault = is_competitive(&rounded, schedule);

    instance_free(&rounded);
    return fault;
}

static void on_ticks_the_ratio_holds_against_the_optimum_on_ticks(void **state)
{
    struct profile profile = {
        .nodes = 6, .events = 8, .ticks = true, .curves = 50, .deadlines = 30};

    (void)state;
    profile.policies = ONLY(MLAP_ONLTREE) | ONLY(MLAP_ONLTREED) | ONLY(MLAP_ADAPTIVE);
    for (profile.depth = 1; profile.depth <= 2; profile.depth++)
        check(is_competitive_on_ticks, PACE_LEAP, profile, 100);
}

static const char *is_the_same_at_any_origin(const struct instance *instance,
                                             const struct schedule *schedule)
{
    const mlap_time shift = INT64_C(-2718281828459045235);
    struct instance moved = instance_copy(instance);
    struct schedule other;

    moved.horizon += shift;
    for (size_t i = 0; i < moved.event_count; i++) {
        moved.events[i].time += shift;
        moved.events[i].at += shift;
        if (moved.events[i].deadline != MLAP_NEVER)
            moved.events[i].deadline += shift;
    }
    const char *fault = drive(&moved, PACE_WAKE, &other);
    for (size_t i = 0; i < other.count; i++)
        other.services[i].time -= shift;
    if (fault == NULL && common_prefix(schedule, &other) < schedule->count)
        fault = "the schedule depends on the origin of time, or on when it is asked for";
    schedule_free(&other);
    instance_free(&moved);
    return fault;
}

static void the_schedule_depends_on_neither_origin_nor_pace(void **state)
{
    struct profile profile = everything;

    (void)state;
    check(is_the_same_at_any_origin, PACE_LEAP, profile, 150);
    profile.events = 4000;
    profile.uptime = 366 * 86400 * MLAP_SECOND;
    check(is_the_same_at_any_origin, PACE_LEAP, profile, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_request_is_served_once_and_by_its_deadline),
        cmocka_unit_test(that_also_holds_on_ticks),
        cmocka_unit_test(that_also_holds_if_an_instant_is_served_before_it_is_over),
        cmocka_unit_test(under_onltree_a_service_waits_no_more_than_it_weighs),
        cmocka_unit_test(cost_is_within_the_proven_ratio_of_the_optimum),
        cmocka_unit_test(onlline_costs_at_most_4_times_the_optimum),
        cmocka_unit_test(on_ticks_the_ratio_holds_against_the_optimum_on_ticks),
        cmocka_unit_test(the_schedule_depends_on_neither_origin_nor_pace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
