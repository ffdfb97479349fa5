#include "policy/policy.h"

#include <math.h>

#include "core/reduction.h"

const struct policy_ops *policy_ops_of(enum mlap_algorithm algorithm)
{
    switch (algorithm) {
    case MLAP_ONLTREE:
        return &onltree_ops;
    case MLAP_ONLTREED:
        return &onltreed_ops;
    case MLAP_RENT_OR_BUY:
        return &rent_or_buy_ops;
    case MLAP_IMMEDIATE:
        return &immediate_ops;
    case MLAP_TIMER:
        return &timer_ops;
    case MLAP_ADAPTIVE:
        return &adaptive_ops;
    case MLAP_ONLLINE:
        return &onlline_ops;
    }
    return NULL;
}

const char *mlap_algorithm_name(enum mlap_algorithm algorithm)
{
    const struct policy_ops *ops = policy_ops_of(algorithm);

    return ops != NULL ? ops->name : NULL;
}

bool mlap_algorithm_needs_deadlines(enum mlap_algorithm algorithm)
{
    const struct policy_ops *ops = policy_ops_of(algorithm);

    return ops != NULL && ops->needs_deadlines;
}

/* The theorem of Section 3, with this branch's own stretch in place of its worst case, D x L. */
enum mlap_status mlap_proven_ratio(const struct mlap_tree *tree, uint32_t branch,
                                   enum mlap_algorithm algorithm, double *ratio)
{
    const struct policy_ops *ops = policy_ops_of(algorithm);

    if (ops == NULL)
        return MLAP_BAD_POLICY;
    if (branch >= tree->branch_count)
        return MLAP_BAD_NODE;

    struct shape shape = shape_of(tree, branch);
    if (!policy_suits(ops, &shape))
        return MLAP_NOT_A_PATH;
    *ratio = ops->path_ratio > 0 ? ops->path_ratio : INFINITY;
    if (ops->reduced_ratio == NULL)
        return MLAP_OK;

    struct reduction reduction;
    bool reduced = reduction_init(&reduction, &shape);

    if (reduced) {
        *ratio = reduction_stretch(&reduction, &shape) *
                 ops->reduced_ratio(reduction_depth(&reduction, &shape), reduction_factor(&shape));
    }
    reduction_free(&reduction);
    return reduced ? MLAP_OK : MLAP_NO_MEMORY;
}
