#include "cli/sim/offline.h"

#include <stdlib.h>

#include "cli/sim/rounded.h"
#include "core/ticks.h"
#include "format/trace/report.h"
#include "mlap/offline.h"

struct departure {
    mlap_time time;
    struct mlap_request *request;
};

static enum mlap_status plan_offlbyl(const struct mlap_tree *tree,
                                     const struct mlap_request *requests, size_t count,
                                     mlap_time expiry, mlap_time *times)
{
    (void)expiry;
    return mlap_offlbyl(tree, requests, count, times);
}

static const struct offline_policy POLICIES[] = {
    {"offlbyl", false, plan_offlbyl},
    {"covsubt", true, mlap_covsubt},
    {"onldoubling", true, mlap_onldoubling},
};

const struct offline_policy *offline_policy_named(const char *name)
{
    for (size_t i = 0; i < sizeof(POLICIES) / sizeof(*POLICIES); i++) {
        if (text_is_word(text_of(name), POLICIES[i].name))
            return &POLICIES[i];
    }
    return NULL;
}

bool offline_suits(const struct offline_policy *policy, const struct workload *workload,
                   struct buffer *errors)
{
    struct trace_report report = {.name = workload->trace->name, .messages = errors};
    const struct trace_row *rows = workload->trace->rows;

    for (size_t i = 0; i < workload->trace->count; i++) {
        if (policy->single_phase && rows[i].time != rows[0].time) {
            trace_error(&report, rows[i].line,
                        "%s needs a single-phase trace, whose requests all arrive together, but "
                        "this one comes later than that on line %zu",
                        policy->name, rows[0].line);
            break;
        }
        if (!policy->single_phase && workload->requests[i].deadline == MLAP_NEVER)
            trace_error(&report, rows[i].line, WORKLOAD_DEADLINE_ERROR, policy->name);
    }
    return trace_report_end(&report);
}

/* OnlDoubling's last tick sends all that is due before the next, as if there were no expiry. */
static mlap_time expiry_on_ticks(const struct offline_run *run, const struct ticks *ticks,
                                 mlap_time at)
{
    mlap_time end = at + run->expiry;

    if (run->policy->plan == mlap_onldoubling)
        end = time_min(ticks_ceil(ticks, end), MLAP_TIME_MAX);
    return time_max(0, end - ticks_ceil(ticks, at));
}

/* As the scheduler does, plans for stand-ins, and moves each service back to its tick. */
static enum mlap_status plan_on_ticks(const struct offline_run *run, struct workload *workload,
                                      mlap_time *times)
{
    const struct ticks ticks = {.length = workload->config->tick, .open = -MLAP_TIME_MAX};
    size_t count = workload->trace->count;
    mlap_time at = workload->requests[0].at;
    struct rounded rounded;
    enum mlap_status status = rounded_make(&rounded, workload);

    if (status == MLAP_OK)
        status = run->policy->plan(workload->config->tree, rounded.requests, count,
                                   expiry_on_ticks(run, &ticks, at), times);
    for (size_t i = 0; i < count && status == MLAP_OK; i++) {
        times[i] = ticks_due(&ticks, times[i]);
        if (run->policy->single_phase && times[i] >= at + run->expiry)
            times[i] = MLAP_NEVER;
    }
    rounded_free(&rounded);
    return status;
}

static int compare_departures(const void *left, const void *right)
{
    const struct departure *a = left;
    const struct departure *b = right;

    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    if (a->request->node != b->request->node)
        return a->request->node < b->request->node ? -1 : 1;
    return (a->request > b->request) - (a->request < b->request);
}

/* Nodes come in ascending order, so those up to the last one listed are there already. */
static void add_path(const struct mlap_tree *tree, uint32_t node, uint32_t *nodes,
                     struct mlap_service *service)
{
    if (node == MLAP_NO_NODE || (service->node_count > 0 && node <= nodes[service->node_count - 1]))
        return;
    add_path(tree, mlap_node_parent(tree, node), nodes, service);
    nodes[service->node_count++] = node;
    service->cost += mlap_node_weight(tree, node);
}

/* The service of the first departure. `nodes` has room for the whole tree. */
static struct mlap_service first_service(const struct offline_run *run,
                                         const struct mlap_tree *tree,
                                         const struct departure *departures, size_t count,
                                         uint32_t *nodes)
{
    uint32_t branch = mlap_node_branch(tree, departures->request->node);
    struct mlap_service service = {.time = departures->time,
                                   .due = departures->time,
                                   .reason = MLAP_REASON_OFFLINE,
                                   .nodes = nodes,
                                   .requests = departures->request};

    for (size_t i = 0; i < count && departures[i].time == service.time &&
                       mlap_node_branch(tree, departures[i].request->node) == branch;
         i++) {
        struct mlap_request *request = departures[i].request;

        if (i > 0)
            departures[i - 1].request->next = request;
        request->next = NULL;
        service.request_count++;
        add_path(tree, request->node, nodes, &service);
        if (run->policy->single_phase)
            service.wait += mlap_request_wait(request, service.time);
    }
    return service;
}

static void list_departures(struct offline_run *run, struct workload *workload,
                            const mlap_time *times, struct departure *departures, size_t *count)
{
    for (size_t i = 0; i < workload->trace->count; i++) {
        struct mlap_request *request = &workload->requests[i];

        if (times[i] != MLAP_NEVER) {
            departures[(*count)++] = (struct departure){times[i], request};
        } else {
            run->expired++;
            run->expired_wait += mlap_request_wait(request, request->at + run->expiry);
        }
    }
    qsort(departures, *count, sizeof(*departures), compare_departures);
}

enum mlap_status offline_run(struct offline_run *run, struct workload *workload)
{
    const struct mlap_tree *tree = workload->config->tree;
    size_t count = workload->trace->count;
    mlap_time *times = calloc(count + 1, sizeof(*times));
    struct departure *departures = calloc(count + 1, sizeof(*departures));
    uint32_t *nodes = calloc(mlap_tree_size(tree), sizeof(*nodes));
    enum mlap_status status = MLAP_NO_MEMORY;
    size_t served = 0;

    if (count > 0 && workload->requests->at + run->expiry > MLAP_TIME_MAX)
        status = MLAP_BAD_TIME;
    else if (times != NULL && departures != NULL && nodes != NULL)
        status = workload->config->tick > 0 && count > 0
                     ? plan_on_ticks(run, workload, times)
                     : run->policy->plan(tree, workload->requests, count, run->expiry, times);
    if (status == MLAP_OK)
        list_departures(run, workload, times, departures, &served);
    for (size_t done = 0; done < served;) {
        struct mlap_service service =
            first_service(run, tree, departures + done, served - done, nodes);

        done += service.request_count;
        if (!run->serve(run->context, &service))
            break;
    }
    free(times);
    free(departures);
    free(nodes);
    return status;
}
