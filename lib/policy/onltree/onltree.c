/* OnlTree (Section 5): serve when a quasi-root matures, and take the nearest to maturity along. */
#include <stdlib.h>

#include "core/waiting.h"
#include "policy/onltree/forecast.h"
#include "policy/onltree/ripening.h"
#include "policy/policy.h"
#include "policy/urgent.h"

static bool onltree_init(void *state, const struct branch *branch)
{
    struct onltree *tree = state;
    uint32_t size = branch->shape.size;

    tree->branch = branch;
    tree->now = MOMENT_FIRST;
    tree->nodes = calloc(size, sizeof(*tree->nodes));
    tree->forecasts = calloc(size, sizeof(*tree->forecasts));
    return tree->nodes != NULL && tree->forecasts != NULL && heap_reserve(&tree->maturing, size) &&
           heap_reserve(&tree->expiring, size) && reduction_init(&tree->reduction, &branch->shape);
}

static void drop_curves(struct onltree *tree, uint32_t node)
{
    while (tree->nodes[node].curves != NULL) {
        struct curved *curved = tree->nodes[node].curves;

        tree->nodes[node].curves = curved->next;
        heap_remove(&tree->corners, &curved->walker.queued);
        free(curved);
    }
}

static void onltree_release(void *state)
{
    struct onltree *tree = state;

    for (uint32_t i = 0; tree->branch != NULL && i < tree->branch->backlog.busy_count; i++)
        drop_curves(tree, tree->branch->backlog.busy[i]);
    free(tree->nodes);
    free(tree->forecasts);
    heap_free(&tree->maturing);
    heap_free(&tree->expiring);
    heap_free(&tree->corners);
    reduction_free(&tree->reduction);
}

static struct line add_curve(struct onltree *tree, struct curved *curved)
{
    struct piece piece = corners_follow(&tree->corners, &curved->walker, tree->now.time);

    curved->next = tree->nodes[curved->node].curves;
    tree->nodes[curved->node].curves = curved;
    forecast_add_curve(tree, curved, &piece);
    return piece.line;
}

static bool onltree_arrive(void *state, uint32_t node, const struct mlap_request *request)
{
    struct onltree *tree = state;
    struct curved *curved = NULL;

    if (request->curve_points > 0) {
        if (!heap_reserve(&tree->corners, tree->corners.count + 1))
            return false;
        curved = malloc(sizeof(*curved));
        if (curved == NULL)
            return false;
        *curved = (struct curved){.walker.request = request, .node = node};
    }
    tree->now = moment_max(tree->now, moment_at(request->received));

    struct line cost = curved != NULL ? add_curve(tree, curved) : waiting_line(request);
    if (curved == NULL)
        line_add(&tree->nodes[node].linear, cost);
    ripening_add_cost(tree, node, cost);
    if (request->deadline != MLAP_NEVER)
        ripening_add_deadline(tree, node, waiting_limit(request, tree->branch->deadline_lead));
    forecast_invalidate(tree, node);
    return true;
}

static mlap_time onltree_next_wake(const void *state)
{
    return ripening_next_event(state);
}

/* The largest critical subtree: the mature nodes joined to the quasi-root. */
static void choose_critical(struct onltree *tree, uint32_t node, struct node_set *chosen)
{
    for (uint32_t child = tree->nodes[node].first_mature; child != 0;
         child = tree->nodes[child].next_mature) {
        node_set_add(chosen, child);
        forecast_withdraw(tree, child);
        choose_critical(tree, child, chosen);
    }
}

static const struct ranking *candidates(void *state, uint32_t node, const struct node_set *chosen)
{
    return forecast_children(state, node, chosen);
}

static bool is_critical(const struct onltree *tree, uint32_t node)
{
    while (node != MLAP_NO_NODE && tree->nodes[node].mature)
        node = tree->reduction.parent[node];
    return node == MLAP_NO_NODE;
}

static uint32_t next_critical(void *state, uint32_t node, uint32_t child)
{
    const struct onltree *tree = state;

    if (child != 0)
        return tree->nodes[child].next_mature;
    return is_critical(tree, node) ? tree->nodes[node].first_mature : 0;
}

static bool onltree_choose(void *state, mlap_time now, struct workspace *workspace)
{
    struct onltree *tree = state;
    struct node_set *chosen = &workspace->chosen;
    const struct urgency urgency = {.shape = &tree->branch->shape,
                                    .reduction = &tree->reduction,
                                    .disjoint = true,
                                    .state = tree,
                                    .candidates = candidates,
                                    .next_critical = next_critical};

    ripening_run(tree, now, chosen);
    for (uint32_t i = 0, due = chosen->count; i < due; i++) {
        if (is_critical(tree, chosen->nodes[i])) {
            choose_critical(tree, chosen->nodes[i], chosen);
            urgent_extend(&urgency, chosen->nodes[i], workspace);
        }
    }
    return chosen->count > 0;
}

static void onltree_served(void *state, const struct node_set *nodes, mlap_time now)
{
    struct onltree *tree = state;

    tree->now = moment_max(tree->now, moment_at(now));
    for (uint32_t i = nodes->count; i > 0; i--) {
        uint32_t node = nodes->nodes[i - 1];

        drop_curves(tree, node);
        ripening_served(tree, node);
        forecast_served(tree, node);
    }
}

static void onltree_inspect(void *state, uint32_t node, mlap_time now,
                            const struct workspace *workspace, struct outlook *outlook)
{
    struct onltree *tree = state;

    outlook->maturity = line_share(tree->nodes[node].surplus.line, now, node_weight(tree, node));
    outlook->due = forecast_maturity(tree, node, &workspace->chosen).time;
    outlook->starts_service = tree->reduction.parent[node] == MLAP_NO_NODE;
}

/*
 * The last step of the proof in Section 5.3, which counts at least three levels. On a single node
 * OnlTree is rent-or-buy: in each interval between its services, the optimum pays the weight too.
 */
static double onltree_ratio(uint32_t depth, double factor)
{
    double levels = depth < 3 ? 3 : depth;

    return depth == 1 ? 2 : 2 * levels * (levels + 3) * urgent_growth(depth, factor);
}

const struct policy_ops onltree_ops = {
    .name = "onltree",
    .reason = MLAP_REASON_MATURE,
    .state_bytes = sizeof(struct onltree),
    .init = onltree_init,
    .release = onltree_release,
    .arrive = onltree_arrive,
    .next_wake = onltree_next_wake,
    .choose = onltree_choose,
    .served = onltree_served,
    .inspect = onltree_inspect,
    .reduced_ratio = onltree_ratio,
};
