/*
 * Finds where a rising, piecewise-linear cost reaches a weight.
 *
 * Each probe yields one whole piece. If that piece's line reaches the weight within the piece, that
 * is the exact answer. If not, it rules out the piece and all on one side, and the next probe goes
 * where the line pointed, or else to a corner that is still in question.
 */
#ifndef POLICY_ONLTREE_SOLVE_H
#define POLICY_ONLTREE_SOLVE_H

#include "core/line.h"

struct probe {
    struct moment at;
    struct moment low, high; /* The answer lies between them. */
    struct piece piece;      /* The sum so far, and the nearest corners on both sides of `at`. */
    struct moment earlier, later; /* The first corner seen on each side; MOMENT_NEVER if none. */
};

/* Adds every part of a node's cost to the probe, and reports each corner that bounds the sum. */
typedef void cost_function(const void *context, uint32_t node, struct probe *probe);

static inline void probe_corner(struct probe *probe, struct moment corner)
{
    if (moment_before(probe->at, corner)) {
        probe->piece.until = moment_min(probe->piece.until, corner);
        if (probe->later.time == MLAP_NEVER && corner.time < TIME_BEYOND &&
            moment_before(corner, probe->high))
            probe->later = corner;
    } else {
        probe->piece.from = moment_max(probe->piece.from, corner);
        if (probe->earlier.time == MLAP_NEVER && moment_before(probe->low, corner))
            probe->earlier = corner;
    }
}

static inline void probe_piece(struct probe *probe, struct piece piece)
{
    line_add(&probe->piece.line, piece.line);
    probe_corner(probe, piece.from);
    probe_corner(probe, piece.until);
}

struct equation {
    cost_function *cost;
    const void *context;
    uint32_t node;
    double weight;
};

/* The piece that starts at or before `at` and ends after it. */
struct piece equation_piece(const struct equation *equation, struct moment at);

/* The first moment from `low` on, or `high` if that is earlier. *last is the last piece seen. */
struct moment equation_solve(const struct equation *equation, struct moment low, struct moment high,
                             struct piece *last);

#endif
