/*
 * One branch: its backlog, its policy, and the step from a policy's choice to a service.
 *
 * Within a branch, nodes are numbered from its top. It refers to nothing outside but its shape.
 */
#ifndef CORE_BRANCH_H
#define CORE_BRANCH_H

#include "core/backlog.h"
#include "core/ticks.h"
#include "core/tree_layout.h"
#include "core/workspace.h"
#include "mlap/scheduler.h"

struct branch {
    struct shape shape;
    struct backlog backlog;
    struct mlap_policy policy;
    mlap_time deadline_lead;
    uint64_t max_batch;
    uint64_t seed;
    struct ticks ticks; /* With ticks, the backlog holds stand-ins. */

    const struct policy_ops *ops;
    void *state;
    mlap_time full_since; /* When the backlog reached max_batch, or MLAP_NEVER. */
};

enum mlap_status branch_new(struct shape shape, struct mlap_policy policy,
                            const struct mlap_options *options, struct branch **branch);

/* Accepts NULL. */
void branch_free(struct branch *branch);

bool branch_has_same_rules(const struct branch *branch, const struct branch *other);

/* Points the branch, and its requests, at an equal shape in another tree. */
void branch_move(struct branch *branch, struct shape shape);

/* The request is valid, and its `received` is set. On failure nothing changes. */
enum mlap_status branch_add(struct branch *branch, uint32_t node, struct mlap_request *request);

mlap_time branch_next_wake(const struct branch *branch);

/*
 * Both take a service whose `time` and `due` are set, and return whether they filled in the rest.
 * The first does all that is due then, which must be the wake time.
 */
bool branch_take(struct branch *branch, struct workspace *workspace, struct mlap_service *service);
bool branch_flush(struct branch *branch, uint32_t node, struct workspace *workspace,
                  struct mlap_service *service);

/* Hands back the requests of some busy node, without telling the policy. NULL if there is none. */
struct mlap_request *branch_withdraw(struct branch *branch);

void branch_inspect(struct branch *branch, uint32_t top, mlap_time now,
                    const struct workspace *workspace, struct mlap_node_status *statuses);

/* Chooses the nodes that have requests, in the subtree of `top`. */
void branch_choose_backlog(const struct branch *branch, uint32_t top, struct node_set *chosen);

#endif
