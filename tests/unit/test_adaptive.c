/*
 * `adaptive` on traffic with a story: it learns, it forgets, and it is fooled.
 *
 * Each story is played to three equal branches: under `adaptive`, under its learner alone,
 * and under OnlTree. The learner is alone when its credit never runs out.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>

#include "policy/adaptive/adaptive.h"

#define WEIGHT 100.0
#define HEAVY_WEIGHT (100000 * WEIGHT)
#define MILLISECOND (MLAP_SECOND / 1000)

/* Most stories use only the top. */
enum { TOP, HEAVY_LEAF, NODES };

enum side { GUARDED, UNGUARDED, PAPER, SIDES };

struct story {
    struct mlap_tree *tree;
    struct workspace workspace;
    struct branch *branches[SIDES];
    double costs[SIDES];
    mlap_time now;
};

static struct adaptive *adaptive_of(const struct story *story, enum side side)
{
    return story->branches[side]->state;
}

static int begin(void **state)
{
    struct story *story = *state = calloc(1, sizeof(*story));
    uint32_t node;

    if (story == NULL || (story->tree = mlap_tree_new()) == NULL ||
        mlap_tree_add(story->tree, MLAP_NO_NODE, "n", 1, WEIGHT, &node) != MLAP_OK ||
        mlap_tree_add(story->tree, TOP, "h", 1, HEAVY_WEIGHT, &node) != MLAP_OK ||
        !workspace_init(&story->workspace, NODES))
        return -1;
    for (enum side side = GUARDED; side < SIDES; side++) {
        struct mlap_policy policy = {side == PAPER ? MLAP_ONLTREE : MLAP_ADAPTIVE, 0};
        if (branch_new(shape_of(story->tree, 0), policy, &(struct mlap_options){0},
                       &story->branches[side]) != MLAP_OK)
            return -1;
    }
    return 0;
}

static void pay(struct story *story, enum side side, const struct mlap_service *service)
{
    story->costs[side] += service->cost + service->wait;
    for (struct mlap_request *next, *request = service->requests; request; request = next) {
        next = request->next;
        free(request);
    }
}

static void flush(struct story *story)
{
    for (enum side side = GUARDED; side < SIDES; side++) {
        struct mlap_service service = {.time = story->now, .due = story->now};
        if (branch_flush(story->branches[side], 0, &story->workspace, &service))
            pay(story, side, &service);
    }
}

static int end(void **state)
{
    struct story *story = *state;

    flush(story);
    for (enum side side = GUARDED; side < SIDES; side++)
        branch_free(story->branches[side]);
    workspace_free(&story->workspace);
    mlap_tree_free(story->tree);
    free(story);
    return 0;
}

static void pass(struct story *story, mlap_time duration)
{
    story->now += duration;
    adaptive_of(story, UNGUARDED)->shadow.credit = 1e100;
    for (enum side side = GUARDED; side < SIDES; side++) {
        for (mlap_time wake; (wake = branch_next_wake(story->branches[side])) < story->now;) {
            struct mlap_service service = {.time = wake, .due = wake};
            if (branch_take(story->branches[side], &story->workspace, &service))
                pay(story, side, &service);
        }
    }
}

/* Sends requests with these costs, each followed by the gap. */
static void play(struct story *story, struct mlap_request terms, size_t count, mlap_time gap)
{
    terms.deadline = MLAP_NEVER;
    for (; count > 0; count--) {
        terms.at = terms.received = story->now;
        for (enum side side = GUARDED; side < SIDES; side++) {
            struct mlap_request *request = malloc(sizeof(*request));
            if (request == NULL)
                abort();
            *request = terms;
            assert_int_equal(branch_add(story->branches[side], terms.node, request), MLAP_OK);
        }
        pass(story, gap);
    }
}

static void forget_costs(struct story *story)
{
    flush(story);
    for (enum side side = GUARDED; side < SIDES; side++)
        story->costs[side] = 0;
}

static const struct mlap_request plain = {.rate = 1};

/* Alone, each request is best served at once. OnlTree pays twice that. */
static void sparse_traffic(struct story *story, size_t count)
{
    play(story, plain, count, 1000 * MLAP_SECOND);
}

/* The best batch is 100 requests, which wait 0.99 s on average. */
static void dense_traffic(struct story *story, size_t batches)
{
    play(story, plain, 100 * batches, 20 * MILLISECOND);
}

/* The leaf's costs stop rising at once, but the top's frequent services make them look steep. */
static void false_alarms(struct story *story, size_t count)
{
    static const struct mlap_point curve[] = {{MILLISECOND, WEIGHT}};
    const struct mlap_request alarm = {.node = HEAVY_LEAF, .curve = curve, .curve_points = 1};

    for (; count > 0; count--) {
        play(story, alarm, 1, 0);
        sparse_traffic(story, 1);
    }
}

/* Each costs half a service after a second, but the long flat end makes it look patient. */
static const struct mlap_point hidden_step[] = {
    {MLAP_SECOND, 0}, {MLAP_SECOND, WEIGHT / 2}, {1000000 * MLAP_SECOND, WEIGHT / 2}};

static void hidden_steps(struct story *story, size_t count)
{
    play(story, (struct mlap_request){.curve = hidden_step, .curve_points = 3}, count,
         10 * MILLISECOND);
}

static void the_learner_follows_traffic_that_changes_and_changes_back(void **state)
{
    struct story *story = *state;

    for (int round = 0; round < 2; round++) {
        sparse_traffic(story, 200);
        forget_costs(story);
        sparse_traffic(story, 100);
        assert_true(story->costs[GUARDED] <= 1.01 * 100 * WEIGHT);
        assert_true(story->costs[PAPER] >= 1.99 * 100 * WEIGHT);

        dense_traffic(story, 50);
        forget_costs(story);
        dense_traffic(story, 100);
        flush(story);
        assert_true(story->costs[GUARDED] <= 1.1 * 100 * (WEIGHT + 99));
        assert_false(adaptive_of(story, GUARDED)->guarded);
    }
}

static void assert_saved_by_the_guard(struct story *story)
{
    flush(story);
    print_message("times OnlTree's cost: %.1f unguarded, %.2f guarded\n",
                  story->costs[UNGUARDED] / story->costs[PAPER],
                  story->costs[GUARDED] / story->costs[PAPER]);
    assert_int_equal(adaptive_of(story, UNGUARDED)->takeovers, 0);
    assert_true(adaptive_of(story, GUARDED)->takeovers > 0);
    assert_true(story->costs[UNGUARDED] > 10 * story->costs[PAPER]);
    assert_true(story->costs[GUARDED] <= 3 * story->costs[PAPER]);
}

static void the_guard_stops_a_learner_that_serves_too_often(void **state)
{
    false_alarms(*state, 60000);
    assert_saved_by_the_guard(*state);
}

/* The learner serves nothing for long, so only cost that is still accruing can give it away. */
static void the_guard_stops_a_learner_that_waits_too_long(void **state)
{
    hidden_steps(*state, 20000);
    assert_saved_by_the_guard(*state);
}

static void a_long_good_record_buys_little_delay_and_a_lapse_is_forgiven(void **state)
{
    struct story *story = *state;
    const struct adaptive *adaptive = adaptive_of(story, GUARDED);

    sparse_traffic(story, 50000);
    assert_int_equal(adaptive->takeovers, 0);
    forget_costs(story);
    hidden_steps(story, 2000);
    assert_true(adaptive->takeovers > 0);
    flush(story);
    assert_true(story->costs[GUARDED] < 3 * story->costs[PAPER] + 300 * WEIGHT);
    assert_true(story->costs[UNGUARDED] > 3 * story->costs[PAPER] + 600 * WEIGHT);

    sparse_traffic(story, 50);
    assert_false(adaptive->guarded);
}

static void copies_that_never_mature_do_not_pile_up(void **state)
{
    struct story *story = *state;
    const struct adaptive *adaptive = adaptive_of(story, UNGUARDED);
    const size_t *copies = &adaptive->shadow.branch->backlog.count;

    false_alarms(story, ADAPTIVE_SPARE_COPIES + 10000);
    assert_true(adaptive->guarded);
    assert_in_range(*copies - story->branches[UNGUARDED]->backlog.count, ADAPTIVE_SPARE_COPIES,
                    ADAPTIVE_SPARE_COPIES + 1000);

    for (int i = 0; i < 200; i++) {
        play(story, (struct mlap_request){.node = HEAVY_LEAF}, 1000, MLAP_SECOND);
        flush(story);
        assert_in_range(*copies, 0, 2 * ADAPTIVE_SPARE_COPIES + 1010);
    }
}

static void assert_counts(const struct mlap_scheduler *scheduler, uint32_t learning,
                          uint32_t guarded, uint64_t takeovers)
{
    struct mlap_guard_counts counts = mlap_scheduler_guards(scheduler);

    assert_int_equal(counts.learning, learning);
    assert_int_equal(counts.guarded, guarded);
    assert_int_equal(counts.takeovers, takeovers);
}

static void takeovers_are_counted_through_any_reload(void **state)
{
    static const struct mlap_policy policies[] = {
        {MLAP_ADAPTIVE, 0}, {MLAP_ADAPTIVE, 0}, {MLAP_ONLTREE, 0}};
    const struct story *story = *state;
    struct mlap_scheduler *schedulers[3];
    struct mlap_request requests[20];
    struct mlap_service service;

    for (size_t i = 0; i < 3; i++) {
        const struct mlap_options options = {.policies = &policies[i]};
        assert_int_equal(mlap_scheduler_new(story->tree, &options, &schedulers[i]), MLAP_OK);
    }
    for (size_t i = 0; i < 20; i++) {
        requests[i] =
            (struct mlap_request){.curve = hidden_step, .curve_points = 3, .deadline = MLAP_NEVER};
        assert_int_equal(mlap_scheduler_add(schedulers[0], &requests[i], 0), MLAP_OK);
    }
    assert_counts(schedulers[0], 1, 0, 0);
    assert_true(mlap_scheduler_take(schedulers[0], MLAP_NEVER, &service));
    assert_true(service.time == MLAP_SECOND && service.wait == 0);
    assert_counts(schedulers[0], 0, 1, 1);

    mlap_scheduler_adopt(schedulers[1], schedulers[0]);
    assert_counts(schedulers[1], 0, 1, 1);
    mlap_scheduler_adopt(schedulers[2], schedulers[1]);
    assert_counts(schedulers[2], 0, 0, 1);
    for (size_t i = 0; i < 3; i++)
        mlap_scheduler_free(schedulers[i]);
}

#define STORY(test) cmocka_unit_test_setup_teardown(test, begin, end)

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORY(the_learner_follows_traffic_that_changes_and_changes_back),
        STORY(the_guard_stops_a_learner_that_serves_too_often),
        STORY(the_guard_stops_a_learner_that_waits_too_long),
        STORY(a_long_good_record_buys_little_delay_and_a_lapse_is_forgiven),
        STORY(copies_that_never_mature_do_not_pile_up),
        STORY(takeovers_are_counted_through_any_reload),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
