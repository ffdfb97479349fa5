/* mlap bench: how many requests a second a running daemon acknowledges. */
#include <inttypes.h>
#include <stdio.h>

#include "cli/bench/crowd.h"
#include "cli/bench/leaves.h"
#include "cli/bench/load.h"
#include "cli/bench/summary.h"
#include "cli/client/waiting.h"
#include "cli/progress.h"
#include "format/value.h"

enum {
    FLAG_REQUESTS = CHANNEL_FLAG_COUNT,
    FLAG_CONNECTIONS,
    FLAG_PIPELINE,
    FLAG_PACE,
    FLAG_RATE,
    FLAG_WITHIN,
    FLAG_JSON,
};

enum { CONNECTIONS_MAX = 10000, PIPELINE_MAX = 100000 };

/* Returns `fallback` if the flag is absent. Reports a usage error only if it is the first. */
static uint32_t read_count(const struct arguments *arguments, int flag, uint32_t fallback,
                           uint32_t most, int *status)
{
    char problem[sizeof("expected a whole number from 1 to 4294967295")];
    uint64_t count = 0;

    if (arguments->flags[flag] == NULL || *status != EXIT_SUCCESS)
        return fallback;
    if (parse_count(text_of(arguments->flags[flag]), &count) == NULL && count > 0 && count <= most)
        return (uint32_t)count;
    snprintf(problem, sizeof(problem), "expected a whole number from 1 to %" PRIu32, most);
    *status = bad_flag(arguments, flag, problem);
    return 0;
}

static int read_sizes(const struct arguments *arguments, struct load_plan *plan)
{
    bool named = arguments->flags[FLAG_NAME] != NULL || arguments->flags[FLAG_CERT] != NULL;
    int status = EXIT_SUCCESS;

    plan->requests = read_count(arguments, FLAG_REQUESTS, 100000, LOAD_REQUESTS_MAX, &status);
    plan->connection_count =
        read_count(arguments, FLAG_CONNECTIONS, named ? 1 : 16, CONNECTIONS_MAX, &status);
    plan->pipeline = read_count(arguments, FLAG_PIPELINE, 64, PIPELINE_MAX, &status);
    plan->per_second = read_count(arguments, FLAG_PACE, 0, UINT32_MAX, &status);
    if (named && plan->connection_count > 1)
        return bad_flag(arguments, FLAG_CONNECTIONS, "a name can have only one connection");
    return status;
}

static int read_terms(const struct arguments *arguments, struct buffer *terms)
{
    const char *rate = arguments->flags[FLAG_RATE], *within = arguments->flags[FLAG_WITHIN];
    const char *problem = rate != NULL ? parse_cost(text_of(rate), &(double){0}) : NULL;

    if (problem != NULL)
        return bad_flag(arguments, FLAG_RATE, problem);
    problem = within != NULL ? parse_duration(text_of(within), &(mlap_time){0}) : NULL;
    if (problem != NULL)
        return bad_flag(arguments, FLAG_WITHIN, problem);
    if (rate != NULL)
        buffer_printf(terms, " rate=%s", rate);
    if (within != NULL)
        buffer_printf(terms, " within=%s", within);
    return terms->failed ? failure("out of memory") : EXIT_SUCCESS;
}

/* Unlike the other commands, this one never guesses where the daemon is. */
static int check_aim(const struct arguments *arguments)
{
    if (arguments->flags[FLAG_CONFIG] != NULL)
        return EXIT_SUCCESS;
    if (arguments->flags[FLAG_TO] == NULL)
        return usage_error(arguments->command,
                           "name the daemon with -c or --to; the requests are real, and its "
                           "subscribers will carry them out");
    if (arguments->operand_count == 0)
        return usage_error(arguments->command, "give a NODE, or -c for the leaves of a config");
    return EXIT_SUCCESS;
}

static bool show_progress(const struct load_plan *plan, const struct load_result *so_far)
{
    progress_show("%" PRIu64 " of %" PRIu64 " sent, %" PRIu64 " acknowledged, %" PRIu64 " refused",
                  so_far->sent, plan->requests, so_far->replies.acknowledged,
                  so_far->replies.refused);
    return !interrupted();
}

static int measure(struct channel *channel, struct load_plan *plan, bool json)
{
    struct load_result result;

    catch_interrupts();
    channel_take_certified_name(channel);
    plan->connections = crowd_open(channel, plan->connection_count);
    if (plan->connections == NULL)
        return EXIT_FAILURE;
    failure("sending %" PRIu64 " real requests to %s", plan->requests, channel->target.name);
    const char *problem = load_run(plan, &result);
    crowd_close(plan->connections, plan->connection_count);
    progress_clear();
    return summary_print(&result, problem, json);
}

static int run(const struct arguments *arguments)
{
    struct load_plan plan = {
        .dialect = &mlapd_dialect, .patience = 60 * MLAP_SECOND, .progress = show_progress};
    struct buffer terms = {0};
    struct leaves leaves = {0};
    struct channel channel = {.connection.fd = -1};
    int status = check_aim(arguments);

    if (status == EXIT_SUCCESS)
        status = read_sizes(arguments, &plan);
    if (status == EXIT_SUCCESS)
        status = read_terms(arguments, &terms);
    if (status == EXIT_SUCCESS)
        status = channel_init(&channel, arguments, 0);
    if (status == EXIT_SUCCESS)
        status = leaves_find(&leaves, arguments);
    if (status == EXIT_SUCCESS) {
        plan.terms = buffer_text(&terms);
        plan.nodes = leaves.paths;
        plan.node_count = leaves.count;
        status = measure(&channel, &plan, arguments->flags[FLAG_JSON] != NULL);
    }
    channel_free(&channel);
    leaves_free(&leaves);
    buffer_free(&terms);
    return status;
}

const struct command bench_command = {
    .name = "bench",
    .summary = "put load on mlapd, and measure how fast it acknowledges",
    .operands = "[NODE]",
    .details = "The requests are real, and subscribers will carry them out. So the daemon must\n"
               "be named, with -c or --to. They go to random leaves of the config's tree, or of\n"
               "NODE's subtree; without -c, to NODE itself. Each connection sends a round of\n"
               "requests and a PING, and waits for the PONG. The time runs until the last\n"
               "acknowledgement, so it includes the wait that the terms allow.\n",
    .example = "mlap bench -c test.yaml --requests 2000000 --within 50ms\n"
               "mlap bench -c test.yaml --pace 5000 --pipeline 1 --json site1/gw2\n",
    .flags =
        {
            CHANNEL_FLAGS("0"),
            [FLAG_REQUESTS] = {"requests", "N", .help = "how many to send (default: 100000)"},
            [FLAG_CONNECTIONS] = {"connections", "N",
                                  .help = "how many (default: 16, or 1 with --name)"},
            [FLAG_PIPELINE] = {"pipeline", "N", .help = "requests in a round (default: 64)"},
            [FLAG_PACE] = {"pace", "N", .help = "requests a second (default: no limit)"},
            [FLAG_RATE] = {"rate", "RATE", .help = "each request's cost per second of waiting"},
            [FLAG_WITHIN] = {"within", "DURATION", .help = "each request's deadline"},
            [FLAG_JSON] = {.name = "json", .help = "print one JSON object"},
        },
    .operands_max = 1,
    .run = run,
};
