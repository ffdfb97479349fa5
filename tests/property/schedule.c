#include "schedule.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct schedule schedule_new(const struct instance *instance)
{
    return (struct schedule){
        .services = must_allocate(instance->event_count, sizeof(struct service)),
        .served = must_allocate(instance->event_count, sizeof(size_t)),
    };
}

void schedule_free(struct schedule *schedule)
{
    free(schedule->services);
    free(schedule->served);
}

struct service *schedule_add_service(struct schedule *schedule, mlap_time time,
                                     enum mlap_reason reason)
{
    struct service *service = &schedule->services[schedule->count++];

    service->time = time;
    service->reason = reason;
    service->requests = &schedule->served[schedule->served_count];
    return service;
}

void schedule_add_request(struct schedule *schedule, size_t event)
{
    schedule->served[schedule->served_count++] = event;
    schedule->services[schedule->count - 1].request_count++;
}

const struct service *schedule_service(const struct schedule *schedule, size_t number)
{
    return number < schedule->count ? &schedule->services[number] : NULL;
}

bool same_choice(const struct service *a, const struct service *b)
{
    return a != NULL && b != NULL && a->reason == b->reason &&
           a->request_count == b->request_count &&
           memcmp(&a->nodes, &b->nodes, sizeof(a->nodes)) == 0 &&
           memcmp(a->requests, b->requests, a->request_count * sizeof(*a->requests)) == 0;
}

size_t common_prefix(const struct schedule *a, const struct schedule *b)
{
    size_t i = 0;

    while (same_choice(schedule_service(a, i), schedule_service(b, i)) &&
           a->services[i].time == b->services[i].time)
        i++;
    return i;
}

void schedule_print(const struct schedule *schedule, const char *title)
{
    fprintf(stderr, "%s:\n", title);
    for (size_t i = 0; i < schedule->count; i++) {
        const struct service *service = &schedule->services[i];
        fprintf(stderr, "  %" PRId64 " %s cost %.17Lg wait %.17Lg", service->time,
                mlap_reason_name(service->reason), service->cost, service->wait);
        for (size_t k = 0; k < service->request_count; k++)
            fprintf(stderr, " #%zu", service->requests[k]);
        fputc('\n', stderr);
    }
}
