/*
 * Decides when to serve, and whom to take.
 *
 * At one instant, arrivals come before services. So a caller whose clock says `now` does this:
 *
 *     while (mlap_scheduler_take(scheduler, now - 1, &service))
 *         deliver(&service);
 *     mlap_scheduler_add(scheduler, request, now);    // for each arrival
 *     while (mlap_scheduler_take(scheduler, now, &service))
 *         deliver(&service);
 *     sleep_until(mlap_scheduler_next_wake(scheduler));
 *
 * Taking a service never allocates, so a request that was added can always be served.
 */
#ifndef MLAP_SCHEDULER_H
#define MLAP_SCHEDULER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "mlap/base.h"
#include "mlap/policy.h"
#include "mlap/request.h"
#include "mlap/tree.h"

#ifdef __cplusplus
extern "C" {
#endif

struct mlap_scheduler;

/* All zero means OnlTree on every branch, exactly as in the paper. */
struct mlap_options {
    const struct mlap_policy *policies; /* One per branch, or NULL. Copied. */
    uint64_t max_batch;      /* Serve a branch's backlog once it has this many requests, if set. */
    mlap_time deadline_lead; /* Treat each deadline as this much earlier. */
    uint64_t seed;           /* Balances search trees. Keep it from untrusted senders. */

    /*
     * If set, services fall due only at multiples of this. Arrivals round up to a tick, and
     * deadlines down, but not to before the arrival's. A tick sends all that would fall due before
     * the next. Each pending request then needs an allocation.
     */
    mlap_time tick;
};

enum mlap_reason {
    MLAP_REASON_MATURE,
    MLAP_REASON_DEADLINE,
    MLAP_REASON_TIMER,
    MLAP_REASON_SIZE,
    /* The rest are for callers of mlap_scheduler_flush(). */
    MLAP_REASON_FLUSH,
    MLAP_REASON_RELOAD,
    MLAP_REASON_SHUTDOWN,
    MLAP_REASON_END,
    MLAP_REASON_OFFLINE, /* For schedules from mlap/offline.h. */
};

/* A subtree of one branch, with every request that was pending in it. */
struct mlap_service {
    mlap_time time;
    mlap_time due; /* The same, unless it was taken late with mlap_scheduler_take_at(). */
    enum mlap_reason reason;
    double cost;           /* The weight of the nodes. */
    double unbatched_cost; /* The weight of a service for each request. */
    double wait;           /* The requests' waiting cost at `time`; 0 if the policy ignores it. */
    const uint32_t *nodes; /* Ascending. Valid until the scheduler is next used. */
    uint32_t node_count;
    struct mlap_request *requests; /* By node, then by arrival. They are the caller's again. */
    size_t request_count;
};

/* "mature", "deadline" and so on. NULL past the last reason. */
const char *mlap_reason_name(enum mlap_reason reason);

/* The tree must stay alive and unchanged until mlap_scheduler_free(). `options` may be NULL. */
enum mlap_status mlap_scheduler_new(const struct mlap_tree *tree,
                                    const struct mlap_options *options,
                                    struct mlap_scheduler **scheduler);

/* Accepts NULL. Pending requests are forgotten without being touched. */
void mlap_scheduler_free(struct mlap_scheduler *scheduler);

/*
 * Adds a request that arrives at `now`. Its `at` may be earlier, but not later; a deadline that has
 * passed counts as `now`. Returns MLAP_OUT_OF_ORDER if `now` is earlier than a time already seen,
 * or if what fell due before it has not been taken. On failure nothing changes.
 */
enum mlap_status mlap_scheduler_add(struct mlap_scheduler *scheduler, struct mlap_request *request,
                                    mlap_time now);

/*
 * When to call mlap_scheduler_take() next, or MLAP_NEVER. Nothing falls due earlier. It may be a
 * time at which only an inner node matures, so that no service follows.
 */
mlap_time mlap_scheduler_next_wake(const struct mlap_scheduler *scheduler);

/*
 * Takes the earliest service due at or before `until`, or returns false. Services of one instant
 * come in branch order. With MLAP_NEVER, time runs on until nothing more falls due.
 */
bool mlap_scheduler_take(struct mlap_scheduler *scheduler, mlap_time until,
                         struct mlap_service *service);

/* The same for a real clock, which shows `now` >= `until`: the service's time and wait are at
 * `now`. */
bool mlap_scheduler_take_at(struct mlap_scheduler *scheduler, mlap_time until, mlap_time now,
                            struct mlap_service *service);

/*
 * Serves at `now` all that is pending in a node's subtree and on the path to it. Returns false if
 * nothing is pending in the subtree. Take what fell due before `now` first.
 */
bool mlap_scheduler_flush(struct mlap_scheduler *scheduler, uint32_t node, mlap_time now,
                          enum mlap_reason reason, struct mlap_service *service);

/*
 * For a change of tree. Moves into a new, empty scheduler each branch of `old` that has the same
 * names, weights, policy and options in both, with its pending requests, whose `node` is
 * renumbered. Those branches go on exactly as they would have. Withdraw the requests of the others.
 */
void mlap_scheduler_adopt(struct mlap_scheduler *scheduler, struct mlap_scheduler *old);

/*
 * Hands back the requests of some node, oldest first, without serving them; NULL once none is left.
 * After the first call the scheduler takes only further such calls, and mlap_scheduler_free().
 */
struct mlap_request *mlap_scheduler_withdraw(struct mlap_scheduler *scheduler);

/* Moves the ticks, if there are any, so that one falls at `origin`. That may be done at any time.
 */
enum mlap_status mlap_scheduler_align(struct mlap_scheduler *scheduler, mlap_time origin);

struct mlap_node_status {
    size_t pending;  /* In the node's subtree. */
    double maturity; /* From 0 to 1, how much of its weight waiting has cost; or NAN. */

    /*
     * If nothing more arrives: when the node matures or has a deadline, or a service starts below
     * it. For the top of a branch, that is its next service. It may be past, or MLAP_NEVER.
     */
    mlap_time due;
};

/*
 * Fills in one status for each node of a subtree, in order. Take what is due at `now` first. Its
 * cost is in proportion to the subtree and its requests.
 */
void mlap_scheduler_inspect(struct mlap_scheduler *scheduler, uint32_t node, mlap_time now,
                            struct mlap_node_status *statuses);

size_t mlap_scheduler_pending(const struct mlap_scheduler *scheduler);

/* Who is in charge of the branches under MLAP_ADAPTIVE. */
struct mlap_guard_counts {
    uint32_t learning;
    uint32_t guarded;
    uint64_t takeovers; /* By a guard, here or in a scheduler that this one has adopted from. */
};

/* Its cost is in proportion to the number of branches. */
struct mlap_guard_counts mlap_scheduler_guards(const struct mlap_scheduler *scheduler);

#ifdef __cplusplus
}
#endif

#endif
