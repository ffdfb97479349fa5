#include "policy/onltree/hindsight.h"

#include "core/waiting.h"
#include "policy/onltree/forecast.h"

/* s(node, t) for t up to the present, from the requests that are pending now. */
static void past_cost(const void *context, uint32_t node, struct probe *probe)
{
    const struct onltree *tree = context;
    const struct backlog *backlog = &tree->branch->backlog;

    for (uint32_t child = tree->nodes[node].first_mature; child != 0;
         child = tree->nodes[child].next_mature) {
        probe_corner(probe, tree->nodes[child].matured);
        if (!moment_before(probe->at, tree->nodes[child].matured)) {
            past_cost(tree, child, probe);
            probe->piece.line.value -= node_weight(tree, child);
        }
    }
    for (const struct mlap_request *request = backlog_first(backlog, node); request != NULL;
         request = backlog_next(backlog, node, request))
        probe_piece(probe, waiting_piece(request, probe->at.time));
    forecast_probe_deadline(tree, node, probe);
}

struct moment hindsight_maturity(struct onltree *tree, uint32_t node)
{
    struct onltree_node *at = &tree->nodes[node];

    if (at->matured_earlier) {
        const struct equation equation = {past_cost, tree, node, node_weight(tree, node)};
        struct moment earliest = at->matured;
        struct piece last;

        for (uint32_t child = at->first_mature; child != 0; child = tree->nodes[child].next_mature)
            earliest = moment_min(earliest, tree->nodes[child].matured);
        at->matured = equation_solve(&equation, earliest, at->matured, &last);
        at->matured_earlier = false;
    }
    return at->matured;
}
