#include "drive.h"

#include <stdlib.h>

struct driver {
    const struct instance *instance;
    enum pace pace;
    struct mlap_scheduler *scheduler;
    struct mlap_request *requests; /* One for each event. */
    bool *is_pending;
    size_t pending;
    struct schedule *schedule;
    const char *fault;
};

static bool require(struct driver *driver, bool holds, const char *fault)
{
    if (!holds && driver->fault == NULL)
        driver->fault = fault;
    return driver->fault == NULL;
}

static void record(struct driver *driver, const struct mlap_service *taken)
{
    if (!require(driver, taken->requests != NULL && driver->pending > 0, "an empty service"))
        return;
    struct service *service = schedule_add_service(driver->schedule, taken->time, taken->reason);
    service->cost = taken->cost;
    service->wait = taken->wait;
    for (uint32_t i = 0; i < taken->node_count; i++) {
        require(driver, i == 0 || taken->nodes[i - 1] < taken->nodes[i], "nodes out of order");
        service->nodes.has[taken->nodes[i]] = true;
    }
    for (const struct mlap_request *request = taken->requests; request; request = request->next) {
        size_t event = (size_t)(request - driver->requests);
        if (!require(driver, driver->is_pending[event], "a request was served twice"))
            return;
        require(driver, request->received == driver->instance->events[event].time,
                "a wrong time of receipt");
        driver->is_pending[event] = false;
        driver->pending--;
        schedule_add_request(driver->schedule, event);
    }
    require(driver, service->request_count == taken->request_count, "a wrong request_count");
}

static void take_until(struct driver *driver, mlap_time until)
{
    while (require(driver, mlap_scheduler_pending(driver->scheduler) == driver->pending,
                   "a wrong number of pending requests")) {
        struct mlap_service service;
        mlap_time wake = mlap_scheduler_next_wake(driver->scheduler);
        mlap_time stop = driver->pace != PACE_LEAP && wake < until ? wake : until;

        if (mlap_scheduler_take(driver->scheduler, stop, &service)) {
            require(driver, service.time >= wake, "a service fell due before the next wake");
            require(driver, service.time <= stop, "a service was taken before it was due");
            record(driver, &service);
        } else if (stop == until) {
            return;
        } else {
            require(driver, mlap_scheduler_next_wake(driver->scheduler) > stop,
                    "waking made no progress");
        }
    }
}

static void flush(struct driver *driver, uint32_t node, mlap_time now, enum mlap_reason reason)
{
    struct mlap_service service;

    if (mlap_scheduler_flush(driver->scheduler, node, now, reason, &service))
        record(driver, &service);
}

static void add(struct driver *driver, size_t number)
{
    const struct event *event = &driver->instance->events[number];
    struct mlap_request *request = &driver->requests[number];

    *request = instance_request(event);
    enum mlap_status status = mlap_scheduler_add(driver->scheduler, request, event->time);
    require(driver, status == MLAP_OK, mlap_status_text(status));
    driver->is_pending[number] = true;
    driver->pending++;
}

static void play(struct driver *driver)
{
    const struct instance *instance = driver->instance;

    for (size_t i = 0; i < instance->event_count; i++) {
        const struct event *event = &instance->events[i];
        take_until(driver, event->time - 1);
        if (event->is_flush)
            flush(driver, event->node, event->time, MLAP_REASON_FLUSH);
        else
            add(driver, i);
        if (driver->pace == PACE_EAGER)
            take_until(driver, event->time);
    }
    take_until(driver, instance->horizon - 1);
    for (uint32_t node = 0; node < instance->nodes; node++) {
        if (instance->parent[node] == MLAP_NO_NODE)
            flush(driver, node, instance->horizon, MLAP_REASON_END);
    }
    require(driver, driver->pending == 0, "a request was never served");
    take_until(driver, MLAP_NEVER);
    require(driver, mlap_scheduler_next_wake(driver->scheduler) == MLAP_NEVER,
            "an empty scheduler asks to be woken");
}

const char *drive(const struct instance *instance, enum pace pace, struct schedule *schedule)
{
    struct mlap_tree *tree = instance_tree(instance);
    struct mlap_options options = {.policies = instance->policies,
                                   .max_batch = instance->max_batch,
                                   .deadline_lead = instance->deadline_lead,
                                   .seed = instance->seed,
                                   .tick = instance->tick};
    struct driver driver = {
        .instance = instance,
        .pace = pace,
        .requests = must_allocate(instance->event_count, sizeof(*driver.requests)),
        .is_pending = must_allocate(instance->event_count, sizeof(*driver.is_pending)),
        .schedule = schedule,
    };

    *schedule = schedule_new(instance);
    enum mlap_status status = mlap_scheduler_new(tree, &options, &driver.scheduler);
    if (require(&driver, status == MLAP_OK, mlap_status_text(status)))
        play(&driver);
    mlap_scheduler_free(driver.scheduler);
    mlap_tree_free(tree);
    free(driver.requests);
    free(driver.is_pending);
    return driver.fault;
}
