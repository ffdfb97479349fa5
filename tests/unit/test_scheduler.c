/* The contracts of scheduler.h, request.h and policy.h. Schedules are checked in property/. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>

#include "mlap/scheduler.h"

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
#define START (1797745200 * MLAP_SECOND)

/* A hub of weight 4 with two leaves of weight 2, and a second branch of one node of weight 6. */
enum { HUB, LEFT, RIGHT, LONE, NODES };

struct fixture {
    struct mlap_tree *tree;
    struct mlap_scheduler *scheduler;
    struct mlap_request requests[8];
    size_t added;
    struct mlap_service service;
};

static void use(struct fixture *f, enum mlap_algorithm algorithm)
{
    const struct mlap_policy policies[] = {{algorithm, 0}, {algorithm, 0}};

    mlap_scheduler_free(f->scheduler);
    assert_int_equal(
        mlap_scheduler_new(f->tree, &(struct mlap_options){.policies = policies}, &f->scheduler),
        MLAP_OK);
}

static int set_up(void **state)
{
    const uint32_t parents[] = {MLAP_NO_NODE, HUB, HUB, MLAP_NO_NODE};
    const double weights[] = {4, 2, 2, 6};
    struct fixture *f = *state = test_calloc(1, sizeof(*f));
    uint32_t node;

    f->tree = mlap_tree_new();
    assert_non_null(f->tree);
    for (size_t i = 0; i < NODES; i++)
        assert_int_equal(mlap_tree_add(f->tree, parents[i], &"abcd"[i], 1, weights[i], &node),
                         MLAP_OK);
    return mlap_scheduler_new(f->tree, NULL, &f->scheduler) == MLAP_OK ? 0 : -1;
}

static int tear_down(void **state)
{
    struct fixture *f = *state;

    mlap_scheduler_free(f->scheduler);
    mlap_tree_free(f->tree);
    test_free(f);
    return 0;
}

static struct mlap_request linear(uint32_t node, double rate, mlap_time at)
{
    return (struct mlap_request){.node = node, .at = at, .deadline = MLAP_NEVER, .rate = rate};
}

static struct mlap_request *add(struct fixture *f, struct mlap_request request)
{
    struct mlap_request *kept = &f->requests[f->added++];

    *kept = request;
    assert_int_equal(mlap_scheduler_add(f->scheduler, kept, request.at), MLAP_OK);
    return kept;
}

static enum mlap_status refusal(struct fixture *f, struct mlap_request request, mlap_time now)
{
    size_t pending = mlap_scheduler_pending(f->scheduler);
    mlap_time wake = mlap_scheduler_next_wake(f->scheduler);
    enum mlap_status status = mlap_scheduler_add(f->scheduler, &request, now);

    assert_int_equal(mlap_scheduler_pending(f->scheduler), pending);
    assert_int_equal(mlap_scheduler_next_wake(f->scheduler), wake);
    return status;
}

static bool take(struct fixture *f, mlap_time until)
{
    return mlap_scheduler_take(f->scheduler, until, &f->service);
}

static bool flush(struct fixture *f, uint32_t node)
{
    return mlap_scheduler_flush(f->scheduler, node, START, MLAP_REASON_RELOAD, &f->service);
}

static void a_service_comes_when_due_and_lists_requests_by_node_then_arrival(void **state)
{
    struct fixture *f = *state;
    const struct mlap_request *third = add(f, linear(RIGHT, 2, START));
    const struct mlap_request *first = add(f, linear(LEFT, 1, START));
    const struct mlap_request *second = add(f, linear(LEFT, 1, START));
    const uint32_t nodes[] = {HUB, LEFT, RIGHT};

    assert_false(take(f, START + 2 * MLAP_SECOND - 1));
    assert_true(take(f, START + 60 * MLAP_SECOND));
    assert_int_equal(f->service.time, START + 2 * MLAP_SECOND);
    assert_int_equal(f->service.reason, MLAP_REASON_MATURE);
    assert_true(f->service.cost == 8 && f->service.wait == 8);
    assert_int_equal(f->service.node_count, 3);
    assert_memory_equal(f->service.nodes, nodes, sizeof(nodes));
    assert_ptr_equal(f->service.requests, first);
    assert_ptr_equal(first->next, second);
    assert_ptr_equal(second->next, third);
    assert_null(third->next);
    assert_int_equal(mlap_scheduler_next_wake(f->scheduler), MLAP_NEVER);
}

static void a_bad_request_is_refused_with_its_cause(void **state)
{
    const struct mlap_point bad_curves[][2] = {
        {{2, 1}, {1, 2}},   {{1, 2}, {2, 1}},        {{-1, 0}, {1, 1}},        {{1, -1}, {2, 1}},
        {{1, 1}, {2, NAN}}, {{1, 1}, {2, INFINITY}}, {{1, 1}, {MLAP_NEVER, 2}}};
    const double bad_rates[] = {-1, NAN, INFINITY, MLAP_COST_MAX * 2};
    struct fixture *f = *state;
    struct mlap_request request = linear(LEFT, 1, START);

    assert_int_equal(refusal(f, linear(NODES, 1, START), START), MLAP_BAD_NODE);
    assert_int_equal(refusal(f, request, START - 1), MLAP_BAD_TIME);
    assert_int_equal(refusal(f, request, MLAP_TIME_MAX + 1), MLAP_BAD_TIME);
    assert_int_equal(refusal(f, linear(LEFT, 1, INT64_MIN), START), MLAP_BAD_TIME);
    for (size_t i = 0; i < sizeof(bad_rates) / sizeof(*bad_rates); i++)
        assert_int_equal(refusal(f, linear(LEFT, bad_rates[i], START), START), MLAP_BAD_COST);
    request.curve_points = 2;
    assert_int_equal(refusal(f, request, START), MLAP_BAD_COST);
    for (size_t i = 0; i < sizeof(bad_curves) / sizeof(*bad_curves); i++) {
        request.curve = bad_curves[i];
        assert_int_equal(refusal(f, request, START), MLAP_BAD_COST);
    }
    request = linear(LEFT, 1, START);
    request.deadline = MLAP_TIME_MAX + 1;
    assert_int_equal(refusal(f, request, START), MLAP_BAD_TIME);
    use(f, MLAP_ONLTREED);
    assert_int_equal(refusal(f, linear(LEFT, 1, START), START), MLAP_NEEDS_DEADLINE);
    /* No refusal moved the clock. */
    request.at = request.deadline = 0;
    add(f, request);
}

static void time_neither_runs_backwards_nor_skips_a_service(void **state)
{
    struct fixture *f = *state;
    const mlap_time due = START + 6 * MLAP_SECOND;

    add(f, linear(LONE, 1, START));
    assert_int_equal(refusal(f, linear(LEFT, 1, 0), START - 1), MLAP_OUT_OF_ORDER);
    assert_int_equal(refusal(f, linear(LEFT, 1, 0), due + 1), MLAP_OUT_OF_ORDER);
    add(f, linear(LONE, 1, due));
    assert_true(take(f, due));
    assert_int_equal(f->service.request_count, 2);
}

static void bad_options_are_refused(void **state)
{
    const struct mlap_policy bad[][2] = {{{MLAP_ONLTREE, 0}, {(enum mlap_algorithm)99, 0}},
                                         {{MLAP_ONLTREE, 0}, {MLAP_TIMER, -1}},
                                         {{MLAP_TIMER, MLAP_NEVER}, {MLAP_ONLTREE, 0}}};
    struct fixture *f = *state;
    struct mlap_scheduler *none = NULL;

    for (size_t i = 0; i < sizeof(bad) / sizeof(*bad); i++) {
        struct mlap_options options = {.policies = bad[i]};
        assert_int_equal(mlap_scheduler_new(f->tree, &options, &none), MLAP_BAD_POLICY);
    }
    assert_int_equal(
        mlap_scheduler_new(f->tree, &(struct mlap_options){.deadline_lead = -1}, &none),
        MLAP_BAD_TIME);
    assert_null(none);
    mlap_scheduler_free(none);
}

static void a_flush_takes_the_subtree_and_the_path_to_it(void **state)
{
    struct fixture *f = *state;

    add(f, linear(HUB, 1, START));
    add(f, linear(RIGHT, 1, START));
    assert_false(flush(f, LEFT));
    assert_false(flush(f, NODES));
    add(f, linear(LEFT, 1, START));
    assert_true(flush(f, LEFT));
    assert_int_equal(f->service.reason, MLAP_REASON_RELOAD);
    assert_int_equal(f->service.request_count, 2);
    assert_true(take(f, MLAP_NEVER));
    assert_int_equal(f->service.time, START + 6 * MLAP_SECOND);
}

static void a_cost_that_stops_just_short_of_the_weight_stays_pending(void **state)
{
    const struct mlap_point curve = {MLAP_SECOND, 6 - 1e-9};
    struct fixture *f = *state;
    struct mlap_request request = linear(LONE, 0, START);

    request.curve = &curve;
    request.curve_points = 1;
    add(f, request);
    assert_false(take(f, MLAP_NEVER));
    use(f, MLAP_RENT_OR_BUY);
    add(f, request);
    assert_false(take(f, MLAP_NEVER));
}

static void a_leaf_whose_cost_will_stop_just_short_is_not_taken_along(void **state)
{
    const struct mlap_point curve = {2 * MLAP_SECOND, 2 - 1e-10};
    struct fixture *f = *state;
    struct mlap_request request = linear(LEFT, 0, START);

    request.curve = &curve;
    request.curve_points = 1;
    add(f, request);
    add(f, linear(HUB, 4, START));
    assert_true(take(f, MLAP_NEVER));
    assert_int_equal(f->service.request_count, 1);
}

static void the_ends_of_the_ranges_of_time_and_cost_work(void **state)
{
    struct fixture *f = *state;
    struct mlap_request slow = linear(LEFT, 1e-300, -MLAP_TIME_MAX);

    slow.deadline = MLAP_TIME_MAX;
    add(f, slow);
    add(f, linear(LONE, MLAP_COST_MAX, -MLAP_TIME_MAX));
    assert_true(take(f, MLAP_NEVER));
    assert_int_equal(f->service.time, -MLAP_TIME_MAX);
    assert_true(take(f, MLAP_NEVER));
    assert_int_equal(f->service.time, MLAP_TIME_MAX);
    assert_int_equal(f->service.reason, MLAP_REASON_DEADLINE);
}

static void waiting_costs_rate_plus_curve_and_jumps_just_after_an_age(void **state)
{
    const struct mlap_point curve[] = {{2 * MLAP_SECOND, 4}, {2 * MLAP_SECOND, 40}};
    struct mlap_request request = {
        .curve = curve, .curve_points = 2, .at = START, .deadline = START, .rate = 0.5};

    (void)state;
    assert_true(mlap_request_wait(&request, START - MLAP_SECOND) == 0);
    assert_true(mlap_request_wait(&request, START + MLAP_SECOND) == 2.5);
    assert_true(mlap_request_wait(&request, START + 2 * MLAP_SECOND) == 5);
    assert_true(mlap_request_wait(&request, START + 2 * MLAP_SECOND + 1) > 41);
    assert_true(mlap_request_wait(&request, START + 10 * MLAP_SECOND) == 45);
}

static double ratio_of(const struct fixture *f, uint32_t branch, enum mlap_algorithm algorithm)
{
    double ratio;

    assert_int_equal(mlap_proven_ratio(f->tree, branch, algorithm, &ratio), MLAP_OK);
    return ratio;
}

static void proven_ratios_are_the_papers(void **state)
{
    struct fixture *f = *state;
    double ratio;

    assert_true(ratio_of(f, 1, MLAP_ONLTREED) == 1);
    assert_true(ratio_of(f, 1, MLAP_ONLTREE) == 2);
    assert_true(ratio_of(f, 0, MLAP_ONLTREED) == 3); /* (2 + 1/L)^(D - 1) with D = 2, L = 1. */
    assert_true(isfinite(ratio_of(f, 0, MLAP_ONLTREE)));
    assert_true(isinf(ratio_of(f, 0, MLAP_TIMER)));
    assert_int_equal(mlap_proven_ratio(f->tree, 2, MLAP_ONLTREE, &ratio), MLAP_BAD_NODE);
    assert_int_equal(mlap_proven_ratio(f->tree, 0, (enum mlap_algorithm)99, &ratio),
                     MLAP_BAD_POLICY);
}

static void names_are_those_of_the_config_and_the_protocol(void **state)
{
    const char *algorithms[] = {"onltree", "onltreed", "rent-or-buy", "immediate", "timer"};
    const char *reasons[] = {"mature", "deadline", "timer", "size",   "flush",
                             "reload", "shutdown", "end",   "offline"};

    (void)state;
    for (enum mlap_algorithm i = MLAP_ONLTREE; i <= MLAP_TIMER; i++) {
        assert_string_equal(mlap_algorithm_name(i), algorithms[i]);
        assert_int_equal(mlap_algorithm_needs_deadlines(i), i == MLAP_ONLTREED);
    }
    for (enum mlap_reason i = MLAP_REASON_MATURE; i <= MLAP_REASON_OFFLINE; i++)
        assert_string_equal(mlap_reason_name(i), reasons[i]);
    for (enum mlap_status i = MLAP_OK; i <= MLAP_NOT_SINGLE_PHASE; i++)
        assert_string_not_equal(mlap_status_text(i), mlap_status_text((enum mlap_status)99));
    assert_null(mlap_algorithm_name((enum mlap_algorithm)99));
    assert_null(mlap_reason_name((enum mlap_reason)99));
}

static void onlline_refuses_a_fork_and_ticks_must_be_in_range(void **state)
{
    struct fixture *f = *state;
    const struct mlap_policy policies[] = {{MLAP_ONLLINE, 0}, {MLAP_ONLLINE, 0}};
    struct mlap_scheduler *made;
    double ratio;

    assert_true(ratio_of(f, 1, MLAP_ONLLINE) == 4);
    assert_int_equal(mlap_proven_ratio(f->tree, 0, MLAP_ONLLINE, &ratio), MLAP_NOT_A_PATH);
    assert_int_equal(
        mlap_scheduler_new(f->tree, &(struct mlap_options){.policies = policies}, &made),
        MLAP_NOT_A_PATH);
    assert_int_equal(mlap_scheduler_new(f->tree, &(struct mlap_options){.tick = -1}, &made),
                     MLAP_BAD_TIME);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(onlline_refuses_a_fork_and_ticks_must_be_in_range),
        TEST(a_service_comes_when_due_and_lists_requests_by_node_then_arrival),
        TEST(a_bad_request_is_refused_with_its_cause),
        TEST(time_neither_runs_backwards_nor_skips_a_service),
        TEST(bad_options_are_refused),
        TEST(a_flush_takes_the_subtree_and_the_path_to_it),
        TEST(a_cost_that_stops_just_short_of_the_weight_stays_pending),
        TEST(a_leaf_whose_cost_will_stop_just_short_is_not_taken_along),
        TEST(the_ends_of_the_ranges_of_time_and_cost_work),
        TEST(proven_ratios_are_the_papers),
        cmocka_unit_test(waiting_costs_rate_plus_curve_and_jumps_just_after_an_age),
        cmocka_unit_test(names_are_those_of_the_config_and_the_protocol),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
