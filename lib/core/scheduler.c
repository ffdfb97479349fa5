#include "mlap/scheduler.h"

#include <stdlib.h>

#include "core/branch.h"
#include "core/cache.h"
#include "core/lookahead.h"
#include "core/waiting.h"
#include "policy/policy.h"

struct branch_slot {
    struct branch *branch;
    uint32_t queued;
};

struct mlap_scheduler {
    const struct mlap_tree *tree;
    struct branch_slot *slots;
    uint32_t branch_count;
    struct heap wakes;
    struct workspace workspace;
    mlap_time clock; /* The latest time at which anything happened. */
    size_t pending;
    uint64_t earlier_takeovers; /* In branches that were not adopted. */
    uint32_t emptied;           /* The branches that have nothing left to withdraw. */
};

static enum mlap_status build(struct mlap_scheduler *scheduler, const struct mlap_options *options)
{
    uint32_t count = scheduler->tree->branch_count;
    uint32_t largest = 0;

    scheduler->slots = calloc(count + 1, sizeof(*scheduler->slots));
    if (scheduler->slots == NULL || !heap_reserve(&scheduler->wakes, count))
        return MLAP_NO_MEMORY;
    scheduler->branch_count = count;

    for (uint32_t i = 0; i < count; i++) {
        struct shape shape = shape_of(scheduler->tree, i);
        struct mlap_policy policy = {MLAP_ONLTREE, 0};

        if (options->policies != NULL)
            policy = options->policies[i];
        enum mlap_status status = branch_new(shape, policy, options, &scheduler->slots[i].branch);
        if (status != MLAP_OK)
            return status;
        largest = shape.size > largest ? shape.size : largest;
    }
    return workspace_init(&scheduler->workspace, largest) ? MLAP_OK : MLAP_NO_MEMORY;
}

enum mlap_status mlap_scheduler_new(const struct mlap_tree *tree,
                                    const struct mlap_options *options,
                                    struct mlap_scheduler **scheduler)
{
    const struct mlap_options defaults = {0};

    *scheduler = NULL;
    if (options == NULL)
        options = &defaults;
    if (options->deadline_lead < 0 || options->deadline_lead > MLAP_TIME_MAX || options->tick < 0 ||
        options->tick > MLAP_TIME_MAX)
        return MLAP_BAD_TIME;

    struct mlap_scheduler *made = malloc(sizeof(*made));
    if (made == NULL)
        return MLAP_NO_MEMORY;
    *made = (struct mlap_scheduler){.tree = tree, .clock = -MLAP_TIME_MAX};

    enum mlap_status status = build(made, options);
    if (status == MLAP_OK)
        *scheduler = made;
    else
        mlap_scheduler_free(made);
    return status;
}

void mlap_scheduler_free(struct mlap_scheduler *scheduler)
{
    if (scheduler == NULL)
        return;
    for (uint32_t i = 0; i < scheduler->branch_count; i++)
        branch_free(scheduler->slots[i].branch);
    free(scheduler->slots);
    heap_free(&scheduler->wakes);
    workspace_free(&scheduler->workspace);
    free(scheduler);
}

static void requeue(struct mlap_scheduler *scheduler, uint32_t number)
{
    struct branch_slot *slot = &scheduler->slots[number];
    mlap_time wake = branch_next_wake(slot->branch);

    if (wake > MLAP_TIME_MAX)
        heap_remove(&scheduler->wakes, &slot->queued);
    else if (wake != heap_key(&scheduler->wakes, slot->queued).time)
        heap_set(&scheduler->wakes, &slot->queued, key_of(moment_at(wake), number));
}

enum mlap_status mlap_scheduler_add(struct mlap_scheduler *scheduler, struct mlap_request *request,
                                    mlap_time now)
{
    if (request->node >= scheduler->tree->size)
        return MLAP_BAD_NODE;
    enum mlap_status status = waiting_check(request, now);
    if (status != MLAP_OK)
        return status;
    if (now < scheduler->clock || mlap_scheduler_next_wake(scheduler) < now)
        return MLAP_OUT_OF_ORDER;

    uint32_t number = scheduler->tree->nodes[request->node].branch;
    struct branch *branch = scheduler->slots[number].branch;

    request->received = now;
    status = branch_add(branch, request->node - branch->shape.top, request);
    if (status != MLAP_OK)
        return status;
    scheduler->clock = now;
    scheduler->pending++;
    requeue(scheduler, number);
    return MLAP_OK;
}

void scheduler_prefetch(const struct mlap_scheduler *scheduler, uint32_t node)
{
    const struct branch *branch = scheduler->slots[scheduler->tree->nodes[node].branch].branch;

    node -= branch->shape.top;
    prefetch(&branch->backlog.stacks[node]);
    if (branch->ops->prefetch != NULL)
        branch->ops->prefetch(branch->state, node);
}

bool scheduler_batch_is_closed(const struct mlap_scheduler *scheduler, uint32_t node)
{
    const struct branch *branch = scheduler->slots[scheduler->tree->nodes[node].branch].branch;
    uint64_t most = branch->policy.algorithm == MLAP_IMMEDIATE ? 1 : branch->max_batch;

    return most > 0 && branch->backlog.count >= most;
}

mlap_time mlap_scheduler_next_wake(const struct mlap_scheduler *scheduler)
{
    return heap_first_key(&scheduler->wakes).time;
}

bool mlap_scheduler_take_at(struct mlap_scheduler *scheduler, mlap_time until, mlap_time now,
                            struct mlap_service *service)
{
    while (scheduler->wakes.count > 0 && mlap_scheduler_next_wake(scheduler) <= until) {
        struct key wake = heap_first_key(&scheduler->wakes);
        struct branch *branch = scheduler->slots[key_order(wake)].branch;

        service->due = wake.time;
        service->time = time_max(wake.time, time_min(now, MLAP_TIME_MAX));
        bool served = branch_take(branch, &scheduler->workspace, service);
        scheduler->clock = time_max(scheduler->clock, wake.time);
        requeue(scheduler, key_order(wake));
        if (served) {
            scheduler->pending -= service->request_count;
            return true;
        }
    }
    return false;
}

bool mlap_scheduler_take(struct mlap_scheduler *scheduler, mlap_time until,
                         struct mlap_service *service)
{
    return mlap_scheduler_take_at(scheduler, until, -MLAP_TIME_MAX, service);
}

bool mlap_scheduler_flush(struct mlap_scheduler *scheduler, uint32_t node, mlap_time now,
                          enum mlap_reason reason, struct mlap_service *service)
{
    if (node >= scheduler->tree->size || now < -MLAP_TIME_MAX || now > MLAP_TIME_MAX)
        return false;
    uint32_t number = scheduler->tree->nodes[node].branch;
    struct branch *branch = scheduler->slots[number].branch;

    service->time = service->due = now;
    if (!branch_flush(branch, node - branch->shape.top, &scheduler->workspace, service))
        return false;
    service->reason = reason;
    scheduler->clock = time_max(scheduler->clock, now);
    scheduler->pending -= service->request_count;
    requeue(scheduler, number);
    return true;
}

/* The branch of `scheduler` that is the same as this one of `old`, or MLAP_NO_NODE. */
static uint32_t find_twin(const struct mlap_scheduler *scheduler, const struct mlap_scheduler *old,
                          uint32_t number)
{
    const struct branch *branch = old->slots[number].branch;
    size_t length;
    const char *name = mlap_node_path(old->tree, branch->shape.top, &length);
    uint32_t top = mlap_tree_find(scheduler->tree, name, length);

    if (top == MLAP_NO_NODE)
        return MLAP_NO_NODE;
    uint32_t twin = scheduler->tree->nodes[top].branch;
    bool same = branch_has_same_rules(branch, scheduler->slots[twin].branch) &&
                tree_branches_equal(old->tree, number, scheduler->tree, twin);
    return same ? twin : MLAP_NO_NODE;
}

void mlap_scheduler_adopt(struct mlap_scheduler *scheduler, struct mlap_scheduler *old)
{
    scheduler->clock = time_max(scheduler->clock, old->clock);
    for (uint32_t number = 0; number < old->branch_count; number++) {
        uint32_t twin = find_twin(scheduler, old, number);
        if (twin == MLAP_NO_NODE)
            continue;
        struct branch *kept = old->slots[number].branch;
        struct branch *unused = scheduler->slots[twin].branch;

        branch_move(kept, shape_of(scheduler->tree, twin));
        branch_move(unused, shape_of(old->tree, number));
        scheduler->slots[twin].branch = kept;
        old->slots[number].branch = unused;
        scheduler->pending += kept->backlog.count;
        old->pending -= kept->backlog.count;
        requeue(scheduler, twin);
        requeue(old, number);
    }
    scheduler->earlier_takeovers += mlap_scheduler_guards(old).takeovers;
}

struct mlap_request *mlap_scheduler_withdraw(struct mlap_scheduler *scheduler)
{
    for (; scheduler->emptied < scheduler->branch_count; scheduler->emptied++) {
        struct mlap_request *list = branch_withdraw(scheduler->slots[scheduler->emptied].branch);
        if (list != NULL)
            return list;
    }
    return NULL;
}

enum mlap_status mlap_scheduler_align(struct mlap_scheduler *scheduler, mlap_time origin)
{
    if (origin < -MLAP_TIME_MAX || origin > MLAP_TIME_MAX)
        return MLAP_BAD_TIME;
    for (uint32_t number = 0; number < scheduler->branch_count; number++) {
        struct ticks *ticks = &scheduler->slots[number].branch->ticks;
        if (ticks->length == 0)
            break;
        ticks->origin = origin;
        requeue(scheduler, number);
    }
    return MLAP_OK;
}

void mlap_scheduler_inspect(struct mlap_scheduler *scheduler, uint32_t node, mlap_time now,
                            struct mlap_node_status *statuses)
{
    struct branch *branch = scheduler->slots[scheduler->tree->nodes[node].branch].branch;

    branch_inspect(branch, node - branch->shape.top, now, &scheduler->workspace, statuses);
}

size_t mlap_scheduler_pending(const struct mlap_scheduler *scheduler)
{
    return scheduler->pending;
}

struct mlap_guard_counts mlap_scheduler_guards(const struct mlap_scheduler *scheduler)
{
    struct mlap_guard_counts counts = {.takeovers = scheduler->earlier_takeovers};

    for (uint32_t i = 0; i < scheduler->branch_count; i++) {
        const struct branch *branch = scheduler->slots[i].branch;
        if (branch->ops->count_guards != NULL)
            branch->ops->count_guards(branch->state, &counts);
    }
    return counts;
}
