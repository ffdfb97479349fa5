#include "core/branch.h"

#include <stdlib.h>

#include "core/waiting.h"
#include "policy/policy.h"

enum mlap_status branch_new(struct shape shape, struct mlap_policy policy,
                            const struct mlap_options *options, struct branch **branch)
{
    const struct policy_ops *ops = policy_ops_of(policy.algorithm);
    if (ops == NULL || policy.linger < 0 || policy.linger > MLAP_TIME_MAX)
        return MLAP_BAD_POLICY;

    struct branch *made = malloc(sizeof(*made));
    if (made == NULL)
        return MLAP_NO_MEMORY;
    *made = (struct branch){.shape = shape,
                            .policy = policy,
                            .deadline_lead = options->deadline_lead,
                            .max_batch = options->max_batch,
                            .seed = options->seed,
                            .ops = ops,
                            .state = calloc(1, ops->state_bytes),
                            .full_since = MLAP_NEVER};
    if (made->state == NULL || !backlog_init(&made->backlog, shape.size) ||
        !ops->init(made->state, made)) {
        branch_free(made);
        return MLAP_NO_MEMORY;
    }
    *branch = made;
    return MLAP_OK;
}

void branch_free(struct branch *branch)
{
    if (branch == NULL)
        return;
    if (branch->state != NULL && branch->ops->release != NULL)
        branch->ops->release(branch->state);
    free(branch->state);
    backlog_free(&branch->backlog);
    free(branch);
}

bool branch_has_same_rules(const struct branch *branch, const struct branch *other)
{
    return branch->ops == other->ops && branch->policy.linger == other->policy.linger &&
           branch->deadline_lead == other->deadline_lead && branch->max_batch == other->max_batch;
}

void branch_move(struct branch *branch, struct shape shape)
{
    const struct backlog *backlog = &branch->backlog;

    for (uint32_t i = 0; shape.top != branch->shape.top && i < backlog->busy_count; i++) {
        uint32_t node = backlog->busy[i];
        for (struct mlap_request *request = backlog_first(backlog, node); request != NULL;
             request = backlog_next(backlog, node, request))
            request->node = shape.top + node;
    }
    branch->shape = shape;
}

static bool is_full(const struct branch *branch)
{
    return branch->max_batch > 0 && branch->backlog.count >= branch->max_batch;
}

enum mlap_status branch_add(struct branch *branch, uint32_t node, struct mlap_request *request)
{
    if (branch->ops->needs_deadlines && request->deadline == MLAP_NEVER)
        return MLAP_NEEDS_DEADLINE;
    if (!branch->ops->arrive(branch->state, node, request))
        return MLAP_NO_MEMORY;
    backlog_add(&branch->backlog, node, request);
    if (is_full(branch))
        branch->full_since = request->received;
    return MLAP_OK;
}

mlap_time branch_next_wake(const struct branch *branch)
{
    return time_min(branch->full_since, branch->ops->next_wake(branch->state));
}

void branch_choose_backlog(const struct branch *branch, uint32_t top, struct node_set *chosen)
{
    uint32_t end = branch->shape.nodes[top].end - branch->shape.top;

    for (uint32_t i = 0; i < branch->backlog.busy_count; i++) {
        uint32_t node = branch->backlog.busy[i];
        if (node >= top && node < end)
            node_set_add(chosen, node);
    }
}

/* Closes the chosen set upward, and takes every request pending in it. */
static void serve_round(struct branch *branch, mlap_time now, struct workspace *workspace)
{
    struct node_set *chosen = &workspace->chosen;

    for (uint32_t i = 0; i < chosen->count; i++) {
        if (chosen->nodes[i] != 0)
            node_set_add(chosen, shape_parent(&branch->shape, chosen->nodes[i]));
    }
    node_set_sort(chosen);
    for (uint32_t i = 0; i < chosen->count; i++) {
        uint32_t node = chosen->nodes[i];
        if (branch->backlog.last[node] != NULL) {
            workspace->rings[node] = backlog_take(&branch->backlog, node);
            node_set_add_path(&workspace->sent, &branch->shape, node);
        }
    }
    branch->ops->served(branch->state, chosen, now);
    node_set_clear(chosen);
}

static void list_nodes(const struct branch *branch, struct workspace *workspace,
                       struct mlap_service *service)
{
    struct mlap_request **tail = &service->requests;

    node_set_sort(&workspace->sent);
    for (uint32_t i = 0; i < workspace->sent.count; i++) {
        uint32_t node = workspace->sent.nodes[i];
        struct mlap_request *last = workspace->rings[node];

        workspace->numbers[i] = branch->shape.top + node;
        service->cost += shape_weight(&branch->shape, node);
        if (last != NULL) {
            *tail = last->next;
            tail = &last->next;
            workspace->rings[node] = NULL;
        }
    }
    *tail = NULL;
    service->nodes = workspace->numbers;
    service->node_count = workspace->sent.count;
    node_set_clear(&workspace->sent);
}

/* Turns the rounds of one instant into one service. */
static bool finish(struct branch *branch, mlap_time now, struct workspace *workspace,
                   struct mlap_service *service)
{
    if (workspace->sent.count == 0)
        return false;
    *service = (struct mlap_service){.time = now, .reason = branch->ops->reason};
    list_nodes(branch, workspace, service);

    for (const struct mlap_request *request = service->requests; request; request = request->next) {
        service->request_count++;
        if (!branch->ops->needs_deadlines)
            service->wait += mlap_request_wait(request, now);
        if (waiting_limit(request, branch->deadline_lead) <= now)
            service->reason = MLAP_REASON_DEADLINE;
    }
    branch->backlog.count -= service->request_count;
    if (!is_full(branch))
        branch->full_since = MLAP_NEVER;
    return true;
}

bool branch_flush(struct branch *branch, uint32_t node, mlap_time now, struct workspace *workspace,
                  struct mlap_service *service)
{
    branch_choose_backlog(branch, node, &workspace->chosen);
    if (workspace->chosen.count == 0)
        return false;
    serve_round(branch, now, workspace);
    return finish(branch, now, workspace, service);
}

bool branch_take(struct branch *branch, mlap_time now, struct workspace *workspace,
                 struct mlap_service *service)
{
    if (branch->full_since <= now && branch_flush(branch, 0, now, workspace, service)) {
        service->reason = MLAP_REASON_SIZE;
        return true;
    }
    while (branch->ops->choose(branch->state, now, workspace))
        serve_round(branch, now, workspace);
    return finish(branch, now, workspace, service);
}
