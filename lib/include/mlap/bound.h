/* A cost that no schedule can beat, even one that knows the future. */
#ifndef MLAP_BOUND_H
#define MLAP_BOUND_H

#include <stddef.h>

#include "mlap/base.h"
#include "mlap/request.h"
#include "mlap/tree.h"

#ifdef __cplusplus
extern "C" {
#endif

/* `done` rises from 0 to 1. */
typedef void mlap_progress_fn(void *context, double done);

/*
 * Stores in *bound a lower bound on service cost plus waiting cost, for any schedule that serves
 * every request between its `at` and its deadline. A deadline before `at` counts as `at`.
 *
 * The requests come in order of `at`, or else it returns MLAP_OUT_OF_ORDER. For n requests it takes
 * time in proportion to depth x n log n. `progress` may be NULL.
 */
enum mlap_status mlap_lower_bound(const struct mlap_tree *tree, const struct mlap_request *requests,
                                  size_t count, mlap_progress_fn *progress, void *context,
                                  double *bound);

#ifdef __cplusplus
}
#endif

#endif
