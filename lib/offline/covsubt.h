/* What the algorithms for a single phase (Section 6) share. */
#ifndef OFFLINE_COVSUBT_H
#define OFFLINE_COVSUBT_H

#include "core/tree_layout.h"
#include "mlap/request.h"

struct cover {
    double surplus;
    bool covered;
};

enum mlap_status phase_check(const struct mlap_tree *tree, const struct mlap_request *requests,
                             size_t count, mlap_time expiry);

/*
 * Marks the largest covered subtree of a branch, which is an optimal service. Each surplus starts
 * as the waiting cost at its node; INFINITY stands for a deadline that has passed.
 */
void cover_branch(const struct shape *shape, struct cover *nodes);

#endif
