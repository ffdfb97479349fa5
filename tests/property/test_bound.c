/* The lower bound against the brute-force optimum. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "mlap/bound.h"
#include "optimum.h"
#include "property.h"

static const struct profile mixed = {.nodes = 8,
                                     .depth = 4,
                                     .branches = 2,
                                     .events = 9,
                                     .burst = 2,
                                     .curves = 50,
                                     .steep = 10,
                                     .plateaus = 10,
                                     .deadlines = 30};

static double bound_of(const struct instance *instance)
{
    struct mlap_tree *tree = instance_tree(instance);
    struct mlap_request *requests = must_allocate(instance->event_count + 1, sizeof(*requests));
    double bound = NAN;

    for (size_t i = 0; i < instance->event_count; i++) {
        const struct event *event = &instance->events[i];

        requests[i] = (struct mlap_request){.node = event->node,
                                            .curve_points = event->points,
                                            .curve = event->curve,
                                            .at = event->at,
                                            .deadline = event->deadline,
                                            .rate = event->rate};
    }
    assert_int_equal(mlap_lower_bound(tree, requests, instance->event_count, NULL, NULL, &bound),
                     MLAP_OK);
    free(requests);
    mlap_tree_free(tree);
    return bound;
}

/* The context is the share of the optimum that the bound must reach. */
static const char *brackets_the_optimum(const struct instance *instance, void *context)
{
    static char fault[100];
    long double bound = bound_of(instance);
    long double optimum = 0;

    for (uint32_t branch = 0; branch < instance_branch_count(instance); branch++)
        optimum += optimum_cost(instance, branch);
    if (bound <= optimum * (1 + TOLERANCE) && bound >= optimum * *(double *)context)
        return NULL;
    snprintf(fault, sizeof(fault), "the bound is %.17Lg and the optimum %.17Lg", bound, optimum);
    return fault;
}

static void check(struct profile profile, double share)
{
    for (profile.numbers = NUMBERS_WHOLE; profile.numbers <= NUMBERS_EXTREME; profile.numbers++) {
        profile.unit = MLAP_SECOND;
        check_property(brackets_the_optimum, &share, &profile, 300);
        profile.unit = 3;
        check_property(brackets_the_optimum, &share, &profile, 150);
    }
}

static void never_exceeds_the_optimum(void **state)
{
    struct profile profile = mixed;

    (void)state;
    for (profile.shape = SHAPE_ANY; profile.shape <= SHAPE_BROOM; profile.shape++)
        check(profile, 0);
    check((struct profile){.nodes = 5, .depth = 3, .events = 9}, 0);
    check((struct profile){.nodes = 3, .depth = 3, .events = 9, .burst = 4, .curves = 100}, 0);
}

static void is_the_optimum_on_one_node(void **state)
{
    struct profile profile = mixed;

    (void)state;
    profile.nodes = profile.depth = profile.branches = 1;
    check(profile, 1 - 1e-9);
}

static void note_progress(void *context, double done)
{
    double *last = context;

    assert_true(done > *last);
    *last = done;
}

/* Each service is best made for 100 requests: it costs 50, and their waiting 49.5. */
static void a_long_stream_reports_progress_and_refuses_bad_requests(void **state)
{
    enum { COUNT = 20000 };
    struct mlap_request *requests = must_allocate(COUNT, sizeof(*requests));
    struct mlap_tree *tree = mlap_tree_new();
    uint32_t node;
    double done = 0;
    double bound;

    (void)state;
    assert_int_equal(mlap_tree_add(tree, MLAP_NO_NODE, "a", 1, 50, &node), MLAP_OK);
    for (int i = 0; i < COUNT; i++)
        requests[i] =
            (struct mlap_request){.at = i * MLAP_SECOND, .deadline = MLAP_NEVER, .rate = 0.01};
    assert_int_equal(mlap_lower_bound(tree, requests, COUNT, note_progress, &done, &bound),
                     MLAP_OK);
    assert_true(fabs(bound - 200 * 99.5) < 1e-6);
    assert_true(done == 1);

    requests[2].at = 0;
    assert_int_equal(mlap_lower_bound(tree, requests, 3, NULL, NULL, &bound), MLAP_OUT_OF_ORDER);
    requests[1].rate = NAN;
    assert_int_equal(mlap_lower_bound(tree, requests, 2, NULL, NULL, &bound), MLAP_BAD_COST);
    requests[0].node = 1;
    assert_int_equal(mlap_lower_bound(tree, requests, 1, NULL, NULL, &bound), MLAP_BAD_NODE);
    assert_int_equal(mlap_lower_bound(tree, NULL, 0, NULL, NULL, &bound), MLAP_OK);
    assert_true(bound == 0);
    mlap_tree_free(tree);
    free(requests);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(never_exceeds_the_optimum),
        cmocka_unit_test(is_the_optimum_on_one_node),
        cmocka_unit_test(a_long_stream_reports_progress_and_refuses_bad_requests),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
