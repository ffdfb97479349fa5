/* A request as the learner sees it: a rate and a time limit. Only the guard follows real curves. */
#ifndef POLICY_ADAPTIVE_SKETCH_H
#define POLICY_ADAPTIVE_SKETCH_H

#include "core/branch.h"
#include "policy/adaptive/estimate.h"

struct sketch {
    double rate;
    mlap_time limit; /* No later than the deadline, or MLAP_NEVER. */
};

/* `services` are those of the branch's top. */
struct sketch sketch_of(const struct branch *branch, uint32_t node,
                        const struct mlap_request *request, const struct gaps *services);

#endif
