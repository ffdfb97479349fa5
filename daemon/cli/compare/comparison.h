/* Runs every policy on a workload, and prices them all alike. */
#ifndef CLI_COMPARE_COMPARISON_H
#define CLI_COMPARE_COMPARISON_H

#include "cli/compare/linger.h"
#include "cli/sim/simulation.h"

struct outcome {
    char name[64];                        /* As in a config, or "mixed". */
    struct mlap_policy policy;            /* Not used if it is mixed. */
    bool is_mixed;                        /* The config's own policies, which differ by branch. */
    const struct offline_policy *offline; /* If set, no config can choose it. */
    bool is_current;
    bool is_tuned;
    bool ignores_waiting; /* It pays for waiting that it does not heed. */
    char obstacle[256];   /* Why it does not apply. */

    uint64_t services;
    double service_cost;
    double waiting_cost;
    double total_cost;
    mlap_time median_wait;
    mlap_time p99_wait;
};

struct comparison {
    struct workload *workload;
    const char *config_path;
    double lower_bound;
    struct linger_search timers;

    /* First those that apply, the cheapest first. The rest, up to `count`, have an obstacle. */
    struct outcome *outcomes;
    size_t applicable;
    size_t count;

    struct mlap_policy *policies; /* Of the run under way. */
    mlap_time *waits;
};

/* The workload has at least one request. Either way it needs comparison_free(). */
enum mlap_status comparison_make(struct comparison *comparison, struct workload *workload,
                                 const char *config_path);

void comparison_free(struct comparison *comparison);

/* One per branch, valid until the next call. */
const struct mlap_policy *comparison_policies(const struct comparison *comparison,
                                              const struct outcome *outcome);

/* How many branches have a policy other than the file's own. */
uint32_t comparison_overrides(const struct comparison *comparison);

#endif
