/*
 * The library's schedule is the reference's, to the nanosecond.
 *
 * The library sums in double, so a maturity very near half a nanosecond may round either way. A
 * difference is put down to that only if the reference itself changes at the same service when its
 * weights are nudged in their last bits. Such cases are counted, and must be rare.
 */
#include "drive.h"
#include "property.h"
#include "reference.h"

#define YEAR (366 * 86400 * MLAP_SECOND)

struct tally {
    size_t instances;
    size_t services;
    size_t rounded_times; /* The same service, between the nudged references' times. */
    size_t near_ties;     /* A nudge changes the choice, so the comparison ended there. */
    struct coverage coverage;
};

/* What the nudged references make of one service. */
struct leeway {
    mlap_time earliest;
    mlap_time latest;
    bool is_near_tie;
};

static struct leeway find_leeway(const struct schedule *references, size_t number)
{
    const struct service *exact = schedule_service(&references[NUDGE_NONE], number);
    struct leeway leeway = {.earliest = MLAP_NEVER, .latest = INT64_MIN};

    for (enum nudge nudge = NUDGE_NONE; nudge < NUDGE_COUNT; nudge++) {
        const struct service *other = schedule_service(&references[nudge], number);
        if (same_choice(exact, other)) {
            leeway.earliest = other->time < leeway.earliest ? other->time : leeway.earliest;
            leeway.latest = other->time > leeway.latest ? other->time : leeway.latest;
        } else if (exact != other) {
            leeway.is_near_tie = true;
        }
    }
    return leeway;
}

static const char *blame_rounding(const struct schedule *actual, const struct schedule *references,
                                  struct tally *tally)
{
    /* Both serve every request, so neither can be the start of the other. */
    for (size_t i = 0; i < actual->count; i++) {
        const struct service *service = &actual->services[i];
        const struct service *exact = schedule_service(&references[NUDGE_NONE], i);
        struct leeway leeway = find_leeway(references, i);
        bool is_same_choice = same_choice(service, exact);

        if (is_same_choice && service->time >= leeway.earliest && service->time <= leeway.latest) {
            tally->rounded_times += service->time != exact->time;
        } else if (leeway.is_near_tie) {
            tally->near_ties++;
            return NULL;
        } else {
            return is_same_choice ? "a service has the wrong time" : "a service is wrong";
        }
    }
    return NULL;
}

static const char *compare(const struct instance *instance, const struct schedule *actual,
                           struct tally *tally)
{
    struct schedule references[NUDGE_COUNT] = {
        reference_schedule(instance, (struct reference_options){.coverage = &tally->coverage})};
    const char *fault = NULL;

    if (common_prefix(actual, &references[NUDGE_NONE]) < actual->count) {
        for (enum nudge nudge = NUDGE_UP; nudge < NUDGE_COUNT; nudge++)
            references[nudge] =
                reference_schedule(instance, (struct reference_options){.nudge = nudge});
        fault = blame_rounding(actual, references, tally);
    }
    for (enum nudge nudge = NUDGE_NONE; nudge < NUDGE_COUNT; nudge++)
        schedule_free(&references[nudge]);
    return fault;
}

static const char *equals_reference(const struct instance *instance, void *context)
{
    struct tally *tally = context;
    struct schedule actual;
    const char *fault = drive(instance, PACE_WAKE, &actual);

    if (fault == NULL)
        fault = compare(instance, &actual, tally);
    tally->instances++;
    tally->services += actual.count;
    schedule_free(&actual);
    return fault;
}

static struct coverage check(struct profile profile, size_t count)
{
    struct tally tally = {0};

    check_property(equals_reference, &tally, &profile, count);
    print_message("%zu services, %zu rounded the other way; %zu instances, %zu with a near tie\n",
                  tally.services, tally.rounded_times, tally.instances, tally.near_ties);
    assert_in_range(tally.rounded_times, 0, 1 + tally.services / 500);
    assert_in_range(tally.near_ties, 0, 1 + tally.instances / 500);
    return tally.coverage;
}

/* Adds every kind of request, and flushes. */
static struct profile mixed(struct profile profile)
{
    profile.curves = 50;
    profile.plateaus = 10;
    profile.deadlines = 25;
    profile.backdated = 15;
    profile.flushes = 5;
    return profile;
}

static const struct profile small = {.nodes = 9, .depth = 5, .events = 24, .burst = 2};
static const struct profile bushy = {
    .shape = SHAPE_BUSHY, .nodes = 60, .depth = 4, .events = 100, .burst = 25};

static void check_with_all_numbers(struct profile profile, size_t count)
{
    for (profile.numbers = NUMBERS_WHOLE; profile.numbers <= NUMBERS_EXTREME; profile.numbers++)
        check(profile, count);
}

static void onltree_with_linear_costs(void **state)
{
    (void)state;
    check_with_all_numbers(small, 1000);
}

static void onltree_with_jumps_deadlines_and_late_requests(void **state)
{
    (void)state;
    check_with_all_numbers(mixed(small), 2000);
}

static void onltree_on_trees_that_the_reduction_splits(void **state)
{
    struct profile profile = {.nodes = 40, .depth = 10, .events = 60, .burst = 8};

    (void)state;
    check_with_all_numbers(mixed(profile), 150);
    assert_true(check(mixed(profile), 50).repeated_rounds > 0);
}

static void onltree_where_budgets_run_out(void **state)
{
    (void)state;
    check_with_all_numbers(bushy, 100);
    check_with_all_numbers(mixed(bushy), 100);
    assert_true(check(bushy, 20).left_behind > 0);
}

static void onltree_on_large_trees(void **state)
{
    struct profile profile = {
        .shape = SHAPE_BUSHY, .nodes = NODES_MAX, .depth = 6, .events = 300, .burst = 60};

    (void)state;
    check_with_all_numbers(profile, 10);
    check_with_all_numbers(mixed(profile), 10);
}

static void onltree_where_mature_nodes_are_left_behind(void **state)
{
    struct profile profile = {.shape = SHAPE_BROOM,
                              .nodes = 150,
                              .depth = 4,
                              .events = 200,
                              .burst = 12,
                              .plateaus = 100,
                              .deadlines = 1,
                              .flushes = 15};

    (void)state;
    assert_true(check(profile, 200).left_mature > 0);
    profile.numbers = NUMBERS_REAL;
    check(profile, 100);
}

static void onltree_where_served_nodes_stay_mature(void **state)
{
    (void)state;
    assert_true(check((struct profile){.shape = SHAPE_COMB}, 500).stayed_mature > 0);
    check((struct profile){.shape = SHAPE_COMB, .numbers = NUMBERS_REAL}, 500);
}

/* A slope that is added and taken away again must leave nothing behind in the slow ones. */
static void steep_curves_among_slow_rates(void **state)
{
    struct profile profile = mixed(small);

    (void)state;
    profile.policies = ONLY(MLAP_ONLTREE) | ONLY(MLAP_RENT_OR_BUY);
    profile.steep = 50;
    check_with_all_numbers(profile, 2000);
}

static void onltree_after_many_flushes(void **state)
{
    struct profile profile = {.shape = SHAPE_BUSHY,
                              .nodes = 25,
                              .depth = 6,
                              .events = 80,
                              .burst = 8,
                              .curves = 60,
                              .plateaus = 40,
                              .backdated = 10,
                              .flushes = 30};

    (void)state;
    check_with_all_numbers(profile, 200);
}

static void onltreed_on_small_and_bushy_trees(void **state)
{
    struct profile profile = mixed(small);

    (void)state;
    profile.policies = ONLY(MLAP_ONLTREED);
    check_with_all_numbers(profile, 1000);

    profile = mixed(bushy);
    profile.policies = ONLY(MLAP_ONLTREED);
    profile.nodes = NODES_MAX;
    profile.depth = 5;
    check_with_all_numbers(profile, 150);
    struct coverage coverage = check(profile, 50);
    assert_true(coverage.left_behind > 0);
    assert_true(coverage.repeated_rounds > 0);
}

static void onlline_on_paths(void **state)
{
    struct profile profile = mixed(small);

    (void)state;
    profile.shape = SHAPE_PATH;
    profile.depth = 12;
    profile.policies = ONLY(MLAP_ONLLINE);
    check_with_all_numbers(profile, 500);
    profile.ticks = profile.options = true;
    check_with_all_numbers(profile, 500);
}

static void baselines(void **state)
{
    struct profile profile = mixed(small);

    (void)state;
    profile.policies = BASELINES;
    check_with_all_numbers(profile, 2000);
}

static void branches_with_their_own_policies_max_batch_lead_and_ticks(void **state)
{
    struct profile profile = {.nodes = 24,
                              .depth = 4,
                              .branches = BRANCHES_MAX,
                              .events = 50,
                              .burst = 4,
                              .policies = ALL_POLICIES,
                              .options = true};

    (void)state;
    check_with_all_numbers(mixed(profile), 500);
    profile.ticks = true;
    check_with_all_numbers(mixed(profile), 500);
}

/* Bursts in milliseconds with long pauses, then slow traffic that never lets the tree empty. */
static void a_year_of_uptime_at_unix_times(void **state)
{
    struct profile profile = {.shape = SHAPE_BUSHY,
                              .numbers = NUMBERS_REAL,
                              .nodes = 24,
                              .depth = 4,
                              .branches = 2,
                              .events = 20000,
                              .burst = 4,
                              .unit = MLAP_SECOND / 1000,
                              .uptime = YEAR};

    (void)state;
    check(mixed(profile), 2);
    profile.uptime = 0;
    profile.events = 60000;
    profile.unit = YEAR / 7000;
    check(profile, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(onltree_with_linear_costs),
        cmocka_unit_test(onltree_with_jumps_deadlines_and_late_requests),
        cmocka_unit_test(onltree_on_trees_that_the_reduction_splits),
        cmocka_unit_test(onltree_where_budgets_run_out),
        cmocka_unit_test(onltree_on_large_trees),
        cmocka_unit_test(onltree_where_mature_nodes_are_left_behind),
        cmocka_unit_test(onltree_where_served_nodes_stay_mature),
        cmocka_unit_test(steep_curves_among_slow_rates),
        cmocka_unit_test(onltree_after_many_flushes),
        cmocka_unit_test(onltreed_on_small_and_bushy_trees),
        cmocka_unit_test(onlline_on_paths),
        cmocka_unit_test(baselines),
        cmocka_unit_test(branches_with_their_own_policies_max_batch_lead_and_ticks),
        cmocka_unit_test(a_year_of_uptime_at_unix_times),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
