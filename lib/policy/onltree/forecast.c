#include "policy/onltree/forecast.h"

#include "core/waiting.h"
#include "policy/onltree/hindsight.h"

/* A probe on its way through a node's ranking of children, or of curves. */
struct walk {
    const struct onltree *tree;
    struct probe *probe;
    bool curves;
};

static cost_function future_cost;

static struct term term_of(const struct walk *walk, struct rank *rank)
{
    if (walk->curves)
        return OWNER(rank, struct curved, rank)->term;

    const struct onltree_node *child = OWNER(rank, struct onltree_node, rank);
    if (child->detail != 0)
        return walk->tree->details[child->detail].term;
    struct term term = {child->surplus.line, MOMENT_NEVER};
    term.line.value -= child->weight;
    return term;
}

static void add_ranks(const struct walk *walk, struct rank *rank, struct term *sum);

static void add_term(struct term *sum, const struct term *term)
{
    line_add(&sum->line, term->line);
    sum->until = moment_min(sum->until, term->until);
}

static void add_afresh(const struct walk *walk, struct rank *rank, struct term *sum)
{
    struct term own = term_of(walk, rank);

    add_term(sum, &own);
    add_ranks(walk, rank->left, sum);
    add_ranks(walk, rank->right, sum);
    rank->stale = false;
}

static const struct term *senior_sum(const struct walk *walk, struct rank *rank)
{
    struct term *sum = walk->curves ? &OWNER(rank, struct curved, rank)->sum
                                    : &walk->tree->sums[key_order(rank->key) / RANK_GROUP];

    if (rank->stale) {
        *sum = (struct term){.until = MOMENT_NEVER};
        add_afresh(walk, rank, sum);
    }
    return sum;
}

static void add_ranks(const struct walk *walk, struct rank *rank, struct term *sum)
{
    if (rank != NULL && rank_is_senior(rank))
        add_term(sum, senior_sum(walk, rank));
    else if (rank != NULL)
        add_afresh(walk, rank, sum);
}

/* Adds a term, unless the probe lies beyond it. */
static bool probe_cached(struct probe *probe, const struct term *term)
{
    if (!moment_before(probe->at, term->until))
        return false;
    line_add(&probe->piece.line, term->line);
    probe_corner(probe, term->until);
    return true;
}

static void probe_one(const struct walk *walk, struct rank *rank)
{
    struct probe *probe = walk->probe;
    struct term term = term_of(walk, rank);

    if (probe_cached(probe, &term))
        return;
    if (walk->curves) {
        probe_piece(
            probe, waiting_piece(OWNER(rank, struct curved, rank)->walker.request, probe->at.time));
    } else {
        future_cost(walk->tree, key_order(rank->key), probe);
        probe->piece.line.value -= OWNER(rank, struct onltree_node, rank)->weight;
    }
}

static void probe_all(const struct walk *walk, struct rank *rank)
{
    for (; rank != NULL; rank = rank->right) {
        if (rank_is_senior(rank) && probe_cached(walk->probe, senior_sum(walk, rank)))
            return;
        probe_one(walk, rank);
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
            probe_one(walk, rank);
            probe_all(walk, rank->left);
            rank = rank->right;
        }
    }
}

void forecast_probe_deadline(const struct onltree *tree, uint32_t node, struct probe *probe)
{
    uint32_t expiring = detail_of(tree, node)->expiring;

    if (expiring == 0)
        return;
    mlap_time deadline = agenda_key(&tree->expiring, expiring).time;
    probe_corner(probe, moment_at(deadline));
    if (deadline <= probe->at.time)
        line_add(&probe->piece.line, deadline_jump(tree, node));
}

/* s(node, t) from the present on, for a node that is not plain. All below it must be up to date. */
static void future_cost(const void *context, uint32_t node, struct probe *probe)
{
    const struct onltree *tree = context;
    const struct detail *detail = detail_of(tree, node);

    line_add(&probe->piece.line, detail->linear);
    probe_begun(&(struct walk){tree, probe, false}, detail->ranked.root);
    probe_all(&(struct walk){tree, probe, true}, detail->ranked_curves.root);
    forecast_probe_deadline(tree, node, probe);
}

void forecast_add_curve(struct onltree *tree, struct curved *curved, const struct piece *piece)
{
    ranking_insert(&detail_of(tree, curved->node)->ranked_curves, &curved->rank,
                   key_of(piece->from, tree->curve_serial++), tree->branch->seed);
    forecast_move_curve(tree, curved, piece);
}

void forecast_move_curve(struct onltree *tree, struct curved *curved, const struct piece *piece)
{
    curved->term = (struct term){piece->line, piece->until};
    rank_mark_stale(&curved->rank);
    forecast_invalidate(tree, curved->node);
}

void forecast_withdraw(struct onltree *tree, uint32_t node)
{
    struct onltree_node *at = &tree->nodes[node];

    if (at->rank.ranked)
        ranking_remove(&detail_of(tree, at->parent)->ranked, &at->rank);
}

static struct moment plain_maturity(const struct onltree *tree, const struct onltree_node *at)
{
    return at->mature ? at->matured
                      : moment_max(tree->now, line_root(&at->surplus.line, at->weight));
}

/* Finds M(node), and notes the piece of s that follows it or the present, whichever is later. */
static struct moment find_maturity(struct onltree *tree, uint32_t node)
{
    const struct onltree_node *at = &tree->nodes[node];

    if (at->detail == 0)
        return plain_maturity(tree, at);

    const struct equation equation = {future_cost, tree, node, at->weight};
    struct moment maturity;
    struct piece after;

    if (at->mature) {
        after = equation_piece(&equation, tree->now);
        maturity = hindsight_maturity(tree, node);
    } else {
        maturity = equation_solve(&equation, tree->now, MOMENT_NEVER, &after);
        if (maturity.time < TIME_BEYOND &&
            (moment_before(maturity, after.from) || !moment_before(maturity, after.until)))
            after = equation_piece(&equation, maturity);
    }
    after.line.value -= at->weight;
    detail_of(tree, node)->term = (struct term){after.line, after.until};
    return maturity;
}

static void rerank(struct onltree *tree, uint32_t node, struct ranking *siblings)
{
    struct rank *rank = &tree->nodes[node].rank;
    struct moment maturity = find_maturity(tree, node);

    ranking_remove(siblings, rank);
    if (maturity.time != MLAP_NEVER)
        ranking_insert(siblings, rank, key_of(maturity, node), tree->branch->seed);
}

const struct ranking *forecast_children(struct onltree *tree, uint32_t node,
                                        const struct node_set *chosen)
{
    struct detail *detail = detail_of(tree, node);

    for (uint32_t i = 0; i < detail->changed.count; i++) {
        uint32_t child = detail->changed.nodes[i];

        prefetch_children(tree, &detail->changed, i);
        tree->nodes[child].changed = false;
        if (node_set_has(chosen, child))
            continue;
        if (tree->nodes[child].detail != 0)
            forecast_children(tree, child, chosen);
        rerank(tree, child, &detail->ranked);
    }
    detail->changed.count = 0;
    return &detail->ranked;
}

struct moment forecast_maturity(struct onltree *tree, uint32_t node, const struct node_set *none)
{
    const struct onltree_node *at = &tree->nodes[node];

    if (at->parent == MLAP_NO_NODE) {
        forecast_children(tree, node, none);
        return find_maturity(tree, node);
    }
    forecast_children(tree, at->parent, none);
    return at->rank.ranked ? key_moment(at->rank.key) : MOMENT_NEVER;
}

void forecast_served(struct onltree *tree, uint32_t node)
{
    struct detail *detail = detail_of(tree, node);

    forecast_withdraw(tree, node);
    if (tree->nodes[node].detail == 0)
        return;
    detail->linear = (struct line){0};
    detail->ranked_curves = (struct ranking){0};
    if (detail->changed.count > 0 || detail->ranked.root != NULL)
        forecast_invalidate(tree, node);
}
