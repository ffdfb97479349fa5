/* The services that an instance led to, from the library or from the reference. */
#ifndef PROPERTY_SCHEDULE_H
#define PROPERTY_SCHEDULE_H

#include "instance.h"

struct service {
    mlap_time time;
    enum mlap_reason reason;
    long double cost;
    long double wait;
    struct node_set nodes;
    const size_t *requests; /* Numbers of events: by node, then by arrival. */
    size_t request_count;
};

struct schedule {
    struct service *services;
    size_t count;
    size_t *served; /* The requests of all the services. */
    size_t served_count;
};

/* Empty, with room to serve each request once. Release with schedule_free(). */
struct schedule schedule_new(const struct instance *instance);
void schedule_free(struct schedule *schedule);

/* Starts a service, to which schedule_add_request() then adds. */
struct service *schedule_add_service(struct schedule *schedule, mlap_time time,
                                     enum mlap_reason reason);
void schedule_add_request(struct schedule *schedule, size_t event);

/* NULL past the last. */
const struct service *schedule_service(const struct schedule *schedule, size_t number);

/* Whether both exist, with the same reason, nodes and requests. */
bool same_choice(const struct service *a, const struct service *b);

/* The number of leading services that agree in choice and time. */
size_t common_prefix(const struct schedule *a, const struct schedule *b);

void schedule_print(const struct schedule *schedule, const char *title);

#endif
