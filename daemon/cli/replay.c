/* mlap replay: what the daemon would do with a trace. */
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/progress.h"
#include "cli/sim/simulation.h"
#include "format/escape.h"
#include "format/service_json.h"
#include "format/value.h"

enum { FLAG_CONFIG, FLAG_POLICY, FLAG_SUMMARY, FLAG_EXPIRE };

struct printer {
    const struct workload *workload;
    struct service_json json;
    bool failed;
    bool summary;
    bool shows_progress;
    size_t served;
};

static struct text node_path(const struct workload *workload, uint32_t node)
{
    struct text path;

    path.bytes = mlap_node_path(workload->config->tree, node, &path.length);
    return path;
}

static bool print_service(struct printer *printer, uint64_t number,
                          const struct mlap_service *service)
{
    struct service_head head = {number, service->time, service->reason, service->cost,
                                service->wait};

    service_json_begin(&printer->json, &head);
    for (uint32_t i = 0; i < service->node_count; i++)
        service_json_node(&printer->json, node_path(printer->workload, service->nodes[i]));
    for (const struct mlap_request *request = service->requests; request != NULL;
         request = request->next) {
        const struct trace_row *row = workload_row(printer->workload, request);
        struct served_request served = {.id = row->id,
                                        .node = node_path(printer->workload, request->node),
                                        .at = request->at,
                                        .data = row->data};

        service_json_request(&printer->json, &served);
    }
    service_json_end(&printer->json);
    printer->failed = !print_buffer(printer->json.out);
    return !printer->failed;
}

static bool observe(void *context, uint64_t number, const struct mlap_service *service)
{
    struct printer *printer = context;
    size_t total = printer->workload->trace->count;

    printer->served += service->request_count;
    if (printer->shows_progress)
        progress_show("replaying: %zu%% of %zu requests", 100 * printer->served / total, total);
    return printer->summary || print_service(printer, number, service);
}

static void write_policies(struct buffer *out, const struct config *config)
{
    struct mlap_policy first = config->policies[0];

    for (uint32_t branch = 1; branch < mlap_tree_branch_count(config->tree); branch++) {
        if (config->policies[branch].algorithm != first.algorithm ||
            config->policies[branch].linger != first.linger) {
            buffer_add_string(out, "mixed");
            return;
        }
    }
    write_policy(out, first);
}

static bool is_single_phase(const struct simulation *simulation)
{
    return simulation->offline != NULL && simulation->offline->single_phase;
}

static void write_summary(struct buffer *out, const struct config *config,
                          const struct simulation *simulation,
                          const struct simulation_totals *totals)
{
    buffer_add_string(out, "{\"policy\":\"");
    if (simulation->offline != NULL)
        buffer_add_string(out, simulation->offline->name);
    else
        write_policies(out, config);
    buffer_printf(out, "\",\"requests\":%" PRIu64 ",\"services\":%" PRIu64 ",\"service_cost\":",
                  totals->requests, totals->services);
    write_cost(out, totals->service_cost);
    buffer_add_string(out, ",\"waiting_cost\":");
    write_cost(out, totals->waiting_cost);
    buffer_add_string(out, ",\"total_cost\":");
    write_cost(out, totals->service_cost + totals->waiting_cost);
    buffer_printf(out, ",\"late\":%" PRIu64, totals->late);
    if (is_single_phase(simulation))
        buffer_printf(out, ",\"expired\":%" PRIu64, totals->expired);
    buffer_add_string(out, "}\n");
}

static int replay(struct workload *workload, struct simulation simulation, bool summary)
{
    struct buffer errors = {0};
    struct buffer out = {0};
    struct printer printer = {.workload = workload,
                              .json = {.out = &out, .prefix = "", .split_bytes = SIZE_MAX},
                              .summary = summary,
                              .shows_progress = summary || !isatty(STDOUT_FILENO)};
    struct simulation_totals totals;

    simulation.policies = workload->config->policies;
    simulation.observe = observe;
    simulation.context = &printer;
    if (simulation.offline != NULL ? !offline_suits(simulation.offline, workload, &errors)
                                   : !workload_suits(workload, simulation.policies, &errors))
        return failure_from(&errors);
    enum mlap_status status = simulation_run(&simulation, workload, &totals);
    progress_clear();
    if (status == MLAP_OK && summary) {
        write_summary(&out, workload->config, &simulation, &totals);
        printer.failed = !print_buffer(&out);
    }
    service_json_free(&printer.json);
    buffer_free(&out);
    if (status != MLAP_OK)
        return failure("%s", mlap_status_text(status));
    return printer.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* Returns the exit status so far. */
static int read_flags(const struct arguments *arguments, struct mlap_policy *policy,
                      struct simulation *simulation)
{
    const char *name = arguments->flags[FLAG_POLICY];
    const char *expiry = arguments->flags[FLAG_EXPIRE];
    const char *problem = NULL;

    simulation->offline = name != NULL ? offline_policy_named(name) : NULL;
    if (name != NULL && simulation->offline == NULL)
        problem = parse_policy(text_of(name), policy);
    if (problem != NULL)
        return bad_flag(arguments, FLAG_POLICY, problem);
    if (is_single_phase(simulation) && expiry == NULL)
        return usage_error(arguments->command, "%s needs --expire, the length of the phase",
                           simulation->offline->name);
    if (expiry == NULL)
        return EXIT_SUCCESS;
    if (!is_single_phase(simulation))
        return usage_error(arguments->command, "--expire needs --policy covsubt or onldoubling");
    problem = parse_duration(text_of(expiry), &simulation->expiry);
    return problem != NULL ? bad_flag(arguments, FLAG_EXPIRE, problem) : EXIT_SUCCESS;
}

static bool impose_policy(struct config *config, const char *path, struct mlap_policy policy)
{
    struct config_fork fork = config->fork;

    if (policy.algorithm == MLAP_ONLLINE && fork.line > 0) {
        fprintf(stderr, "%s:%u:%u: " CONFIG_FORK_ERROR "\n", path, fork.line, fork.column,
                quote(text_of(mlap_node_path(config->tree, fork.node, NULL))).string);
        return false;
    }
    for (uint32_t branch = 0; branch < mlap_tree_branch_count(config->tree); branch++)
        config->policies[branch] = policy;
    return true;
}

static int run(const struct arguments *arguments)
{
    const char *path = arguments->flags[FLAG_CONFIG];
    struct mlap_policy policy = {0};
    struct simulation simulation = {0};
    struct workload workload;
    int status = read_flags(arguments, &policy, &simulation);

    if (status != EXIT_SUCCESS)
        return status;
    bool imposes = arguments->flags[FLAG_POLICY] != NULL && simulation.offline == NULL;
    if (workload_load(&workload, path, arguments->operands[0]) &&
        (!imposes || impose_policy(workload.config, path, policy)))
        status = replay(&workload, simulation, arguments->flags[FLAG_SUMMARY] != NULL);
    else
        status = EXIT_FAILURE;
    workload_free(&workload);
    return status;
}

const struct command replay_command = {
    .name = "replay",
    .summary = "run a trace through the scheduler, on a virtual clock",
    .operands = "TRACE|-",
    .details = "Prints each service that mlapd would make, as one JSON object a line. TRACE is\n"
               "CSV with the columns time and node, and optionally id, rate, within, by, curve\n"
               "and data. A policy is onltree, onltreed, onlline, adaptive, rent-or-buy,\n"
               "immediate or timer:DURATION. Only replay has offlbyl, which knows all deadlines\n"
               "in advance, and, for requests that all arrive together, onldoubling and the\n"
               "optimum covsubt.\n",
    .example = "mlap replay -c mlapd.yaml --summary monday.csv\n"
               "mlap replay -c mlapd.yaml --summary --policy timer:30s monday.csv\n",
    .flags =
        {
            [FLAG_CONFIG] = CONFIG_FLAG,
            [FLAG_POLICY] = {"policy", "POLICY", .help = "use this policy on every branch"},
            [FLAG_SUMMARY] = {"summary", NULL, .help = "print only the totals"},
            [FLAG_EXPIRE] = {"expire", "DURATION",
                             .help = "end the phase of onldoubling or covsubt then"},
        },
    .operands_min = 1,
    .operands_max = 1,
    .run = run,
};
