#include "hub/tree_report.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "format/escape.h"
#include "hub/service.h"

/* In a tree of more nodes than the first, idle ones are left out, but for the tops. */
enum { SMALL_TREE_NODES = 2000, LINES_MAX = 50000 };

struct report {
    struct hub *hub;
    struct buffer *out;
    const struct mlap_node_status *statuses; /* From `top` on. */
    uint32_t top;
    bool shows_idle;
    uint64_t shown, omitted;
};

static void write_node(const struct report *report, uint32_t node)
{
    const struct config *config = report->hub->setup.config;
    const struct mlap_node_status *status = &report->statuses[node - report->top];
    struct buffer *out = report->out;

    buffer_add_string(out, "NODE {\"node\":");
    write_json_string(out, node_path(config->tree, node));
    buffer_add_string(out, ",\"weight\":");
    write_cost(out, mlap_node_weight(config->tree, node));
    buffer_add_string(out, ",\"policy\":\"");
    write_policy(out, config->policies[mlap_node_branch(config->tree, node)]);
    buffer_printf(out, "\",\"nodes\":%" PRIu32 ",\"pending\":%zu,\"maturity\":",
                  mlap_node_end(config->tree, node) - node, status->pending);
    if (isnan(status->maturity))
        buffer_add_string(out, "null");
    else
        buffer_printf(out, "%.4f", status->maturity);
    buffer_add_string(out, ",\"due\":");
    if (status->due == MLAP_NEVER)
        buffer_add_string(out, "null");
    else
        write_time(out, hub_wall(report->hub, status->due));
    buffer_add_string(out, "}\n");
}

static void write_subtree(struct report *report, uint32_t node, uint64_t depth)
{
    const struct mlap_tree *tree = hub_tree(report->hub);
    uint32_t end = mlap_node_end(tree, node);
    bool idle = report->statuses[node - report->top].pending == 0;

    /* Idle tops take only half of the lines, so that they do not crowd out the busy nodes. */
    if (report->shown >= (idle ? LINES_MAX / 2 : LINES_MAX) ||
        (idle && !report->shows_idle && node != report->top)) {
        report->omitted += end - node;
        return;
    }
    write_node(report, node);
    report->shown++;
    for (uint32_t child = node + 1; child < end && depth != 1; child = mlap_node_end(tree, child))
        write_subtree(report, child, depth - 1);
}

void tree_report_write(struct hub *hub, uint32_t node, uint64_t depth, struct buffer *out)
{
    const struct mlap_tree *tree = hub_tree(hub);
    uint32_t first = node != MLAP_NO_NODE ? node : 0;
    uint32_t end = node != MLAP_NO_NODE ? mlap_node_end(tree, node) : mlap_tree_size(tree);
    struct mlap_node_status *statuses = calloc(end - first + 1, sizeof(*statuses));
    struct report report = {.hub = hub,
                            .out = out,
                            .statuses = statuses,
                            .shows_idle = end - first <= SMALL_TREE_NODES};

    if (statuses == NULL) {
        out->failed = true;
        return;
    }
    service_take_due(hub, hub->now);
    for (report.top = first; report.top < end; report.top = mlap_node_end(tree, report.top)) {
        mlap_scheduler_inspect(hub->setup.scheduler, report.top, hub->now, statuses);
        write_subtree(&report, report.top, depth);
    }
    free(statuses);
    buffer_add_string(out, "TREE {\"time\":");
    write_time(out, hub_wall(hub, hub->now));
    buffer_printf(out, ",\"omitted\":%" PRIu64 "}\n", report.omitted);
}
