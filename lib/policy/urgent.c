#include "policy/urgent.h"

#include <math.h>

#include "core/cache.h"
#include "core/line.h"

/*
 * The choosers are listed level by level, and within a level by parent. So a chooser comes after
 * its ancestors, and its descendants on any one level are a range.
 */
struct selection {
    const struct urgency *urgency;
    struct workspace *workspace;
    uint32_t level_from; /* The choosers whose children are being chosen. */
    uint32_t level_to;
    uint32_t count;
};

static void enlist(struct selection *selection, uint32_t node)
{
    /* The tree's own record is in the cache, and rules out most nodes. */
    if (!shape_is_leaf(selection->urgency->shape, node) &&
        selection->urgency->reduction->child_count[node] > 0) {
        uint32_t place = selection->count++;
        selection->workspace->choosers[place] =
            (struct chooser){.node = node, .from = place, .to = place + 1};
    }
}

static void offer_next(struct heap *offers, struct chooser *parent)
{
    if (parent->next == NULL) {
        heap_remove(offers, &parent->queued);
        return;
    }
    heap_set(offers, &parent->queued, parent->next->key);
    prefetch(parent->next->right != NULL ? parent->next->right : parent->next->above);
}

/* Merges the rankings of the chooser's range until its budget is spent. */
static void spend(const struct selection *selection, const struct chooser *chooser)
{
    const struct shape *shape = selection->urgency->shape;
    struct workspace *workspace = selection->workspace;
    double budget = shape_weight(shape, chooser->node);
    double spent = 0;

    for (uint32_t i = chooser->from; i < chooser->to; i++) {
        struct chooser *parent = &workspace->choosers[i];
        if (!selection->urgency->disjoint)
            parent->next = parent->first;
        offer_next(&workspace->offers, parent);
    }
    while (workspace->offers.count > 0 && !cost_reaches(spent, budget)) {
        struct chooser *parent = OWNER(heap_first(&workspace->offers), struct chooser, queued);
        uint32_t node = key_order(parent->next->key);

        node_set_add(&workspace->chosen, node);
        spent += shape_weight(shape, node);
        parent->next = rank_next(parent->next);
        offer_next(&workspace->offers, parent);
    }
    heap_clear(&workspace->offers);
}

static void enlist_children(struct selection *selection, struct chooser *parent)
{
    const struct urgency *urgency = selection->urgency;
    const struct node_set *chosen = &selection->workspace->chosen;
    const uint32_t *critical = NULL;
    uint32_t critical_count =
        urgency->critical != NULL ? urgency->critical(urgency->state, parent->node, &critical) : 0;

    parent->children_from = selection->count;
    for (uint32_t i = 0; i < critical_count; i++)
        enlist(selection, critical[i]);
    for (const struct rank *rank = parent->first;
         rank != NULL && node_set_has(chosen, key_order(rank->key)); rank = rank_next(rank))
        enlist(selection, key_order(rank->key));
    parent->children_to = selection->count;
}

static void choose_level(struct selection *selection)
{
    const struct urgency *urgency = selection->urgency;
    struct chooser *choosers = selection->workspace->choosers;

    for (uint32_t i = selection->level_from; i < selection->level_to; i++) {
        choosers[i].first = choosers[i].next = ranking_first(
            urgency->candidates(urgency->state, choosers[i].node, &selection->workspace->chosen));
    }
    for (uint32_t i = 0; i < selection->level_to; i++)
        spend(selection, &choosers[i]);
    for (uint32_t i = selection->level_from; i < selection->level_to; i++)
        enlist_children(selection, &choosers[i]);

    for (uint32_t i = 0; i < selection->level_to; i++) {
        if (choosers[i].from < choosers[i].to) {
            choosers[i].from = choosers[choosers[i].from].children_from;
            choosers[i].to = choosers[choosers[i].to - 1].children_to;
        }
    }
}

void urgent_extend(const struct urgency *urgency, uint32_t quasi_root, struct workspace *workspace)
{
    struct selection selection = {.urgency = urgency, .workspace = workspace};

    enlist(&selection, quasi_root);
    while (selection.level_to < selection.count) {
        selection.level_from = selection.level_to;
        selection.level_to = selection.count;
        choose_level(&selection);
    }
}

double urgent_growth(uint32_t depth, double factor)
{
    return pow(2 + 1 / factor, depth - 1);
}
