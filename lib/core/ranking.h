/*
 * A node's children in order of urgency: a treap whose links live inside its members.
 *
 * An owner may keep sums over subtrees of the treap. Every change marks the ranks above it `stale`,
 * and the owner recomputes those only when it next needs a sum.
 */
#ifndef CORE_RANKING_H
#define CORE_RANKING_H

#include "core/moment.h"

struct rank {
    struct key key;
    struct rank *left;
    struct rank *right;
    struct rank *above;
    uint32_t priority;
    bool ranked;
    bool stale;
};

struct ranking {
    struct rank *root;
    struct rank *last; /* Keys mostly come in order, and then go in from here. */
};

/*
 * Of each RANK_GROUP orders in a row, just one makes a senior rank, and those lie above all others.
 * Only a few ranks lie between seniors, so sums need be kept for seniors alone.
 */
enum { RANK_GROUP = 4, RANK_GRADE_SHIFT = 30 };

static inline bool rank_is_senior(const struct rank *rank)
{
    return rank->priority >> RANK_GRADE_SHIFT == RANK_GROUP - 1;
}

/* Ranks that differ in their key's order, or in `seed`, get unrelated priorities. */
void ranking_insert(struct ranking *ranking, struct rank *rank, struct key key, uint64_t seed);

/* Accepts a rank that is in no ranking. */
void ranking_remove(struct ranking *ranking, struct rank *rank);

/* Both return NULL at the end. */
const struct rank *ranking_first(const struct ranking *ranking);
const struct rank *rank_next(const struct rank *rank);

/* Accepts NULL. */
void rank_mark_stale(struct rank *rank);

#endif
