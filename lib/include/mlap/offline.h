/*
 * The algorithms that need all the requests beforehand.
 *
 * Each stores in times[i] when requests[i] is served. The requests of a branch that have the same
 * time are one service, of the paths to their nodes. Requests may come in any order, and a deadline
 * before `at` counts as `at`. On failure the times are undefined.
 */
#ifndef MLAP_OFFLINE_H
#define MLAP_OFFLINE_H

#include <stddef.h>

#include "mlap/base.h"
#include "mlap/request.h"
#include "mlap/tree.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * OffLByL: meets all deadlines for at most twice the least service cost. It needs a deadline on
 * every request, and ignores rates and curves. Takes time in proportion to depth x n log n.
 */
enum mlap_status mlap_offlbyl(const struct mlap_tree *tree, const struct mlap_request *requests,
                              size_t count, mlap_time *times);

/*
 * The other two are for a single phase: all requests have the same `at`, or else the status is
 * MLAP_NOT_SINGLE_PHASE, and they expire `expiry` later. One that is left by then gets MLAP_NEVER,
 * and costs what its waiting has. A deadline binds only if it is before the expiry.
 */

/* CovSubT: the optimum, which serves only at the start. Takes linear time. */
enum mlap_status mlap_covsubt(const struct mlap_tree *tree, const struct mlap_request *requests,
                              size_t count, mlap_time expiry, mlap_time *times);

/* OnlDoubling: at most 4 times the optimum. The expiry only cuts its schedule short. */
enum mlap_status mlap_onldoubling(const struct mlap_tree *tree, const struct mlap_request *requests,
                                  size_t count, mlap_time expiry, mlap_time *times);

#ifdef __cplusplus
}
#endif

#endif
