#include "cli/check_warnings.h"

#include <stdio.h>

#include "mlap/scheduler.h"

enum { WARNINGS_MAX = 10 };

struct survey {
    const struct config *config;
    struct mlap_scheduler *scheduler; /* Only once it is needed. */
    mlap_time now;
    enum mlap_status status;
};

struct warning {
    /* Returns the first node of a branch to which it applies, or MLAP_NO_NODE. */
    uint32_t (*find)(struct survey *survey, uint32_t top, enum mlap_algorithm algorithm);

    /* It reads "NODE cause, so POLICY effect BRANCH". */
    const char *cause, *effect;
};

static struct mlap_request default_request(const struct config *config, uint32_t node)
{
    struct mlap_request request = {.node = node};

    terms_apply(&(struct terms){0}, config_node_defaults(config, node), &request);
    return request;
}

bool has_bounded_defaults(const struct config *config, uint32_t node)
{
    struct mlap_request request = default_request(config, node);

    return request.rate == 0 && request.deadline == MLAP_NEVER;
}

static uint32_t find_missing_deadline(struct survey *survey, uint32_t top,
                                      enum mlap_algorithm algorithm)
{
    const struct config *config = survey->config;

    /* Defaults are inherited, so if the top has a deadline, every node does. */
    if (!mlap_algorithm_needs_deadlines(algorithm) || config_node_defaults(config, top)->has_within)
        return MLAP_NO_NODE;
    for (uint32_t node = top; node < mlap_node_end(config->tree, top); node++) {
        bool leaf = mlap_node_end(config->tree, node) == node + 1;
        if (leaf && !config_node_defaults(config, node)->has_within)
            return node;
    }
    return top;
}

/* Asks the scheduler itself, with a request that reaches its last cost at once. */
static bool is_left_waiting(struct survey *survey, uint32_t node)
{
    const struct config *config = survey->config;
    struct mlap_request request = default_request(config, node);
    const struct mlap_point last = {0, mlap_request_wait(&request, MLAP_TIME_MAX)};
    const struct mlap_options options = {.policies = config->policies,
                                         .max_batch = config->max_batch};
    struct mlap_service service;

    if (survey->scheduler == NULL)
        survey->status = mlap_scheduler_new(config->tree, &options, &survey->scheduler);
    request.curve = &last;
    request.curve_points = 1;
    request.at = survey->now;
    if (survey->status == MLAP_OK)
        survey->status = mlap_scheduler_add(survey->scheduler, &request, survey->now);
    if (survey->status != MLAP_OK)
        return false;
    while (mlap_scheduler_next_wake(survey->scheduler) != MLAP_NEVER) {
        survey->now = mlap_scheduler_next_wake(survey->scheduler);
        mlap_scheduler_take(survey->scheduler, survey->now, &service);
    }
    return mlap_scheduler_flush(survey->scheduler, node, survey->now, MLAP_REASON_END, &service);
}

static uint32_t find_endless_wait(struct survey *survey, uint32_t top,
                                  enum mlap_algorithm algorithm)
{
    if (algorithm == MLAP_TIMER || mlap_algorithm_needs_deadlines(algorithm))
        return MLAP_NO_NODE;
    for (uint32_t node = top; node < mlap_node_end(survey->config->tree, top); node++) {
        if (survey->status == MLAP_OK && has_bounded_defaults(survey->config, node) &&
            is_left_waiting(survey, node))
            return node;
    }
    return MLAP_NO_NODE;
}

static uint32_t find_short_deadline(struct survey *survey, uint32_t top,
                                    enum mlap_algorithm algorithm)
{
    const struct config *config = survey->config;

    (void)algorithm;
    for (uint32_t node = top; config->tick > 0 && node < mlap_node_end(config->tree, top); node++) {
        if (default_request(config, node).deadline < config->tick + config->deadline_lead)
            return node;
    }
    return MLAP_NO_NODE;
}

static const struct warning WARNINGS[] = {
    {find_missing_deadline, "has no default deadline",
     "refuses a request there that gives none; add 'defaults: {within: DURATION}' to"},
    {find_endless_wait, "has a default cost that stops too low",
     "leaves a lone request there waiting for ever; add a rate or 'within' to the defaults in"},
    {find_short_deadline, "has a default deadline shorter than tick plus deadline_lead",
     "may serve a request there late; shorten the tick, or raise 'within' in"},
};

static void warn(struct survey *survey, const struct warning *warning, const char *path)
{
    const struct mlap_tree *tree = survey->config->tree;
    uint32_t count = 0;

    for (uint32_t branch = 0; branch < mlap_tree_branch_count(tree); branch++) {
        enum mlap_algorithm algorithm = survey->config->policies[branch].algorithm;
        uint32_t top = mlap_tree_branch_top(tree, branch);
        uint32_t node = warning->find(survey, top, algorithm);

        if (node != MLAP_NO_NODE && ++count <= WARNINGS_MAX)
            fprintf(stderr, "%s: warning: %s %s, so %s %s %s\n", path,
                    mlap_node_path(tree, node, NULL), warning->cause,
                    mlap_algorithm_name(algorithm), warning->effect,
                    mlap_node_path(tree, top, NULL));
    }
    if (count > WARNINGS_MAX)
        fprintf(stderr, "%s: warning: the same holds in %u more branch%s\n", path,
                count - WARNINGS_MAX, count - WARNINGS_MAX == 1 ? "" : "es");
}

enum mlap_status warn_of_config(const struct config *config, const char *path)
{
    struct survey survey = {.config = config};

    for (size_t i = 0; i < sizeof(WARNINGS) / sizeof(*WARNINGS); i++)
        warn(&survey, &WARNINGS[i], path);
    mlap_scheduler_free(survey.scheduler);
    return survey.status;
}
