/* OnlTree (Section 5): serve when a quasi-root matures, and take the nearest to maturity along. */
#include <stdlib.h>

#include "core/waiting.h"
#include "policy/onltree/forecast.h"
#include "policy/onltree/ripening.h"
#include "policy/policy.h"
#include "policy/urgent.h"

/* A plain node has only its line, which its detail takes over. */
static struct detail *add_detail(struct onltree *tree, struct onltree_node *at)
{
    if (at->detail == 0) {
        at->detail = tree->spare_detail != 0 ? tree->spare_detail : ++tree->detail_count;
        tree->spare_detail = tree->details[at->detail].next_spare;
        tree->details[at->detail] = (struct detail){.linear = at->surplus.line};
    }
    return &tree->details[at->detail];
}

/* A served leaf is plain again. */
static void drop_detail(struct onltree *tree, struct onltree_node *at)
{
    if (at->detail != 0 && tree->details[at->detail].mature.nodes == NULL) {
        tree->details[at->detail].next_spare = tree->spare_detail;
        tree->spare_detail = at->detail;
        at->detail = 0;
    }
}

static void init_nodes(struct onltree *tree)
{
    uint32_t *lists = tree->lists;

    for (uint32_t node = 0; node < tree->branch->shape.size; node++) {
        struct onltree_node *at = &tree->nodes[node];
        size_t children = tree->reduction.child_count[node];

        *at = (struct onltree_node){.weight = shape_weight(&tree->branch->shape, node),
                                    .parent = tree->reduction.parent[node]};
        if (children > 0) {
            struct detail *detail = add_detail(tree, at);
            detail->mature.nodes = lists;
            detail->changed.nodes = lists + children;
            lists += 2 * children;
        }
    }
}

static bool onltree_init(void *state, const struct branch *branch)
{
    struct onltree *tree = state;
    uint32_t size = branch->shape.size;

    tree->branch = branch;
    tree->now = MOMENT_FIRST;
    tree->nodes = calloc_aligned(size, sizeof(*tree->nodes), &tree->node_block);
    tree->details = calloc(size + 1, sizeof(*tree->details));
    tree->lists = calloc(size, 2 * sizeof(*tree->lists));
    tree->sums = calloc(size / RANK_GROUP + 1, sizeof(*tree->sums));
    if (tree->nodes == NULL || tree->details == NULL || tree->lists == NULL || tree->sums == NULL ||
        !agenda_init(&tree->maturing, size) || !agenda_init(&tree->expiring, size) ||
        !reduction_init(&tree->reduction, &branch->shape))
        return false;
    init_nodes(tree);
    return true;
}

static void drop_curves(struct onltree *tree, struct detail *detail)
{
    while (detail->curves != NULL) {
        struct curved *curved = detail->curves;

        detail->curves = curved->next;
        heap_remove(&tree->corners, &curved->walker.queued);
        free(curved);
    }
}

static void onltree_release(void *state)
{
    struct onltree *tree = state;

    for (uint32_t i = 1; i <= tree->detail_count; i++)
        drop_curves(tree, &tree->details[i]);
    free(tree->node_block);
    free(tree->details);
    free(tree->lists);
    free(tree->sums);
    agenda_free(&tree->maturing);
    agenda_free(&tree->expiring);
    heap_free(&tree->corners);
    reduction_free(&tree->reduction);
}

static void onltree_prefetch(const void *state, uint32_t node)
{
    const struct onltree *tree = state;
    uint32_t parent = tree->reduction.parent[node];

    prefetch(&tree->nodes[node]);
    if (parent != MLAP_NO_NODE)
        prefetch(&tree->nodes[parent]);
}

static bool add_curve(struct onltree *tree, uint32_t node, const struct mlap_request *request)
{
    struct curved *curved = corners_new_walker(&tree->corners, sizeof(*curved), request);

    if (curved == NULL)
        return false;
    struct detail *detail = add_detail(tree, &tree->nodes[node]);
    struct piece piece = corners_follow(&tree->corners, &curved->walker, request->received);

    tree->now = moment_max(tree->now, moment_at(request->received));
    curved->node = node;
    curved->next = detail->curves;
    detail->curves = curved;
    forecast_add_curve(tree, curved, &piece);
    ripening_add_cost(tree, node, piece.line);
    return true;
}

static void add_line(struct onltree *tree, uint32_t node, const struct mlap_request *request)
{
    struct line cost = waiting_line(request);

    tree->now = moment_max(tree->now, moment_at(request->received));
    if (tree->nodes[node].detail != 0)
        line_add(&detail_of(tree, node)->linear, cost);
    ripening_add_cost(tree, node, cost);
}

static bool onltree_arrive(void *state, uint32_t node, const struct mlap_request *request)
{
    struct onltree *tree = state;

    if (request->curve_points == 0)
        add_line(tree, node, request);
    else if (!add_curve(tree, node, request))
        return false;
    if (request->deadline != MLAP_NEVER) {
        add_detail(tree, &tree->nodes[node]);
        ripening_add_deadline(tree, node, waiting_limit(request, tree->branch->deadline_lead));
    }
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
    const struct children *mature = &detail_of(tree, node)->mature;

    for (uint32_t i = 0; i < mature->count; i++) {
        prefetch_children(tree, mature, i);
        node_set_add(chosen, mature->nodes[i]);
        forecast_withdraw(tree, mature->nodes[i]);
        choose_critical(tree, mature->nodes[i], chosen);
    }
}

static const struct ranking *candidates(void *state, uint32_t node, const struct node_set *chosen)
{
    return forecast_children(state, node, chosen);
}

static bool is_critical(const struct onltree *tree, uint32_t node)
{
    while (node != MLAP_NO_NODE && tree->nodes[node].mature)
        node = tree->nodes[node].parent;
    return node == MLAP_NO_NODE;
}

static uint32_t critical_children(void *state, uint32_t node, const uint32_t **children)
{
    const struct children *mature = &detail_of(state, node)->mature;

    *children = mature->nodes;
    return is_critical(state, node) ? mature->count : 0;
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
                                    .critical = critical_children};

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

        if (i > PREFETCH_DISTANCE)
            prefetch_node(&tree->nodes[nodes->nodes[i - 1 - PREFETCH_DISTANCE]]);
        drop_curves(tree, detail_of(tree, node));
        ripening_served(tree, node);
        forecast_served(tree, node);
        drop_detail(tree, &tree->nodes[node]);
    }
}

static void onltree_inspect(void *state, uint32_t node, mlap_time now,
                            const struct workspace *workspace, struct outlook *outlook)
{
    struct onltree *tree = state;

    outlook->maturity = line_share(tree->nodes[node].surplus.line, now, tree->nodes[node].weight);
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
    .prefetch = onltree_prefetch,
    .arrive = onltree_arrive,
    .next_wake = onltree_next_wake,
    .choose = onltree_choose,
    .served = onltree_served,
    .inspect = onltree_inspect,
    .reduced_ratio = onltree_ratio,
};
