#include "policy/onltree/ripening.h"

#include "policy/onltree/forecast.h"

/* Later than every jump of its instant. */
#define PHASE_OVERDUE 2.0F

static struct moment maturity(const struct onltree *tree, uint32_t node)
{
    return moment_max(tree->now,
                      line_root(&tree->nodes[node].surplus.line, tree->nodes[node].weight));
}

/* In a tie plain leaves go first, then higher numbers, so a child joins before its parent matures.
 */
static void set_due(struct onltree *tree, uint32_t node, struct moment due)
{
    uint32_t *member = &tree->nodes[node].maturing;

    if (due.time < TIME_BEYOND)
        agenda_set(&tree->maturing, member, key_of(due, ~node), tree->nodes[node].detail == 0);
    else
        agenda_remove(&tree->maturing, member);
}

/* Returns the immature node at which the change stops. Quasi-roots are immature between services.
 */
static uint32_t climb(struct onltree *tree, uint32_t node, const struct tally *change)
{
    for (;; node = tree->nodes[node].parent) {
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

    if (moment_before(due, key_moment(agenda_key(&tree->maturing, tree->nodes[immature].maturing))))
        set_due(tree, immature, due);
}

void ripening_add_cost(struct onltree *tree, uint32_t node, struct line cost)
{
    if (!line_is_constant(&cost))
        increase(tree, node, &(struct tally){.line = cost});
}

void ripening_add_deadline(struct onltree *tree, uint32_t node, mlap_time deadline)
{
    struct detail *detail = detail_of(tree, node);
    mlap_time earliest = agenda_key(&tree->expiring, detail->expiring).time;

    if (deadline < earliest) {
        detail->deadline_count = 1;
        agenda_set(&tree->expiring, &detail->expiring, key_of(moment_at(deadline), node), true);
    } else if (deadline == earliest) {
        detail->deadline_count++;
    }
}

static struct tally handed_up(const struct onltree *tree, uint32_t node)
{
    struct tally surplus = tree->nodes[node].surplus;

    surplus.line.value -= tree->nodes[node].weight;
    return surplus;
}

static void prefetch_upcoming(const struct onltree *tree)
{
    const uint32_t *far = agenda_upcoming(&tree->maturing, 2 * PREFETCH_DISTANCE);
    const uint32_t *near = agenda_upcoming(&tree->maturing, PREFETCH_DISTANCE);

    if (far != NULL)
        prefetch_node(OWNER(far, struct onltree_node, maturing));
    if (near != NULL && OWNER(near, struct onltree_node, maturing)->parent != MLAP_NO_NODE)
        prefetch(&tree->nodes[OWNER(near, struct onltree_node, maturing)->parent]);
}

static void mature(struct onltree *tree, uint32_t node, struct node_set *due)
{
    struct onltree_node *at = &tree->nodes[node];
    uint32_t parent = tree->nodes[node].parent;

    agenda_remove(&tree->maturing, &at->maturing);
    at->mature = true;
    at->matured = tree->now;
    at->matured_earlier = false;
    if (parent == MLAP_NO_NODE) {
        node_set_add(due, node);
        return;
    }
    struct children *siblings = &detail_of(tree, parent)->mature;
    siblings->nodes[siblings->count++] = node;

    struct tally surplus = handed_up(tree, node);
    increase(tree, parent, &surplus);
    forecast_invalidate(tree, at->detail != 0 ? node : parent);
    prefetch_upcoming(tree);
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
    struct key key = agenda_first_key(&tree->expiring);
    uint32_t node = key_order(key);

    if (key_moment(key).phase == PHASE_OVERDUE) {
        node_set_add(due, node);
        return;
    }
    ripening_add_cost(tree, node, deadline_jump(tree, node));
    agenda_set(&tree->expiring, &detail_of(tree, node)->expiring,
               key_of((struct moment){key.time, PHASE_OVERDUE}, node), false);
}

mlap_time ripening_next_event(const struct onltree *tree)
{
    return time_min(
        agenda_first_key(&tree->maturing).time,
        time_min(heap_first_key(&tree->corners).time, agenda_first_key(&tree->expiring).time));
}

/*
 * In a tie a corner goes first, since a line holds only up to there and its root may have been
 * rounded back to it. Maturities go before deadlines: costs are left-continuous.
 */
void ripening_run(struct onltree *tree, mlap_time now, struct node_set *due)
{
    while (ripening_next_event(tree) <= now) {
        struct key first = agenda_first_key(&tree->maturing);
        struct moment ripe = key_moment(first);
        struct moment corner = key_moment(heap_first_key(&tree->corners));
        struct moment deadline = key_moment(agenda_first_key(&tree->expiring));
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
static void sum_mature_children(struct onltree *tree, struct children *children, struct tally *sum)
{
    uint32_t kept = 0;

    for (uint32_t i = 0; i < children->count; i++) {
        uint32_t child = children->nodes[i];
        if (tree->nodes[child].mature) {
            struct tally surplus = handed_up(tree, child);
            tally_add(sum, &surplus);
            children->nodes[kept++] = child;
        }
    }
    children->count = kept;
}

void ripening_served(struct onltree *tree, uint32_t node)
{
    struct onltree_node *at = &tree->nodes[node];
    struct detail *detail = detail_of(tree, node);

    at->surplus = (struct tally){0};
    if (at->detail != 0) {
        agenda_remove(&tree->expiring, &detail->expiring);
        sum_mature_children(tree, &detail->mature, &at->surplus);
    }

    struct moment due = detail->mature.count > 0 ? maturity(tree, node) : MOMENT_NEVER;
    if (at->mature && tree->nodes[node].parent != MLAP_NO_NODE && !moment_before(tree->now, due)) {
        at->matured = tree->now;
        at->matured_earlier = true;
        return;
    }
    at->mature = false;
    set_due(tree, node, due);
}
