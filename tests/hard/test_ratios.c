/* Measures each algorithm on the hard instances, and prints the figures of docs/algorithms.md. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "instances.h"
#include "mlap/offline.h"
#include "mlap/scheduler.h"

struct departure {
    mlap_time time;
    uint32_t node;
};

static void *allocate(size_t count, size_t bytes)
{
    void *block = calloc(count, bytes);

    if (block == NULL)
        abort();
    return block;
}

static int compare_departures(const void *left, const void *right)
{
    const struct departure *a = left;
    const struct departure *b = right;

    return (a->time > b->time) - (a->time < b->time);
}

/* The cost of serving each request at its time, which must be allowed. Some may expire at `end`. */
static double cost_of(const struct hard *hard, const mlap_time *times, mlap_time end)
{
    struct departure *departures = allocate(hard->count, sizeof(*departures));
    mlap_time *paid_until = allocate(mlap_tree_size(hard->tree), sizeof(*paid_until));
    double cost = 0;

    for (size_t i = 0; i < hard->count; i++) {
        mlap_time time = times[i] < end ? times[i] : end;

        assert_true(time >= hard->requests[i].at && time <= hard->requests[i].deadline);
        cost += mlap_request_wait(&hard->requests[i], time);
        departures[i] = (struct departure){times[i], hard->requests[i].node};
    }
    qsort(departures, hard->count, sizeof(*departures), compare_departures);
    for (size_t i = 0; i < hard->count && departures[i].time != MLAP_NEVER; i++) {
        for (uint32_t node = departures[i].node;
             node != MLAP_NO_NODE && paid_until[node] <= departures[i].time;
             node = mlap_node_parent(hard->tree, node)) {
            paid_until[node] = departures[i].time + 1;
            cost += mlap_node_weight(hard->tree, node);
        }
    }
    free(departures);
    free(paid_until);
    return cost;
}

/* The witness costs at least the optimum, so the true ratio is at least this. Frees both. */
static double ratio_of(struct hard hard, mlap_time *times)
{
    double ratio =
        cost_of(&hard, times, MLAP_TIME_MAX) / cost_of(&hard, hard.witness, MLAP_TIME_MAX);

    free(times);
    hard_free(&hard);
    return ratio;
}

static double online_ratio(struct hard hard, enum mlap_algorithm algorithm)
{
    const struct mlap_policy policy = {.algorithm = algorithm};
    mlap_time *times = allocate(hard.count, sizeof(*times));
    struct mlap_scheduler *scheduler;
    struct mlap_service service;
    double proven;

    assert_int_equal(mlap_proven_ratio(hard.tree, 0, algorithm, &proven), MLAP_OK);
    assert_int_equal(
        mlap_scheduler_new(hard.tree, &(struct mlap_options){.policies = &policy}, &scheduler),
        MLAP_OK);
    for (size_t i = 0; i <= hard.count; i++) {
        mlap_time now = i < hard.count ? hard.requests[i].at : MLAP_NEVER;

        while (mlap_scheduler_take(scheduler, now - 1, &service)) {
            for (struct mlap_request *served = service.requests; served; served = served->next)
                times[served - hard.requests] = service.time;
        }
        if (i < hard.count)
            assert_int_equal(mlap_scheduler_add(scheduler, &hard.requests[i], now), MLAP_OK);
    }
    assert_int_equal(mlap_scheduler_pending(scheduler), 0);
    mlap_scheduler_free(scheduler);

    double ratio = ratio_of(hard, times);
    assert_true(ratio <= proven);
    return ratio;
}

/* Prints the figure, rounded down, and checks that the algorithm's row in the manual has it. */
static void publish(const char *name, double ratio)
{
    FILE *manual = fopen("docs/algorithms.md", "r");
    char line[512];
    char row[32];
    char cell[32];
    bool found = false;

    ratio = floor(ratio * 100) / 100;
    print_message("%-12s worst ratio %.2f\n", name, ratio);
    snprintf(row, sizeof(row), "| `%s` ", name);
    snprintf(cell, sizeof(cell), "| %.2f, ", ratio);
    assert_non_null(manual);
    while (fgets(line, sizeof(line), manual) != NULL)
        found = found || (strstr(line, row) == line && strstr(line, cell) != NULL);
    fclose(manual);
    assert_true(found);
}

static double worst_with_deadlines(enum mlap_algorithm algorithm)
{
    double bidding = online_ratio(hard_bidding(12, 1000), algorithm);
    double broom = online_ratio(hard_broom(16), algorithm);

    print_message("bidding %.3f, broom %.3f\n", bidding, broom);
    return fmax(bidding, broom);
}

static void onltree(void **state)
{
    (void)state;
    assert_true(online_ratio(hard_lone_request(), MLAP_ONLTREE) == 2);
    publish("onltree", worst_with_deadlines(MLAP_ONLTREE));
}

static void onltreed(void **state)
{
    (void)state;
    publish("onltreed", worst_with_deadlines(MLAP_ONLTREED));
}

static void adaptive(void **state)
{
    (void)state;
    publish("adaptive", worst_with_deadlines(MLAP_ADAPTIVE));
}

static void onlline(void **state)
{
    double ratio = online_ratio(hard_bidding(12, 1000), MLAP_ONLLINE);

    (void)state;
    assert_true(ratio > 3.9);
    publish("onlline", ratio);
}

/* Marks the children with the earliest deadlines until they weigh as much as their parent. */
static void take_per_node(const struct mlap_tree *tree, const mlap_time *deadlines, uint32_t node,
                          bool *taken)
{
    taken[node] = true;
    for (double weight = 0; weight < mlap_node_weight(tree, node);) {
        uint32_t best = MLAP_NO_NODE;

        for (uint32_t child = node + 1; child < mlap_node_end(tree, node);
             child = mlap_node_end(tree, child)) {
            if (!taken[child] &&
                deadlines[child] < (best != MLAP_NO_NODE ? deadlines[best] : MLAP_NEVER))
                best = child;
        }
        if (best == MLAP_NO_NODE)
            return;
        take_per_node(tree, deadlines, best, taken);
        weight += mlap_node_weight(tree, best);
    }
}

/* Option 1 of Section 4.1. Serves those of the requests that `times` has as pending. */
static void serve_per_node(const struct hard *hard, mlap_time now, mlap_time *times)
{
    uint32_t nodes = mlap_tree_size(hard->tree);
    mlap_time *deadlines = allocate(nodes, sizeof(*deadlines));
    bool *taken = allocate(nodes, sizeof(*taken));

    for (uint32_t node = 0; node < nodes; node++)
        deadlines[node] = MLAP_NEVER;
    for (size_t i = 0; i < hard->count && hard->requests[i].at <= now; i++) {
        for (uint32_t node = hard->requests[i].node;
             times[i] == MLAP_NEVER && node != MLAP_NO_NODE &&
             hard->requests[i].deadline < deadlines[node];
             node = mlap_node_parent(hard->tree, node))
            deadlines[node] = hard->requests[i].deadline;
    }
    take_per_node(hard->tree, deadlines, 0, taken);
    for (size_t i = 0; i < hard->count && hard->requests[i].at <= now; i++) {
        if (times[i] == MLAP_NEVER && taken[hard->requests[i].node])
            times[i] = now;
    }
    free(deadlines);
    free(taken);
}

/* The broom's requests are in order of deadline too. */
static double per_node_ratio(uint32_t factor)
{
    struct hard hard = hard_broom(factor);
    mlap_time *times = allocate(hard.count, sizeof(*times));

    for (size_t i = 0; i < hard.count; i++)
        times[i] = MLAP_NEVER;
    for (size_t i = 0; i < hard.count; i++) {
        while (times[i] == MLAP_NEVER)
            serve_per_node(&hard, hard.requests[i].deadline, times);
    }
    return ratio_of(hard, times);
}

static void the_per_node_rule_grows_with_l_and_onltreed_does_not(void **state)
{
    (void)state;
    for (uint32_t factor = 4; factor <= 16; factor *= 2) {
        double per_node = per_node_ratio(factor);
        double both = online_ratio(hard_broom(factor), MLAP_ONLTREED);

        print_message("L = %-2u per-node rule %.2f, onltreed %.2f\n", factor, per_node, both);
        assert_true(per_node > factor);
        /* The optimum pays for the whole tree, and the witness for under 1/L more. */
        assert_true(both * (1 + 1.0 / factor) < 4);
    }
}

static void offlbyl(void **state)
{
    struct hard hard = hard_straddle(10000);
    mlap_time *times = allocate(hard.count, sizeof(*times));

    (void)state;
    assert_int_equal(mlap_offlbyl(hard.tree, hard.requests, hard.count, times), MLAP_OK);
    double ratio = ratio_of(hard, times);
    assert_true(ratio > 1.99 && ratio <= 2);
    publish("offlbyl", ratio);
}

/* Ends the phase just after each deadline in turn. The optimum then is that request's distance. */
static void single_phase(void **state)
{
    struct hard hard = hard_ladder(12);
    mlap_time *times = allocate(hard.count, sizeof(*times));
    double doubling = 0;
    double covering = 0;

    (void)state;
    for (size_t i = 0; i < hard.count; i++) {
        mlap_time end = hard.requests[i].deadline + 1;
        double optimum = (double)hard.requests[i].deadline / MLAP_SECOND;

        assert_int_equal(mlap_onldoubling(hard.tree, hard.requests, hard.count, end, times),
                         MLAP_OK);
        doubling = fmax(doubling, cost_of(&hard, times, end) / optimum);
        assert_int_equal(mlap_covsubt(hard.tree, hard.requests, hard.count, end, times), MLAP_OK);
        covering = fmax(covering, cost_of(&hard, times, end) / optimum);
    }
    free(times);
    hard_free(&hard);
    assert_true(doubling > 3.9 && doubling <= 4 && covering == 1);
    publish("onldoubling", doubling);
    publish("covsubt", covering);
}

/* An argument selects tests by name, and may have wildcards. */
int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(onltree),
        cmocka_unit_test(onltreed),
        cmocka_unit_test(adaptive),
        cmocka_unit_test(onlline),
        cmocka_unit_test(the_per_node_rule_grows_with_l_and_onltreed_does_not),
        cmocka_unit_test(offlbyl),
        cmocka_unit_test(single_phase),
    };
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
