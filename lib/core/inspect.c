/* What a branch looks like from outside, for operators. */
#include <math.h>

#include "core/branch.h"
#include "policy/policy.h"

static size_t count_requests(const struct backlog *backlog, uint32_t node)
{
    size_t count = 0;

    for (const struct mlap_request *request = backlog_newest(backlog, node); request != NULL;
         request = request->next)
        count++;
    return count;
}

void branch_inspect(struct branch *branch, uint32_t top, mlap_time now,
                    const struct workspace *workspace, struct mlap_node_status *statuses)
{
    uint32_t end = branch->shape.nodes[top].end - branch->shape.top;
    bool has_ticks = branch->ticks.length > 0;

    if (has_ticks)
        now = time_max(now, time_min(branch->ticks.open, MLAP_TIME_MAX));
    for (uint32_t node = top; node < end; node++)
        statuses[node - top] = (struct mlap_node_status){.maturity = NAN, .due = MLAP_NEVER};

    /* Children come first. Until a node's turn, its `due` is that of the services below it. */
    for (uint32_t node = end; node-- > top;) {
        struct mlap_node_status *status = &statuses[node - top];
        struct outlook outlook = {.maturity = NAN, .due = MLAP_NEVER};
        mlap_time service = status->due;

        status->pending += count_requests(&branch->backlog, node);
        if (status->pending == 0)
            continue;
        branch->ops->inspect(branch->state, node, now, workspace, &outlook);
        if (outlook.due > MLAP_TIME_MAX)
            outlook.due = MLAP_NEVER;
        else if (has_ticks)
            outlook.due = ticks_due(&branch->ticks, outlook.due);
        status->maturity = outlook.maturity;
        status->due = time_min(service, outlook.due);
        if (node > top) {
            struct mlap_node_status *parent = &statuses[shape_parent(&branch->shape, node) - top];
            parent->pending += status->pending;
            parent->due = time_min(parent->due, outlook.starts_service ? status->due : service);
        }
    }
}
