#include "core/ranking.h"

#include <stddef.h>

#include "core/mix.h"

void rank_mark_stale(struct rank *rank)
{
    for (; rank != NULL && !rank->stale; rank = rank->above)
        rank->stale = true;
}

static struct rank **link_to(struct ranking *ranking, const struct rank *rank)
{
    if (rank->above == NULL)
        return &ranking->root;
    return rank->above->left == rank ? &rank->above->left : &rank->above->right;
}

/* Shares out a subtree between the two sides of a rank that takes its place. */
static void split(struct rank *rest, struct rank *rank)
{
    struct rank *lower = rank;
    struct rank *upper = rank;
    struct rank **lower_link = &rank->left;
    struct rank **upper_link = &rank->right;

    while (rest != NULL) {
        rest->stale = true;
        if (key_before(rank->key, rest->key)) {
            rest->above = upper;
            *upper_link = upper = rest;
            upper_link = &rest->left;
            rest = rest->left;
        } else {
            rest->above = lower;
            *lower_link = lower = rest;
            lower_link = &rest->right;
            rest = rest->right;
        }
    }
    *lower_link = NULL;
    *upper_link = NULL;
}

static uint32_t priority_of(uint32_t order, uint64_t seed)
{
    uint64_t random = mix(seed + order / RANK_GROUP);
    uint32_t grade = ((uint32_t)(random >> 32) + order) % RANK_GROUP;

    return grade << RANK_GRADE_SHIFT | (uint32_t)random >> (32 - RANK_GRADE_SHIFT);
}

static void append(struct ranking *ranking, struct rank *rank)
{
    struct rank *above = ranking->last;

    for (; above != NULL && above->priority < rank->priority; above = above->above)
        rank->left = above;
    if (rank->left != NULL)
        rank->left->above = rank;
    rank->above = above;
    *(above != NULL ? &above->right : &ranking->root) = rank;
    ranking->last = rank;
    rank_mark_stale(above);
}

void ranking_insert(struct ranking *ranking, struct rank *rank, struct key key, uint64_t seed)
{
    struct rank **link = &ranking->root;

    *rank = (struct rank){
        .key = key, .priority = priority_of(key_order(key), seed), .ranked = true, .stale = true};
    if (ranking->last == NULL || !key_before(key, ranking->last->key)) {
        append(ranking, rank);
        return;
    }
    while (*link != NULL && (*link)->priority >= rank->priority) {
        rank->above = *link;
        rank->above->stale = true;
        link = key_before(key, rank->above->key) ? &rank->above->left : &rank->above->right;
    }
    split(*link, rank);
    *link = rank;
}

static struct rank *before_last(const struct rank *last)
{
    struct rank *rank = last->left;

    if (rank == NULL)
        return last->above;
    while (rank->right != NULL)
        rank = rank->right;
    return rank;
}

void ranking_remove(struct ranking *ranking, struct rank *rank)
{
    if (!rank->ranked)
        return;
    struct rank **link = link_to(ranking, rank);
    struct rank *above = rank->above;
    struct rank *lower = rank->left;
    struct rank *upper = rank->right;

    rank->ranked = false;
    if (rank == ranking->last)
        ranking->last = before_last(rank);
    rank_mark_stale(above);
    while (lower != NULL && upper != NULL) {
        bool lower_leads = lower->priority >= upper->priority;
        struct rank *leader = lower_leads ? lower : upper;

        leader->above = above;
        leader->stale = true;
        *link = above = leader;
        if (lower_leads) {
            link = &lower->right;
            lower = lower->right;
        } else {
            link = &upper->left;
            upper = upper->left;
        }
    }
    *link = lower != NULL ? lower : upper;
    if (*link != NULL)
        (*link)->above = above;
}

static const struct rank *leftmost(const struct rank *rank)
{
    while (rank->left != NULL)
        rank = rank->left;
    return rank;
}

const struct rank *ranking_first(const struct ranking *ranking)
{
    return ranking->root != NULL ? leftmost(ranking->root) : NULL;
}

const struct rank *rank_next(const struct rank *rank)
{
    if (rank->right != NULL)
        return leftmost(rank->right);
    while (rank->above != NULL && rank->above->right == rank)
        rank = rank->above;
    return rank->above;
}
