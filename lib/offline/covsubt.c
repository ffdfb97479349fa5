/* CovSubT (Section 6.3): the optimum of a single phase. */
#include "offline/covsubt.h"

#include <math.h>
#include <stdlib.h>

#include "core/waiting.h"
#include "mlap/offline.h"

enum mlap_status phase_check(const struct mlap_tree *tree, const struct mlap_request *requests,
                             size_t count, mlap_time expiry)
{
    for (size_t i = 0; i < count; i++) {
        enum mlap_status status = waiting_check(&requests[i], requests[i].at);

        if (status != MLAP_OK)
            return status;
        if (requests[i].node >= tree->size)
            return MLAP_BAD_NODE;
        if (requests[i].at != requests[0].at)
            return MLAP_NOT_SINGLE_PHASE;
    }
    if (expiry < 0 || expiry > MLAP_TIME_MAX ||
        (count > 0 && requests->at + expiry > MLAP_TIME_MAX))
        return MLAP_BAD_TIME;
    return MLAP_OK;
}

/* Children have higher numbers than their parents, so two loops do what the recursion does. */
void cover_branch(const struct shape *shape, struct cover *nodes)
{
    for (uint32_t node = shape->size; node-- > 0;) {
        double weight = shape_weight(shape, node);

        nodes[node].covered = cost_reaches(nodes[node].surplus, weight);
        if (node > 0 && nodes[node].surplus > weight)
            nodes[shape_parent(shape, node)].surplus += nodes[node].surplus - weight;
    }
    for (uint32_t node = 1; node < shape->size; node++)
        nodes[node].covered = nodes[node].covered && nodes[shape_parent(shape, node)].covered;
}

enum mlap_status mlap_covsubt(const struct mlap_tree *tree, const struct mlap_request *requests,
                              size_t count, mlap_time expiry, mlap_time *times)
{
    enum mlap_status status = phase_check(tree, requests, count, expiry);
    if (status != MLAP_OK)
        return status;
    struct cover *nodes = calloc(tree->size + 1, sizeof(*nodes));
    if (nodes == NULL)
        return MLAP_NO_MEMORY;

    for (const struct mlap_request *request = requests; request < requests + count; request++) {
        mlap_time end = request->at + expiry;
        bool is_bound = time_max(request->at, request->deadline) < end;

        nodes[request->node].surplus += is_bound ? INFINITY : mlap_request_wait(request, end);
    }
    for (uint32_t branch = 0; branch < tree->branch_count; branch++) {
        struct shape shape = shape_of(tree, branch);
        cover_branch(&shape, nodes + shape.top);
    }
    for (size_t i = 0; i < count; i++)
        times[i] = nodes[requests[i].node].covered ? requests[i].at : MLAP_NEVER;
    free(nodes);
    return MLAP_OK;
}
