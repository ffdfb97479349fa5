#include "policy/onltree/hindsight.h"

#include "core/waiting.h"
#include "policy/onltree/forecast.h"

/* s(node, t) for t up to the present, from the requests that are pending now. */
static void past_cost(const void *context, uint32_t node, struct probe *probe)
{
    const struct onltree *tree = context;
    const struct backlog *backlog = &tree->branch->backlog;
    const struct children *mature = &detail_of(tree, node)->mature;

    for (uint32_t i = 0; i < mature->count; i++) {
        uint32_t child = mature->nodes[i];

        probe_corner(probe, tree->nodes[child].matured);
        if (!moment_before(probe->at, tree->nodes[child].matured)) {
            past_cost(tree, child, probe);
            probe->piece.line.value -= tree->nodes[child].weight;
        }
    }
    for (const struct mlap_request *request = backlog_newest(backlog, node); request != NULL;
         request = request->next)
        probe_piece(probe, waiting_piece(request, probe->at.time));
    forecast_probe_deadline(tree, node, probe);
}

struct moment hindsight_maturity(struct onltree *tree, uint32_t node)
{
    struct onltree_node *at = &tree->nodes[node];

    if (at->matured_earlier) {
        const struct equation equation = {past_cost, tree, node, at->weight};
        const struct children *mature = &detail_of(tree, node)->mature;
        struct moment earliest = at->matured;
        struct piece last;

        for (uint32_t i = 0; i < mature->count; i++)
            earliest = moment_min(earliest, tree->nodes[mature->nodes[i]].matured);
        at->matured = equation_solve(&equation, earliest, at->matured, &last);
        at->matured_earlier = false;
    }
    return at->matured;
}
