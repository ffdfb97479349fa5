/*
 * A cost that grows in a straight line, perhaps after a jump.
 *
 * A line is anchored at a recent time of its own, never at the epoch, so rate x time does not
 * cancel and a year of uptime is as exact as the first second.
 */
#ifndef CORE_LINE_H
#define CORE_LINE_H

#include "core/moment.h"

/* Sums within this share of a weight have reached it, so that ten times 0.1 pays for 1. */
#define COST_TOLERANCE 1e-12

static inline bool cost_reaches(double cost, double weight)
{
    return weight - cost <= weight * COST_TOLERANCE;
}

/* All zero is no cost. */
struct line {
    mlap_time since;
    double value; /* At `since`, before the jump. */
    double rise;  /* The jump at `since`. */
    double slope; /* Per second. */
};

/* A stretch of a cost function. The line holds for from <= moment <= until. */
struct piece {
    struct line line;
    struct moment from;
    struct moment until;
};

static inline bool line_is_constant(const struct line *line)
{
    return line->slope == 0 && line->rise == 0;
}

/* Moves the anchor, if `time` is later. */
static inline void line_advance(struct line *line, mlap_time time)
{
    if (time > line->since) {
        line->value += line->rise + line->slope * seconds(time - line->since);
        line->rise = 0;
        line->since = time;
    }
}

/* The sum holds from the later of the two anchors on. */
static inline void line_add(struct line *line, struct line other)
{
    if (line_is_constant(line)) {
        line->since = other.since;
    } else if (!line_is_constant(&other)) {
        line_advance(line, other.since);
        line_advance(&other, line->since);
    }
    line->value += other.value;
    line->rise += other.rise;
    line->slope += other.slope;
}

/* From 0 to 1, how much of the weight the line has reached after `time`. */
double line_share(struct line line, mlap_time time, double weight);

/* The first moment at which the line reaches the weight, to the nearest nanosecond. */
struct moment line_root(const struct line *line, double weight);

/*
 * A line whose slope may also fall. It keeps what rounding took from the slope, so that a steep
 * stretch of one curve, once over, leaves nothing behind in the rates of the others.
 */
struct tally {
    struct line line;
    double slope_error;
};

void tally_add(struct tally *tally, const struct tally *other);

#endif
