/* The judges themselves: the reference, its two ways to find a maturity, and the optimum. */
#include <float.h>

#include "optimum.h"
#include "property.h"
#include "reference.h"

static struct event request(mlap_time second, uint32_t node, double rate)
{
    mlap_time time = second * MLAP_SECOND;
    return (struct event){
        .time = time, .at = time, .node = node, .rate = rate, .deadline = MLAP_NEVER};
}

/* A hub of weight 4 with three leaves of weight 2. */
static struct instance star(struct event *events, size_t count)
{
    return (struct instance){.nodes = 4,
                             .parent = {MLAP_NO_NODE, 0, 0, 0},
                             .weight = {4, 2, 2, 2},
                             .events = events,
                             .event_count = count,
                             .horizon = 100 * MLAP_SECOND};
}

static void the_reference_serves_when_the_best_subtree_matures(void **state)
{
    struct event events[] = {request(0, 1, 3), request(0, 2, 0.25), request(0, 3, 0)};
    struct instance instance = star(events, 3);
    struct schedule schedule = reference_schedule(&instance, (struct reference_options){0});

    (void)state;
    /* The first leaf pays for 4 + 2 in 2 s. The second rides along; the third never matures. */
    assert_int_equal(schedule.count, 2);
    assert_int_equal(schedule.services[0].time, 2 * MLAP_SECOND);
    assert_int_equal(schedule.services[0].request_count, 2);
    assert_true(schedule.services[0].cost == 8 && schedule.services[0].wait == 6.5);
    assert_int_equal(schedule.services[1].reason, MLAP_REASON_END);
    schedule_free(&schedule);
}

static void the_optimum_waits_only_where_that_pays_and_is_allowed(void **state)
{
    struct event events[] = {request(0, 1, 1), request(3, 2, 1), request(50, 1, 1)};
    struct instance instance = star(events, 3);

    (void)state;
    assert_true(optimum_cost(&instance, 0) == (8 + 3) + 6);
    instance.policies[0].algorithm = MLAP_ONLTREED;
    assert_true(optimum_cost(&instance, 0) == 8);
    events[0].deadline = 3 * MLAP_SECOND;
    assert_true(optimum_cost(&instance, 0) == 8 + 6);
    events[0].deadline--;
    events[1].deadline = 4 * MLAP_SECOND;
    assert_true(optimum_cost(&instance, 0) == 6 + 6 + 6);
}

static size_t disagreements;

static struct moment enumerate_scaled(struct backlog backlog, uint32_t node, long double factor)
{
    long double weight[NODES_MAX];

    for (uint32_t i = 0; i < backlog.instance->nodes; i++)
        weight[i] = backlog.weight[i] * factor;
    backlog.weight = weight;
    return maturity_by_enumeration(&backlog, node);
}

/* Two subtrees that mature together may still round apart, in the last bits of a long double. */
static struct moment maturity_both_ways(const struct backlog *backlog, uint32_t node)
{
    struct moment literal = maturity_by_enumeration(backlog, node);
    struct moment quick = maturity_by_recurrence(backlog, node);

    if (is_earlier(quick, literal) ||
        (is_earlier(literal, quick) &&
         is_earlier(enumerate_scaled(*backlog, node, 1 + 8 * LDBL_EPSILON), quick)))
        disagreements++;
    return literal;
}

static const char *maturities_agree(const struct instance *instance, void *context)
{
    (void)context;
    disagreements = 0;
    struct schedule schedule =
        reference_schedule(instance, (struct reference_options){.maturity = maturity_both_ways});
    schedule_free(&schedule);
    return disagreements == 0 ? NULL : "the recurrence and the enumeration disagree";
}

static void the_recurrence_finds_the_maturity_that_enumeration_does(void **state)
{
    struct profile profile = {.nodes = ENUMERABLE_NODES_MAX,
                              .depth = 5,
                              .events = 24,
                              .burst = 5,
                              .curves = 50,
                              .plateaus = 20,
                              .deadlines = 20,
                              .backdated = 15};

    (void)state;
    for (profile.shape = SHAPE_ANY; profile.shape <= SHAPE_BUSHY; profile.shape++) {
        for (profile.numbers = NUMBERS_WHOLE; profile.numbers <= NUMBERS_EXTREME; profile.numbers++)
            check_property(maturities_agree, NULL, &profile, 800);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_reference_serves_when_the_best_subtree_matures),
        cmocka_unit_test(the_optimum_waits_only_where_that_pays_and_is_allowed),
        cmocka_unit_test(the_recurrence_finds_the_maturity_that_enumeration_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
