/* Runs a workload through the daemon's scheduler, on a virtual clock. */
#ifndef CLI_SIM_SIMULATION_H
#define CLI_SIM_SIMULATION_H

#include "cli/sim/offline.h"
#include "cli/sim/workload.h"
#include "mlap/scheduler.h"

struct simulation_totals {
    uint64_t requests;
    uint64_t services;
    uint64_t late;    /* Requests served after their deadline. */
    uint64_t expired; /* Requests that were never served. They count as requests, and their waiting
                         too. */
    double service_cost;
    double waiting_cost;
};

struct simulation {
    const struct mlap_policy *policies;   /* One per branch. They pass workload_suits(). */
    const struct offline_policy *offline; /* Instead of those, if set. It passes offline_suits(). */
    mlap_time expiry;                     /* For a single-phase policy. */

    /* Optional. Gets each service, numbered from 1. Returning false ends the run there. */
    bool (*observe)(void *context, uint64_t number, const struct mlap_service *service);
    void *context;
};

/* Time runs on until nothing falls due; then the rest is served. A workload may be run again. */
enum mlap_status simulation_run(const struct simulation *simulation, struct workload *workload,
                                struct simulation_totals *totals);

#endif
