#include "policy/onltree/ripening.h"

#include "policy/onltree/forecast.h"

/* Later than every jump of its instant. */
#define PHASE_OVERDUE 2.0F

static struct moment maturity(const struct onltree *tree, uint32_t node)
{
    return moment_max(tree->now,
                      line_root(&tree->nodes[node].surplus.line, node_weight(tree, node)));
}

/* In a tie the higher number goes first, so a child joins before its parent matures. */
static void set_due(struct onltree *tree, uint32_t node, struct moment due)
{
    uint32_t *member = &tree->nodes[node].maturing;

    if (due.time < TIME_BEYOND)
        heap_set(&tree->maturing, member, key_of(due, ~node));
    else
        heap_remove(&tree->maturing, member);
}

/* Returns the immature node at which the change stops. Quasi-roots are immature between services.
 */
static uint32_t climb(struct onltree *tree, uint32_t node, const struct tally *change)
{
    for (;; node = tree->reduction.parent[node]) {
        tally_add(&tree->nodes[node].surplus, change);
        if (!tree->nodes[node].mature)
            return node;
    }
}

/* More cost never postpones a maturity, not even by rounding. */
static void increase(struct onltree *tree, uint32_t node, const struct tally *change)
{
    uint32_t immature = climb(tree, node, change);
    struct moment due = maturity(tree, immature);

    if (moment_before(due, key_moment(heap_key(&tree->maturing, tree->nodes[immature].maturing))))
        set_due(tree, immature, due);
}

void ripening_add_cost(struct onltree *tree, uint32_t node, struct line cost)
{
    if (!line_is_constant(&cost))
        increase(tree, node, &(struct tally){.line = cost});
}

void ripening_add_deadline(struct onltree *tree, uint32_t node, mlap_time deadline)
{
    struct onltree_node *at = &tree->nodes[node];
    mlap_time earliest = heap_key(&tree->expiring, at->expiring).time;

    if (deadline < earliest) {
        at->deadline_count = 1;
        heap_set(&tree->expiring, &at->expiring, key_of(moment_at(deadline), node));
    } else if (deadline == earliest) {
        at->deadline_count++;
    }
}

static struct tally handed_up(const struct onltree *tree, uint32_t node)
{
    struct tally surplus = tree->nodes[node].surplus;

    surplus.line.value -= node_weight(tree, node);
    return surplus;
}

static void mature(struct onltree *tree, uint32_t node, struct node_set *due)
{
    struct onltree_node *at = &tree->nodes[node];
    uint32_t parent = tree->reduction.parent[node];

    heap_remove(&tree->maturing, &at->maturing);
    at->mature = true;
    at->matured = tree->now;
    at->matured_earlier = false;
    if (parent == MLAP_NO_NODE) {
        node_set_add(due, node);
        return;
    }
    at->next_mature = tree->nodes[parent].first_mature;
    tree->nodes[parent].first_mature = node;

    struct tally surplus = handed_up(tree, node);
    increase(tree, parent, &surplus);
    forecast_invalidate(tree, node);
}

static void turn_corner(struct onltree *tree)
{
    struct curved *curved = OWNER(corners_first(&tree->corners), struct curved, walker);
    struct piece piece;
    struct tally change = corners_turn(&tree->corners, &curved->walker, &piece);
    uint32_t immature = climb(tree, curved->node, &change);

    set_due(tree, immature, maturity(tree, immature));
    forecast_move_curve(tree, curved, &piece);
}

/*
 * The jump alone pays for the node's path, so the node is served within this instant. Should
 * rounding leave the sum a hair short, the deadline comes up a second time and forces it.
 */
static void expire(struct onltree *tree, struct node_set *due)
{
    struct key key = heap_first_key(&tree->expiring);
    uint32_t node = key_order(key);

    if (key_moment(key).phase == PHASE_OVERDUE) {
        node_set_add(due, node);
        return;
    }
    ripening_add_cost(tree, node, deadline_jump(tree, node));
    heap_set(&tree->expiring, &tree->nodes[node].expiring,
             key_of((struct moment){key.time, PHASE_OVERDUE}, node));
}

mlap_time ripening_next_event(const struct onltree *tree)
{
    return time_min(
        heap_first_key(&tree->maturing).time,
        time_min(heap_first_key(&tree->corners).time, heap_first_key(&tree->expiring).time));
}

/*
 * In a tie a corner goes first, since a line holds only up to there and its root may have been
 * rounded back to it. Maturities go before deadlines: costs are left-continuous.
 */
void ripening_run(struct onltree *tree, mlap_time now, struct node_set *due)
{
    while (ripening_next_event(tree) <= now) {
        struct key first = heap_first_key(&tree->maturing);
        struct moment ripe = key_moment(first);
        struct moment corner = key_moment(heap_first_key(&tree->corners));
        struct moment deadline = key_moment(heap_first_key(&tree->expiring));
        struct moment next = moment_min(ripe, moment_min(corner, deadline));

        if (due->count > 0 && moment_before(tree->now, ripe))
            return;
        if (next.phase != PHASE_OVERDUE)
            tree->now = moment_max(tree->now, next);

        if (due->count > 0 || (!moment_before(next, ripe) && moment_before(ripe, corner)))
            mature(tree, ~key_order(first), due);
        else if (!moment_before(next, corner))
            turn_corner(tree);
        else
            expire(tree, due);
    }
}

/* Sums afresh rather than subtract, so that an emptied node is back at exactly zero. */
static void sum_mature_children(struct onltree *tree, struct onltree_node *at)
{
    at->surplus = (struct tally){0};
    for (uint32_t *link = &at->first_mature; *link != 0;) {
        struct onltree_node *child = &tree->nodes[*link];
        if (child->mature) {
            struct tally surplus = handed_up(tree, *link);
            tally_add(&at->surplus, &surplus);
            link = &child->next_mature;
        } else {
            *link = child->next_mature;
        }
    }
}

void ripening_served(struct onltree *tree, uint32_t node)
{
    struct onltree_node *at = &tree->nodes[node];

    heap_remove(&tree->expiring, &at->expiring);
    sum_mature_children(tree, at);

    struct moment due = at->first_mature != 0 ? maturity(tree, node) : MOMENT_NEVER;
    if (at->mature && tree->reduction.parent[node] != MLAP_NO_NODE &&
        !moment_before(tree->now, due)) {
        at->matured = tree->now;
        at->matured_earlier = true;
        return;
    }
    at->mature = false;
    set_due(tree, node, due);
}
