#include "cli/compare/comparison.h"

#include <stdio.h>
#include <stdlib.h>

#include "cli/progress.h"
#include "cli/sim/rounded.h"
#include "format/value.h"
#include "mlap/bound.h"

#define ROUNDING_MAX 1e-9

struct pricing {
    const struct comparison *comparison;
    struct outcome *outcome;
    size_t served;
};

static bool is_same_policy(struct mlap_policy a, struct mlap_policy b)
{
    return a.algorithm == b.algorithm && a.linger == b.linger;
}

static uint32_t branches_unlike(const struct config *config, struct mlap_policy policy)
{
    uint32_t count = 0;

    for (uint32_t branch = 0; branch < mlap_tree_branch_count(config->tree); branch++)
        count += !is_same_policy(config->policies[branch], policy);
    return count;
}

uint32_t comparison_overrides(const struct comparison *comparison)
{
    return branches_unlike(comparison->workload->config, comparison->workload->config->policy);
}

const struct mlap_policy *comparison_policies(const struct comparison *comparison,
                                              const struct outcome *outcome)
{
    const struct config *config = comparison->workload->config;

    if (outcome->is_mixed)
        return config->policies;
    for (uint32_t branch = 0; branch < mlap_tree_branch_count(config->tree); branch++)
        comparison->policies[branch] = outcome->policy;
    return comparison->policies;
}

/* A service's own `wait` leaves out what its policy ignores, so each request is priced here. */
static bool price_service(void *context, uint64_t number, const struct mlap_service *service)
{
    struct pricing *pricing = context;
    double wait = 0;

    for (const struct mlap_request *request = service->requests; request != NULL;
         request = request->next) {
        wait += mlap_request_wait(request, service->time);
        pricing->comparison->waits[pricing->served++] = service->time - request->at;
    }
    pricing->outcome->services = number;
    pricing->outcome->service_cost += service->cost;
    pricing->outcome->waiting_cost += wait;
    pricing->outcome->ignores_waiting |= wait > 0 && service->wait == 0;
    progress_show("replaying %s: %zu%%", pricing->outcome->name,
                  100 * pricing->served / pricing->comparison->workload->trace->count);
    return true;
}

/* The least wait that this share of the requests did not exceed, found a byte at a time. */
static mlap_time percentile(const mlap_time *waits, size_t count, size_t percent)
{
    size_t rank = (count * percent + 99) / 100;
    uint64_t found = 0;

    for (int shift = 56; shift >= 0; shift -= 8) {
        size_t counts[UINT8_MAX + 1] = {0};
        unsigned byte = 0;

        for (size_t i = 0; i < count; i++) {
            uint64_t head = (uint64_t)waits[i] >> shift;
            if (head >> 8 == found)
                counts[head & UINT8_MAX]++;
        }
        for (; rank > counts[byte]; byte++)
            rank -= counts[byte];
        found = found << 8 | byte;
    }
    return (mlap_time)found;
}

static bool find_obstacle(const struct workload *workload, const struct mlap_policy *policies,
                          struct outcome *outcome)
{
    struct buffer errors = {0};
    size_t open_ended = 0;

    for (size_t i = 0; i < workload->trace->count; i++) {
        const struct mlap_request *request = &workload->requests[i];
        uint32_t branch = mlap_node_branch(workload->config->tree, request->node);

        open_ended += request->deadline == MLAP_NEVER &&
                      (outcome->offline != NULL ||
                       mlap_algorithm_needs_deadlines(policies[branch].algorithm));
    }
    if (open_ended > 0) {
        snprintf(outcome->obstacle, sizeof(outcome->obstacle),
                 "it needs a deadline on every request, and %zu %s none", open_ended,
                 open_ended == 1 ? "has" : "have");
        return true;
    }
    bool suits = workload_suits(workload, policies, &errors);
    if (!suits) {
        buffer_add_char(&errors, '\0');
        const char *lines = errors.failed ? "out of memory" : errors.bytes;
        snprintf(outcome->obstacle, sizeof(outcome->obstacle), "%.*s", (int)strcspn(lines, "\n"),
                 lines);
    }
    buffer_free(&errors);
    return !suits;
}

static enum mlap_status run_policy(const struct comparison *comparison, struct outcome *outcome)
{
    struct pricing pricing = {comparison, outcome, 0};
    struct simulation simulation = {.policies = comparison_policies(comparison, outcome),
                                    .offline = outcome->offline,
                                    .observe = price_service,
                                    .context = &pricing};
    struct simulation_totals totals;

    if (find_obstacle(comparison->workload, simulation.policies, outcome))
        return MLAP_OK;
    enum mlap_status status = simulation_run(&simulation, comparison->workload, &totals);
    if (status != MLAP_OK) {
        snprintf(outcome->obstacle, sizeof(outcome->obstacle), "%s", mlap_status_text(status));
        return status == MLAP_NO_MEMORY ? status : MLAP_OK;
    }
    outcome->total_cost = outcome->service_cost + outcome->waiting_cost;
    outcome->median_wait = percentile(comparison->waits, pricing.served, 50);
    outcome->p99_wait = percentile(comparison->waits, pricing.served, 99);
    return MLAP_OK;
}

/* Of two that cost the same, the one that needs no hindsight is better. */
static bool is_better(const struct outcome *a, const struct outcome *b)
{
    if (b->obstacle[0] != '\0')
        return true;
    return a->total_cost < b->total_cost ||
           (a->total_cost == b->total_cost && (b->is_tuned || b->offline != NULL));
}

static void rank(struct comparison *comparison, const struct outcome *outcome)
{
    size_t place = comparison->count++;

    if (outcome->obstacle[0] == '\0') {
        comparison->applicable++;
        for (; place > 0 && is_better(outcome, &comparison->outcomes[place - 1]); place--)
            comparison->outcomes[place] = comparison->outcomes[place - 1];
    }
    comparison->outcomes[place] = *outcome;
}

static enum mlap_status add_policy(struct comparison *comparison, struct outcome outcome)
{
    struct buffer name = {0};

    if (outcome.is_mixed)
        buffer_add_string(&name, "mixed");
    else
        write_policy(&name, outcome.policy);
    if (name.failed)
        return MLAP_NO_MEMORY;
    snprintf(outcome.name, sizeof(outcome.name), "%.*s", (int)name.length, name.bytes);
    buffer_free(&name);
    outcome.is_current =
        outcome.is_mixed || branches_unlike(comparison->workload->config, outcome.policy) == 0;

    enum mlap_status status = run_policy(comparison, &outcome);
    if (status == MLAP_OK)
        rank(comparison, &outcome);
    return status;
}

/* The config may have a timer of its own, or a mixture. */
static enum mlap_status add_current(struct comparison *comparison)
{
    const struct config *config = comparison->workload->config;

    for (size_t i = 0; i < comparison->count; i++) {
        if (comparison->outcomes[i].is_current)
            return MLAP_OK;
    }
    return add_policy(
        comparison, (struct outcome){.policy = config->policies[0],
                                     .is_mixed = branches_unlike(config, config->policies[0]) > 0});
}

static enum mlap_status add_offlbyl(struct comparison *comparison)
{
    struct outcome outcome = {.name = "offlbyl", .offline = offline_policy_named("offlbyl")};
    enum mlap_status status = run_policy(comparison, &outcome);

    if (status == MLAP_OK)
        rank(comparison, &outcome);
    return status;
}

static void show_bound_progress(void *context, double done)
{
    (void)context;
    progress_show("computing the lower bound: %.0f%%", 100 * done);
}

/* Every schedule for the workload pays `skipped_wait` on top of what it pays for `requests`. */
static enum mlap_status find_yardsticks(struct comparison *comparison,
                                        const struct mlap_request *requests, double skipped_wait)
{
    const struct workload *workload = comparison->workload;

    if (!linger_search(workload, requests, &comparison->timers))
        return MLAP_NO_MEMORY;
    enum mlap_status status =
        mlap_lower_bound(workload->config->tree, requests, workload->trace->count,
                         show_bound_progress, NULL, &comparison->lower_bound);

    comparison->lower_bound += skipped_wait;
    for (size_t i = 0; i < comparison->timers.count; i++)
        comparison->timers.trials[i].total_cost += skipped_wait;
    return status;
}

static enum mlap_status find_yardsticks_on_ticks(struct comparison *comparison)
{
    struct rounded rounded;
    enum mlap_status status = rounded_make(&rounded, comparison->workload);

    if (status == MLAP_OK)
        status = find_yardsticks(comparison, rounded.requests, rounded.skipped_wait);
    rounded_free(&rounded);
    return status;
}

/* The same costs summed in another order may put a tight bound just above an optimal policy. */
static void undo_rounding(struct comparison *comparison)
{
    double cheapest = comparison->outcomes[0].total_cost;

    if (comparison->lower_bound > cheapest &&
        comparison->lower_bound - cheapest <= ROUNDING_MAX * cheapest)
        comparison->lower_bound = cheapest;
}

enum mlap_status comparison_make(struct comparison *comparison, struct workload *workload,
                                 const char *config_path)
{
    const struct mlap_tree *tree = workload->config->tree;
    enum mlap_algorithm algorithms = 0;

    while (mlap_algorithm_name(algorithms) != NULL)
        algorithms++;
    *comparison = (struct comparison){
        .workload = workload,
        .config_path = config_path,
        .outcomes = calloc(algorithms + 2, sizeof(*comparison->outcomes)),
        .policies = calloc(mlap_tree_branch_count(tree), sizeof(*comparison->policies)),
        .waits = calloc(workload->trace->count, sizeof(*comparison->waits))};
    if (comparison->outcomes == NULL || comparison->policies == NULL || comparison->waits == NULL)
        return MLAP_NO_MEMORY;

    enum mlap_status status = workload->config->tick > 0
                                  ? find_yardsticks_on_ticks(comparison)
                                  : find_yardsticks(comparison, workload->requests, 0);
    for (enum mlap_algorithm algorithm = 0; algorithm < algorithms && status == MLAP_OK;
         algorithm++) {
        bool is_timer = algorithm == MLAP_TIMER;
        struct mlap_policy policy = {algorithm, is_timer ? comparison->timers.best : 0};

        status = add_policy(comparison, (struct outcome){.policy = policy, .is_tuned = is_timer});
    }
    if (status == MLAP_OK)
        status = add_offlbyl(comparison);
    if (status == MLAP_OK)
        status = add_current(comparison);
    if (status == MLAP_OK)
        undo_rounding(comparison);
    return status;
}

void comparison_free(struct comparison *comparison)
{
    free(comparison->timers.trials);
    free(comparison->outcomes);
    free(comparison->policies);
    free(comparison->waits);
}
