/* A request, and what its waiting costs. */
#ifndef MLAP_REQUEST_H
#define MLAP_REQUEST_H

#include <stdint.h>

#include "mlap/base.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * A corner of a cost curve. A curve starts from 0:0, runs straight between its points and stays
 * flat after the last. Neither ages nor costs fall. Two points of one age are a jump just after it.
 */
struct mlap_point {
    mlap_time age;
    double cost;
};

/*
 * The caller owns a request and its curve, and usually embeds it in a record of its own. From
 * mlap_scheduler_add() until a service hands it back, neither may move or change.
 */
struct mlap_request {
    uint32_t node;
    uint32_t curve_points; /* 0 for no curve. */
    const struct mlap_point *curve;
    mlap_time at;       /* Waiting counts from here. */
    mlap_time deadline; /* MLAP_NEVER for none. */
    double rate;        /* Cost per second of waiting, on top of the curve. */

    /* Set by the scheduler. */
    mlap_time received;
    struct mlap_request *next; /* The next request of the same service. */
};

/* What the request has cost if it is served at `time`. A missed deadline adds nothing. */
double mlap_request_wait(const struct mlap_request *request, mlap_time time);

#ifdef __cplusplus
}
#endif

#endif
