/* A workload as a policy sees it under `tick` (Section 9). */
#ifndef CLI_SIM_ROUNDED_H
#define CLI_SIM_ROUNDED_H

#include "cli/sim/workload.h"

struct rounded {
    struct mlap_request *requests;  /* In the workload's order, with their times on ticks. */
    struct mlap_request *stand_ins; /* A list, which holds their curves. */
    double skipped_wait;            /* What they cost before their first ticks. */
};

/* The config has a tick. Either way it needs rounded_free(). */
enum mlap_status rounded_make(struct rounded *rounded, struct workload *workload);

void rounded_free(struct rounded *rounded);

#endif
