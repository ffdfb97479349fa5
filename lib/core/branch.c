#include "core/branch.h"

#include <stdlib.h>

#include "core/cache.h"
#include "core/waiting.h"
#include "policy/policy.h"

enum mlap_status branch_new(struct shape shape, struct mlap_policy policy,
                            const struct mlap_options *options, struct branch **branch)
{
    const struct policy_ops *ops = policy_ops_of(policy.algorithm);
    if (ops == NULL || policy.linger < 0 || policy.linger > MLAP_TIME_MAX)
        return MLAP_BAD_POLICY;
    if (!policy_suits(ops, &shape))
        return MLAP_NOT_A_PATH;

    struct branch *made = malloc(sizeof(*made));
    if (made == NULL)
        return MLAP_NO_MEMORY;
    *made = (struct branch){.shape = shape,
                            .policy = policy,
                            .deadline_lead = options->deadline_lead,
                            .max_batch = options->max_batch,
                            .seed = options->seed,
                            .ticks = {.length = options->tick, .open = -MLAP_TIME_MAX},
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

static bool has_ticks(const struct branch *branch)
{
    return branch->ticks.length > 0;
}

void branch_free(struct branch *branch)
{
    if (branch == NULL)
        return;
    if (branch->state != NULL && branch->ops->release != NULL)
        branch->ops->release(branch->state);
    free(branch->state);
    if (has_ticks(branch))
        stand_ins_free(&branch->backlog);
    backlog_free(&branch->backlog);
    free(branch);
}

bool branch_has_same_rules(const struct branch *branch, const struct branch *other)
{
    return branch->ops == other->ops && branch->policy.linger == other->policy.linger &&
           branch->deadline_lead == other->deadline_lead && branch->max_batch == other->max_batch &&
           branch->ticks.length == other->ticks.length;
}

void branch_move(struct branch *branch, struct shape shape)
{
    if (shape.top != branch->shape.top) {
        backlog_renumber(&branch->backlog, shape.top);
        if (has_ticks(branch))
            stand_ins_renumber(&branch->backlog);
    }
    branch->shape = shape;
}

static bool is_full(const struct branch *branch)
{
    return branch->max_batch > 0 && branch->backlog.count >= branch->max_batch;
}

static enum mlap_status add(struct branch *branch, uint32_t node, struct mlap_request *request)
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

static enum mlap_status add_stand_in(struct branch *branch, uint32_t node,
                                     struct mlap_request *request)
{
    struct mlap_request *stand_in;
    enum mlap_status status =
        stand_in_new(&branch->ticks, request, branch->deadline_lead, &stand_in);

    if (status != MLAP_OK)
        return status;
    status = add(branch, node, stand_in);
    if (status == MLAP_OK)
        branch->ticks.open = stand_in->received;
    else
        free(stand_in);
    return status;
}

enum mlap_status branch_add(struct branch *branch, uint32_t node, struct mlap_request *request)
{
    return has_ticks(branch) ? add_stand_in(branch, node, request) : add(branch, node, request);
}

mlap_time branch_next_wake(const struct branch *branch)
{
    mlap_time wake = time_min(branch->full_since, branch->ops->next_wake(branch->state));

    return has_ticks(branch) ? ticks_due(&branch->ticks, wake) : wake;
}

struct mlap_request *branch_withdraw(struct branch *branch)
{
    uint32_t node = backlog_next_busy(&branch->backlog, 0);

    if (node == MLAP_NO_NODE)
        return NULL;
    struct mlap_request *list = backlog_oldest_first(backlog_take(&branch->backlog, node));
    return has_ticks(branch) ? stand_ins_redeem(list) : list;
}

void branch_choose_backlog(const struct branch *branch, uint32_t top, struct node_set *chosen)
{
    uint32_t end = branch->shape.nodes[top].end - branch->shape.top;

    for (uint32_t node = backlog_next_busy(&branch->backlog, top); node < end;
         node = backlog_next_busy(&branch->backlog, node + 1))
        node_set_add(chosen, node);
}

/* Closes the chosen set upward, and sets aside every request pending in it. */
static void serve_round(struct branch *branch, mlap_time now, struct workspace *workspace)
{
    struct node_set *chosen = &workspace->chosen;

    for (uint32_t i = 0; i < chosen->count; i++) {
        if (i + PREFETCH_DISTANCE < chosen->count)
            prefetch(&branch->shape.nodes[chosen->nodes[i + PREFETCH_DISTANCE]]);
        if (chosen->nodes[i] != 0)
            node_set_add(chosen, shape_parent(&branch->shape, chosen->nodes[i]));
    }
    node_set_sort(chosen);
    for (uint32_t i = 0; i < chosen->count; i++) {
        uint32_t node = chosen->nodes[i];
        if (backlog_is_busy(&branch->backlog, node)) {
            backlog_set_aside(&branch->backlog, node);
            node_set_add_path(&workspace->sent, &branch->shape, node);
        }
    }
    branch->ops->served(branch->state, chosen, now);
    node_set_clear(chosen);
}

/* Puts a node's requests at *tail, oldest first, and returns the new tail. */
static struct mlap_request **list_requests(const struct branch *branch, struct mlap_request *newest,
                                           double distance, struct mlap_request **tail,
                                           struct mlap_service *service)
{
    *tail = backlog_oldest_first(newest);
    for (const struct mlap_request *request = *tail; request != NULL; request = request->next) {
        service->request_count++;
        service->unbatched_cost += distance;
        if (!branch->ops->needs_deadlines)
            service->wait += mlap_request_wait(request, service->time);
        if (waiting_limit(request, branch->deadline_lead) <= service->due)
            service->reason = MLAP_REASON_DEADLINE;
    }
    return &newest->next;
}

static void prefetch_request(const struct mlap_request *request)
{
    if (request != NULL) {
        prefetch(request);
        prefetch((const char *)request + CACHE_LINE_BYTES); /* The caller is about to read on. */
    }
}

/* A stack, its newest request and the next are three loads, so each is asked for a step apart. */
static void prefetch_listing(const struct branch *branch, const struct node_set *sent,
                             uint32_t place)
{
    struct mlap_request *const *stacks = branch->backlog.stacks;
    const uint32_t step = PREFETCH_DISTANCE / 2;

    if (place + 3 * step < sent->count) {
        prefetch(&stacks[sent->nodes[place + 3 * step]]);
        prefetch(&branch->shape.nodes[sent->nodes[place + 3 * step]]);
    }
    if (place + 2 * step < sent->count)
        prefetch_request(stacks[sent->nodes[place + 2 * step]]);
    if (place + step < sent->count && stacks[sent->nodes[place + step]] != NULL)
        prefetch_request(stacks[sent->nodes[place + step]]->next);
}

/* Puts the caller's own requests in the service, with what their waiting has truly cost. */
static void replace_stand_ins(const struct branch *branch, struct mlap_service *service)
{
    service->requests = stand_ins_redeem(service->requests);
    if (branch->ops->needs_deadlines)
        return;
    service->wait = 0;
    for (const struct mlap_request *served = service->requests; served != NULL;
         served = served->next)
        service->wait += mlap_request_wait(served, service->time);
}

/* Turns the rounds of one instant into one service, whose times are set. */
static bool finish(struct branch *branch, struct workspace *workspace, struct mlap_service *service)
{
    struct node_set *sent = &workspace->sent;
    struct mlap_request **tail = &service->requests;
    double distances[MLAP_DEPTH_MAX + 1]; /* Along the path to the node, by depth. */

    if (sent->count == 0)
        return false;
    *service = (struct mlap_service){.time = service->time,
                                     .due = service->due,
                                     .reason = branch->ops->reason,
                                     .nodes = workspace->numbers,
                                     .node_count = sent->count};
    distances[0] = 0;
    node_set_sort(sent);
    for (uint32_t i = 0; i < sent->count; i++) {
        uint32_t node = sent->nodes[i];
        const struct tree_node *at = &branch->shape.nodes[node];

        prefetch_listing(branch, sent, i);
        workspace->numbers[i] = branch->shape.top + node;
        service->cost += at->weight;
        distances[at->depth] = distances[at->depth - 1] + at->weight;
        struct mlap_request *newest = backlog_take(&branch->backlog, node);
        if (newest != NULL)
            tail = list_requests(branch, newest, distances[at->depth], tail, service);
    }
    node_set_clear(sent);
    branch->backlog.count -= service->request_count;
    if (!is_full(branch))
        branch->full_since = MLAP_NEVER;
    if (has_ticks(branch))
        replace_stand_ins(branch, service);
    return true;
}

bool branch_flush(struct branch *branch, uint32_t node, struct workspace *workspace,
                  struct mlap_service *service)
{
    mlap_time now = service->due;

    branch_choose_backlog(branch, node, &workspace->chosen);
    if (workspace->chosen.count == 0)
        return false;
    if (has_ticks(branch)) {
        branch->ticks.open = ticks_next(&branch->ticks, now);
        now = time_min(branch->ticks.open, MLAP_TIME_MAX);
    }
    serve_round(branch, now, workspace);
    return finish(branch, workspace, service);
}

static void serve_instant(struct branch *branch, mlap_time now, struct workspace *workspace)
{
    while (branch->ops->choose(branch->state, now, workspace))
        serve_round(branch, now, workspace);
}

/* Serves all that the policy would before the next tick. */
static void serve_tick(struct branch *branch, mlap_time tick, struct workspace *workspace)
{
    mlap_time next = ticks_ceil(&branch->ticks, tick + 1);

    for (mlap_time now = tick; now < next && now <= MLAP_TIME_MAX;
         now = branch->ops->next_wake(branch->state))
        serve_instant(branch, now, workspace);
    branch->ticks.open = next;
}

bool branch_take(struct branch *branch, struct workspace *workspace, struct mlap_service *service)
{
    if (branch->full_since <= service->due && branch_flush(branch, 0, workspace, service)) {
        service->reason = MLAP_REASON_SIZE;
        return true;
    }
    if (has_ticks(branch))
        serve_tick(branch, service->due, workspace);
    else
        serve_instant(branch, service->due, workspace);
    return workspace->sent.count > 0 && finish(branch, workspace, service);
}
