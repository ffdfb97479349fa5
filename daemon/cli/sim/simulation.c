#include "cli/sim/simulation.h"

#include "core/ticks.h"

struct run {
    const struct simulation *simulation;
    struct mlap_scheduler *scheduler;
    struct simulation_totals *totals;
    mlap_time last_event; /* An arrival or a service. */
    bool stopped;
};

static void record(struct run *run, const struct mlap_service *service)
{
    const struct simulation *simulation = run->simulation;
    struct simulation_totals *totals = run->totals;

    totals->services++;
    totals->requests += service->request_count;
    totals->service_cost += service->cost;
    totals->waiting_cost += service->wait;
    for (const struct mlap_request *served = service->requests; served != NULL;
         served = served->next)
        totals->late += service->time > served->deadline;

    run->last_event = service->time;
    if (simulation->observe != NULL)
        run->stopped = !simulation->observe(simulation->context, totals->services, service);
}

/* Returns whether the run goes on. */
static bool serve_until(struct run *run, mlap_time until)
{
    struct mlap_service service;

    while (!run->stopped && mlap_scheduler_take(run->scheduler, until, &service))
        record(run, &service);
    return !run->stopped;
}

static void serve_leftovers(struct run *run, const struct mlap_tree *tree)
{
    struct mlap_service service;

    for (uint32_t branch = 0; branch < mlap_tree_branch_count(tree) && !run->stopped; branch++) {
        if (mlap_scheduler_flush(run->scheduler, mlap_tree_branch_top(tree, branch),
                                 run->last_event, MLAP_REASON_END, &service))
            record(run, &service);
    }
}

static enum mlap_status run_online(const struct simulation *simulation, struct workload *workload,
                                   struct simulation_totals *totals)
{
    const struct config *config = workload->config;
    struct mlap_options options = {
        .policies = simulation->policies, .max_batch = config->max_batch, .tick = config->tick};
    const struct ticks ticks = {.length = config->tick};
    struct run run = {.simulation = simulation, .totals = totals};
    enum mlap_status status = mlap_scheduler_new(config->tree, &options, &run.scheduler);

    for (size_t i = 0; i < workload->trace->count && status == MLAP_OK; i++) {
        struct mlap_request *request = &workload->requests[i];

        if (!serve_until(&run, request->at - 1))
            break;
        status = mlap_scheduler_add(run.scheduler, request, request->at);
        run.last_event = ticks.length > 0 ? ticks_ceil(&ticks, request->at) : request->at;
    }
    if (status == MLAP_OK && serve_until(&run, MLAP_NEVER))
        serve_leftovers(&run, config->tree);
    mlap_scheduler_free(run.scheduler);
    return status;
}

static bool record_planned(void *context, const struct mlap_service *service)
{
    struct run *run = context;

    record(run, service);
    return !run->stopped;
}

enum mlap_status simulation_run(const struct simulation *simulation, struct workload *workload,
                                struct simulation_totals *totals)
{
    *totals = (struct simulation_totals){0};
    if (simulation->offline == NULL)
        return run_online(simulation, workload, totals);

    struct run run = {.simulation = simulation, .totals = totals};
    struct offline_run offline = {.policy = simulation->offline,
                                  .expiry = simulation->expiry,
                                  .serve = record_planned,
                                  .context = &run};
    enum mlap_status status = offline_run(&offline, workload);

    totals->expired = offline.expired;
    totals->requests += offline.expired;
    totals->waiting_cost += offline.expired_wait;
    return status;
}
