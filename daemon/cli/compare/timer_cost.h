/* What the policy `timer` costs, worked out many times faster than the scheduler can run it. */
#ifndef CLI_COMPARE_TIMER_COST_H
#define CLI_COMPARE_TIMER_COST_H

#include "cli/compare/linger.h"

struct timer_model {
    struct mlap_request *requests; /* By branch, then by time. */
    size_t *branch_ends;
    uint32_t branch_count;
    uint64_t max_batch;
    struct timer_node *nodes;
    uint64_t service; /* Counts on over all trials, so that no node needs clearing. */
};

/* Either way it needs timer_model_free(). */
bool timer_model_init(struct timer_model *model, const struct workload *workload,
                      const struct mlap_request *requests);
void timer_model_free(struct timer_model *model);

/* The shortest timer that makes the same services as this one, and so the cheapest of them. */
mlap_time timer_shorten(const struct timer_model *model, mlap_time linger);

struct linger_trial timer_try(struct timer_model *model, mlap_time linger);

#endif
