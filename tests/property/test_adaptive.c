/* What `adaptive` promises on any input, beyond what test_guarantees.c asks of every policy. */
#include "drive.h"
#include "property.h"

enum { PROVEN_FACTOR = 3 };

static const struct profile any_costs = {.nodes = 24,
                                         .depth = 5,
                                         .events = 120,
                                         .burst = 3,
                                         .policies = ONLY(MLAP_ADAPTIVE),
                                         .curves = 50,
                                         .steep = 20,
                                         .plateaus = 10,
                                         .deadlines = 20,
                                         .backdated = 10};

static void check_with_all_numbers(property_fn *property, void *context, struct profile profile,
                                   size_t count)
{
    for (profile.numbers = NUMBERS_WHOLE; profile.numbers <= NUMBERS_EXTREME; profile.numbers++)
        check_property(property, context, &profile, count);
}

static const char *find_cost(const struct instance *instance, long double *cost)
{
    struct schedule schedule;
    const char *fault = drive(instance, PACE_WAKE, &schedule);

    *cost = 0;
    for (size_t i = 0; i < schedule.count; i++)
        *cost += schedule.services[i].cost + schedule.services[i].wait;
    schedule_free(&schedule);
    return fault;
}

static const char *stays_near_onltree(const struct instance *instance, void *context)
{
    struct instance shadow = *instance;
    long double *worst = context;
    long double cost;
    long double shadow_cost;
    const char *fault = find_cost(instance, &cost);

    shadow.policies[0].algorithm = MLAP_ONLTREE;
    if (fault != NULL || (fault = find_cost(&shadow, &shadow_cost)) != NULL)
        return fault;
    if (cost > PROVEN_FACTOR * shadow_cost * (1 + TOLERANCE))
        return "the cost exceeds the proven multiple of OnlTree's";
    if (cost > *worst * shadow_cost)
        *worst = cost / shadow_cost;
    return NULL;
}

static void cost_is_within_three_times_that_of_onltree(void **state)
{
    struct profile profile = any_costs;
    long double worst = 0;

    (void)state;
    check_with_all_numbers(stays_near_onltree, &worst, profile, 200);

    /* Curves on a few nodes mislead the learner most, and a short run leaves no slack. */
    profile.curves = 100;
    profile.deadlines = profile.backdated = 0;
    profile.nodes = 3;
    for (profile.events = 4; profile.events <= 256; profile.events *= 4)
        check_with_all_numbers(stays_near_onltree, &worst, profile, 500);
    print_message("at worst %.2Lf times OnlTree's cost\n", worst);
    assert_true(worst > 2); /* Or else these instances do not try the guard. */
}

static const char *ignores_the_future(const struct instance *instance, void *context)
{
    struct instance start = *instance;
    struct schedule whole;
    struct schedule part;
    size_t *compared = context;
    size_t before = 0;

    start.event_count /= 2;
    const char *fault = drive(instance, PACE_LEAP, &whole);
    const char *other_fault = drive(&start, PACE_WAKE, &part);

    while (before < whole.count &&
           whole.services[before].time < start.events[start.event_count].time)
        before++;
    if (fault == NULL && common_prefix(&whole, &part) < before)
        fault = "a service depends on a later arrival";
    *compared += before;
    schedule_free(&whole);
    schedule_free(&part);
    return fault != NULL ? fault : other_fault;
}

static void the_same_start_gives_the_same_services(void **state)
{
    struct profile profile = any_costs;
    size_t compared = 0;

    (void)state;
    profile.options = true;
    profile.flushes = 3;
    check_with_all_numbers(ignores_the_future, &compared, profile, 200);
    assert_true(compared > 1000);
}

/* The factor is a power of two, so that rounding is the same. */
static const char *ignores_the_unit_of_cost(const struct instance *instance, void *context)
{
    const double factor = 1.0 / 1024;
    struct instance scaled = instance_copy(instance);
    struct schedule schedules[2];

    (void)context;
    for (uint32_t node = 0; node < scaled.nodes; node++)
        scaled.weight[node] *= factor;
    for (size_t i = 0; i < scaled.event_count; i++) {
        scaled.events[i].rate *= factor;
        for (uint32_t point = 0; point < scaled.events[i].points; point++)
            scaled.events[i].curve[point].cost *= factor;
    }
    scaled.seed++;
    const char *fault = drive(instance, PACE_LEAP, &schedules[0]);
    if (drive(&scaled, PACE_LEAP, &schedules[1]) != fault ||
        common_prefix(&schedules[0], &schedules[1]) < schedules[0].count)
        fault = "the schedule depends on the unit of cost, or on the seed";
    schedule_free(&schedules[0]);
    schedule_free(&schedules[1]);
    instance_free(&scaled);
    return fault;
}

static void the_schedule_depends_on_neither_seed_nor_unit_of_cost(void **state)
{
    struct profile profile = any_costs;

    (void)state;
    profile.numbers = NUMBERS_REAL;
    check_property(ignores_the_unit_of_cost, NULL, &profile, 300);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cost_is_within_three_times_that_of_onltree),
        cmocka_unit_test(the_same_start_gives_the_same_services),
        cmocka_unit_test(the_schedule_depends_on_neither_seed_nor_unit_of_cost),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
