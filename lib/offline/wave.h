/* The optimum of a single node, with the dual solution that proves it. */
#ifndef OFFLINE_WAVE_H
#define OFFLINE_WAVE_H

#include "core/heap.h"
#include "mlap/request.h"

/* The part of a request's waiting cost that nodes have claimed so far. */
struct claim {
    double cost;
    mlap_time until; /* Before this, waiting has cost no more than is claimed. */
};

struct wave {
    const struct mlap_request *requests;
    struct claim *claims; /* One per request. */
    struct wave_member *members;
    struct heap events;

    void (*on_request)(void *context); /* Called for each request of each node. */
    void *context;
};

/* Either way it needs wave_free(). */
bool wave_init(struct wave *wave, const struct mlap_request *requests, uint32_t count);
void wave_free(struct wave *wave);

/*
 * The least cost of serving some requests at a node of this weight, if only their unclaimed waiting
 * counts. Adds to their claims all that this result rests on. `chosen` is ascending.
 */
double wave_solve(struct wave *wave, const uint32_t *chosen, uint32_t count, double weight);

#endif
