#include "hub/service.h"

#include <stdlib.h>

#include "core/lookahead.h"

static bool journal_service(struct hub *hub, struct decided *decided,
                            const struct mlap_service *service)
{
    uint32_t fetched = 0;

    journal_begin_service(hub->journal, &decided->head);
    for (struct mlap_request *request = decided->requests; request; request = request->next) {
        struct served_request names = entry_names(hub, entry_of(request));

        prefetch(request->next);
        for (; fetched < service->node_count &&
               (fetched < PREFETCH_DISTANCE ||
                service->nodes[fetched - PREFETCH_DISTANCE] <= request->node);
             fetched++)
            prefetch(node_path(hub_tree(hub), service->nodes[fetched]).bytes);
        journal_add_served(hub->journal, entry_of(request)->serial, &names);
    }
    return journal_end_service(hub->journal);
}

void service_decide(struct hub *hub, const struct mlap_service *service)
{
    struct decided *decided = hub->failure == NULL ? malloc(sizeof(*decided)) : NULL;

    if (decided != NULL) {
        *decided = (struct decided){.requests = service->requests,
                                    .wall_offset = hub->wall_offset,
                                    .unbatched_cost = service->unbatched_cost,
                                    .head = {.time = hub_wall(hub, service->time),
                                             .reason = service->reason,
                                             .cost = service->cost,
                                             .wait = service->wait}};
    }
    if (decided == NULL || !journal_service(hub, decided, service)) {
        free(decided);
        if (hub->failure == NULL)
            hub_out_of_memory(hub);
        return;
    }
    *(hub->last_decided != NULL ? &hub->last_decided->next : &hub->first_decided) = decided;
    hub->last_decided = decided;
}

void service_align_ticks(struct hub *hub)
{
    mlap_time tick = hub->setup.config->tick;

    if (tick > 0)
        mlap_scheduler_align(hub->setup.scheduler, -hub->wall_offset % tick);
}

void service_take_due(struct hub *hub, mlap_time until)
{
    struct mlap_service service;

    /* A service carries the true time, so a late timer shows in it and in its waiting cost. */
    while (mlap_scheduler_take_at(hub->setup.scheduler, until, hub->now, &service)) {
        histogram_add(&hub->stats.lateness, service.time - service.due, SHORT_TIME_UNIT);
        service_decide(hub, &service);
    }
    hub->taken_until = until;
}

/* A request that was accepted under another policy may lack the deadline that this one needs. */
static enum mlap_status add_with_default_deadline(struct hub *hub, struct mlap_request *request)
{
    const struct terms *defaults = config_node_defaults(hub->setup.config, request->node);

    if (!defaults->has_within)
        return MLAP_NEEDS_DEADLINE;
    request->deadline = time_min(request->at + defaults->within, MLAP_TIME_MAX);
    return mlap_scheduler_add(hub->setup.scheduler, request, hub->now);
}

bool service_try_schedule(struct hub *hub, struct entry *entry)
{
    enum mlap_status status = MLAP_BAD_NODE;

    if (!entry->lost) {
        service_take_due(hub, hub->now - 1);
        status = mlap_scheduler_add(hub->setup.scheduler, &entry->request, hub->now);
    }
    if (status == MLAP_NEEDS_DEADLINE)
        status = add_with_default_deadline(hub, &entry->request);
    return status == MLAP_OK;
}

void service_schedule(struct hub *hub, struct entry *entry)
{
    if (!service_try_schedule(hub, entry))
        entry_queue_add(&hub->orphans, entry);
}

void service_arrive(struct hub *hub, struct entry *entry)
{
    /* Arrivals come before their instant's services, so one that cannot starts the next instant. */
    if (hub->now <= hub->taken_until ||
        (!entry->lost && scheduler_batch_is_closed(hub->setup.scheduler, entry->request.node)))
        hub->now++;
    hub->stats.requests++;
    service_schedule(hub, entry);
}

static void flush_node(struct hub *hub, uint32_t node, enum mlap_reason reason)
{
    struct mlap_service service;

    if (mlap_scheduler_flush(hub->setup.scheduler, node, hub->now, reason, &service))
        service_decide(hub, &service);
}

void service_flush(struct hub *hub, uint32_t node, enum mlap_reason reason)
{
    const struct mlap_tree *tree = hub_tree(hub);

    service_take_due(hub, hub->now);
    if (node != MLAP_NO_NODE) {
        flush_node(hub, node, reason);
        return;
    }
    for (uint32_t branch = 0; branch < mlap_tree_branch_count(tree); branch++)
        flush_node(hub, mlap_tree_branch_top(tree, branch), reason);
}
