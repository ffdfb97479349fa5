/* The policies that need a whole trace, and so exist only in replay. */
#ifndef CLI_SIM_OFFLINE_H
#define CLI_SIM_OFFLINE_H

#include "cli/sim/workload.h"
#include "mlap/scheduler.h"

struct offline_policy {
    const char *name;
    bool single_phase; /* If not, it needs deadlines, and ignores rates, curves and the expiry. */
    enum mlap_status (*plan)(const struct mlap_tree *tree, const struct mlap_request *requests,
                             size_t count, mlap_time expiry, mlap_time *times);
};

/* NULL if there is none of that name. */
const struct offline_policy *offline_policy_named(const char *name);

/* Whether the policy can take every request. If not, explains in `errors`. */
bool offline_suits(const struct offline_policy *policy, const struct workload *workload,
                   struct buffer *errors);

struct offline_run {
    const struct offline_policy *policy;
    mlap_time expiry; /* After the arrival. */

    /* Gets each service, in order of time and then of branch. Returning false ends the run. */
    bool (*serve)(void *context, const struct mlap_service *service);
    void *context;

    uint64_t expired;
    double expired_wait;
};

enum mlap_status offline_run(struct offline_run *run, struct workload *workload);

#endif
