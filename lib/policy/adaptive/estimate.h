/*
 * What the learner knows of one node's traffic. Times are in seconds.
 *
 * Everything is forgotten by the sample rather than by the clock, so no constant has a unit.
 */
#ifndef POLICY_ADAPTIVE_ESTIMATE_H
#define POLICY_ADAPTIVE_ESTIMATE_H

#include <stdbool.h>

#include "mlap/base.h"

/* The recent gaps between events of one kind. All zero is no event yet. */
struct gaps {
    mlap_time last;
    double sum;
    double count;
};

/*
 * The arrivals in a subtree. Those of one instant count once. Their evenness is the mean fullness
 * over that of Poisson arrivals: up to 1.6 for periodic ones, and towards 0 for bursts.
 */
struct rhythm {
    struct gaps gaps;
    double fullness; /* The sum of each gap's share of the mean gap, up to 1. */
};

/* The recent cycles of a node, each from a service until it is ripe or served again. */
struct cycles {
    mlap_time counted_until;
    double cost;
    double duration;
};

void gaps_add(struct gaps *gaps, mlap_time now);

/* There must have been an event. */
static inline double gaps_mean(const struct gaps *gaps)
{
    return gaps->sum / gaps->count;
}

void rhythm_add(struct rhythm *rhythm, mlap_time now);

/* The inverse of the waiting cost that silence must run up to make a node ripe on its own. */
double rhythm_impatience(const struct rhythm *rhythm, double weight);

/* The chance of an arrival within `span` from now. */
double rhythm_chance(const struct rhythm *rhythm, mlap_time now, double span);

/* Counts the time up to `now`, in which waiting has cost `slope` a second. */
void cycles_count(struct cycles *cycles, mlap_time now, double slope, double thrift, double weight);

void cycles_close(struct cycles *cycles, double weight);

/* Seconds per unit of cost: the inverse of the node's price, so that 0 stands for unknown. */
double cycles_thrift(const struct cycles *cycles, const struct rhythm *rhythm, double weight);

#endif
