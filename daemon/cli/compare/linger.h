/* Finds the fixed timer that costs least on a workload. */
#ifndef CLI_COMPARE_LINGER_H
#define CLI_COMPARE_LINGER_H

#include "cli/sim/workload.h"

/* Every timer from `linger` to `longest` makes the same services. The costs are at `linger`. */
struct linger_trial {
    mlap_time linger;
    mlap_time longest; /* Or MLAP_NEVER. */
    uint64_t services;
    double service_cost;
    double total_cost;
};

struct linger_search {
    struct linger_trial *trials; /* By linger. The caller frees them. */
    size_t count;
    mlap_time best;
};

/* `requests` are the workload's, or their rounded form. Returns false if memory is short. */
bool linger_search(const struct workload *workload, const struct mlap_request *requests,
                   struct linger_search *search);

#endif
