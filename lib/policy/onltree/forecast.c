#include "policy/onltree/forecast.h"

#include "core/waiting.h"
#include "policy/onltree/hindsight.h"

/* Adds a term to a probe that lies beyond the term's cached line. */
typedef void term_expansion(const struct onltree *tree, struct term *term, struct probe *probe);

struct walk {
    const struct onltree *tree;
    struct probe *probe;
    term_expansion *expand;
};

static struct term *term_of(struct rank *rank)
{
    return OWNER(rank, struct term, rank);
}

static const struct term *summed(struct rank *rank)
{
    struct term *term = term_of(rank);
    struct rank *sides[] = {rank->left, rank->right};

    if (!rank->stale)
        return term;
    term->sum = term->line;
    term->sum_until = term->until;
    for (size_t i = 0; i < 2; i++) {
        if (sides[i] != NULL) {
            const struct term *side = summed(sides[i]);
            line_add(&term->sum, side->sum);
            term->sum_until = moment_min(term->sum_until, side->sum_until);
        }
    }
    rank->stale = false;
    return term;
}

/* Adds a cached line, unless the probe lies beyond it. */
static bool probe_cached(struct probe *probe, const struct line *line, struct moment until)
{
    if (!moment_before(probe->at, until))
        return false;
    line_add(&probe->piece.line, *line);
    probe_corner(probe, until);
    return true;
}

static void probe_term(const struct walk *walk, struct term *term)
{
    if (!probe_cached(walk->probe, &term->line, term->until))
        walk->expand(walk->tree, term, walk->probe);
}

static void probe_all(const struct walk *walk, struct rank *rank)
{
    for (; rank != NULL; rank = rank->right) {
        const struct term *term = summed(rank);
        if (probe_cached(walk->probe, &term->sum, term->sum_until))
            return;
        probe_term(walk, term_of(rank));
        probe_all(walk, rank->left);
    }
}

/* Adds the terms that have begun by the time of the probe. */
static void probe_begun(const struct walk *walk, struct rank *rank)
{
    while (rank != NULL) {
        struct moment begins = key_moment(rank->key);

        probe_corner(walk->probe, begins);
        if (moment_before(walk->probe->at, begins)) {
            rank = rank->left;
        } else {
            probe_term(walk, term_of(rank));
            probe_all(walk, rank->left);
            rank = rank->right;
        }
    }
}

void forecast_probe_deadline(const struct onltree *tree, uint32_t node, struct probe *probe)
{
    if (tree->nodes[node].expiring == 0)
        return;
    mlap_time deadline = heap_key(&tree->expiring, tree->nodes[node].expiring).time;

    probe_corner(probe, moment_at(deadline));
    if (deadline <= probe->at.time)
        line_add(&probe->piece.line, deadline_jump(tree, node));
}

static void expand_curve(const struct onltree *tree, struct term *term, struct probe *probe)
{
    const struct curved *curved = OWNER(term, struct curved, term);

    (void)tree;
    probe_piece(probe, waiting_piece(curved->walker.request, probe->at.time));
}

static cost_function future_cost;

static void expand_child(const struct onltree *tree, struct term *term, struct probe *probe)
{
    uint32_t child = key_order(term->rank.key);

    future_cost(tree, child, probe);
    probe->piece.line.value -= node_weight(tree, child);
}

/* s(node, t) from the present on. All below the node must be up to date. */
static void future_cost(const void *context, uint32_t node, struct probe *probe)
{
    const struct onltree *tree = context;
    const struct onltree_forecast *forecast = &tree->forecasts[node];

    line_add(&probe->piece.line, tree->nodes[node].linear);
    probe_begun(&(struct walk){tree, probe, expand_child}, forecast->children.root);
    probe_all(&(struct walk){tree, probe, expand_curve}, forecast->curves.root);
    forecast_probe_deadline(tree, node, probe);
}

void forecast_add_curve(struct onltree *tree, struct curved *curved, const struct piece *piece)
{
    ranking_insert(&tree->forecasts[curved->node].curves, &curved->term.rank,
                   key_of(piece->from, tree->curve_serial++), tree->branch->seed);
    forecast_move_curve(tree, curved, piece);
}

void forecast_move_curve(struct onltree *tree, struct curved *curved, const struct piece *piece)
{
    curved->term.line = piece->line;
    curved->term.until = piece->until;
    rank_mark_stale(&curved->term.rank);
    forecast_invalidate(tree, curved->node);
}

void forecast_withdraw(struct onltree *tree, uint32_t node)
{
    struct rank *rank = &tree->forecasts[node].term.rank;

    if (rank->ranked)
        ranking_remove(&tree->forecasts[tree->reduction.parent[node]].children, rank);
}

/* Finds M(node), and the piece of s that follows it or the present, whichever is later. */
static struct moment find_maturity(struct onltree *tree, uint32_t node, struct piece *after)
{
    const struct equation equation = {future_cost, tree, node, node_weight(tree, node)};

    if (tree->nodes[node].mature) {
        *after = equation_piece(&equation, tree->now);
        return hindsight_maturity(tree, node);
    }
    struct moment maturity = equation_solve(&equation, tree->now, MOMENT_NEVER, after);
    if (maturity.time < TIME_BEYOND &&
        (moment_before(maturity, after->from) || !moment_before(maturity, after->until)))
        *after = equation_piece(&equation, maturity);
    return maturity;
}

static void rerank(struct onltree *tree, uint32_t node, struct ranking *siblings)
{
    struct term *term = &tree->forecasts[node].term;
    struct piece after;
    struct moment maturity = find_maturity(tree, node, &after);

    ranking_remove(siblings, &term->rank);
    if (maturity.time == MLAP_NEVER)
        return;
    term->line = after.line;
    term->line.value -= node_weight(tree, node);
    term->until = after.until;
    ranking_insert(siblings, &term->rank, key_of(maturity, node), tree->branch->seed);
}

const struct ranking *forecast_children(struct onltree *tree, uint32_t node,
                                        const struct node_set *chosen)
{
    struct ranking *children = &tree->forecasts[node].children;
    struct onltree_node *at = &tree->nodes[node];

    while (at->first_changed != 0) {
        uint32_t child = at->first_changed;

        at->first_changed = tree->nodes[child].next_changed;
        tree->nodes[child].changed = false;
        if (!node_set_has(chosen, child)) {
            forecast_children(tree, child, chosen);
            rerank(tree, child, children);
        }
    }
    return children;
}

struct moment forecast_maturity(struct onltree *tree, uint32_t node, const struct node_set *none)
{
    struct piece after;

    forecast_children(tree, node, none);
    return find_maturity(tree, node, &after);
}

void forecast_served(struct onltree *tree, uint32_t node)
{
    struct onltree_forecast *forecast = &tree->forecasts[node];

    tree->nodes[node].linear = (struct line){0};
    if (forecast->curves.root != NULL)
        forecast->curves.root = NULL;
    forecast_withdraw(tree, node);
    if (tree->nodes[node].first_changed != 0 || forecast->children.root != NULL)
        forecast_invalidate(tree, node);
}
