#include "cli/compare/timer_cost.h"

#include <stdlib.h>

#include "core/moment.h"

struct timer_node {
    double weight;
    uint64_t last_service;
    uint32_t parent;
};

struct batch {
    size_t end;
    mlap_time limit; /* When a deadline or max_batch forces the service. */
};

static void sort_by_branch(struct timer_model *model, const struct workload *workload,
                           const struct mlap_request *requests)
{
    const struct mlap_tree *tree = workload->config->tree;
    size_t *ends = model->branch_ends;

    for (size_t i = 0; i < workload->trace->count; i++)
        ends[mlap_node_branch(tree, requests[i].node) + 1]++;
    for (uint32_t branch = 0; branch < model->branch_count; branch++)
        ends[branch + 1] += ends[branch];
    for (size_t i = 0; i < workload->trace->count; i++)
        model->requests[ends[mlap_node_branch(tree, requests[i].node)]++] = requests[i];
}

bool timer_model_init(struct timer_model *model, const struct workload *workload,
                      const struct mlap_request *requests)
{
    const struct mlap_tree *tree = workload->config->tree;

    *model = (struct timer_model){
        .requests = calloc(workload->trace->count + 1, sizeof(*model->requests)),
        .branch_ends = calloc(mlap_tree_branch_count(tree) + 1, sizeof(*model->branch_ends)),
        .branch_count = mlap_tree_branch_count(tree),
        .max_batch = workload->config->max_batch,
        .nodes = calloc(mlap_tree_size(tree) + 1, sizeof(*model->nodes))};
    if (model->requests == NULL || model->branch_ends == NULL || model->nodes == NULL)
        return false;
    for (uint32_t node = 0; node < mlap_tree_size(tree); node++)
        model->nodes[node] = (struct timer_node){.weight = mlap_node_weight(tree, node),
                                                 .parent = mlap_node_parent(tree, node)};
    sort_by_branch(model, workload, requests);
    return true;
}

void timer_model_free(struct timer_model *model)
{
    free(model->requests);
    free(model->branch_ends);
    free(model->nodes);
}

static struct batch batch_from(const struct timer_model *model, size_t first, size_t branch_end,
                               mlap_time linger)
{
    struct batch batch = {first, MLAP_NEVER};
    mlap_time rings = model->requests[first].at + linger;

    while (batch.end < branch_end &&
           model->requests[batch.end].at <= time_min(rings, batch.limit)) {
        const struct mlap_request *request = &model->requests[batch.end++];
        bool is_full = batch.end - first == model->max_batch;

        batch.limit =
            time_min(batch.limit, is_full ? request->at : time_max(request->at, request->deadline));
    }
    return batch;
}

mlap_time timer_shorten(const struct timer_model *model, mlap_time linger)
{
    mlap_time shortest = 0;
    size_t first = 0;

    for (uint32_t branch = 0; branch < model->branch_count; branch++) {
        while (first < model->branch_ends[branch]) {
            size_t end = batch_from(model, first, model->branch_ends[branch], linger).end;

            shortest = time_max(shortest, model->requests[end - 1].at - model->requests[first].at);
            first = end;
        }
    }
    return shortest;
}

/* Adds a service to the trial, with only its waiting in the total. */
static void serve(struct timer_model *model, size_t first, struct batch batch,
                  struct linger_trial *trial)
{
    mlap_time time = time_min(model->requests[first].at + trial->linger, batch.limit);

    model->service++;
    trial->services++;
    for (size_t i = first; i < batch.end; i++) {
        uint32_t node = model->requests[i].node;

        trial->total_cost += mlap_request_wait(&model->requests[i], time);
        for (; node != MLAP_NO_NODE && model->nodes[node].last_service != model->service;
             node = model->nodes[node].parent) {
            model->nodes[node].last_service = model->service;
            trial->service_cost += model->nodes[node].weight;
        }
    }
}

struct linger_trial timer_try(struct timer_model *model, mlap_time linger)
{
    struct linger_trial trial = {.linger = linger, .longest = MLAP_NEVER};
    const struct mlap_request *requests = model->requests;
    size_t first = 0;

    for (uint32_t branch = 0; branch < model->branch_count; branch++) {
        size_t branch_end = model->branch_ends[branch];

        while (first < branch_end) {
            struct batch batch = batch_from(model, first, branch_end, linger);

            serve(model, first, batch, &trial);
            if (batch.end < branch_end && requests[batch.end].at <= batch.limit)
                trial.longest =
                    time_min(trial.longest, requests[batch.end].at - requests[first].at - 1);
            first = batch.end;
        }
    }
    trial.total_cost += trial.service_cost;
    return trial;
}
