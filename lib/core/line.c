#include "core/line.h"

#include <float.h>
#include <math.h>

static struct moment seconds_after(mlap_time since, double delay)
{
    double nanoseconds = delay * (double)MLAP_SECOND;

    if (nanoseconds >= (double)(MLAP_TIME_MAX - since)) {
        double beyond = fmax(0, delay - seconds(MLAP_TIME_MAX - since));
        return (struct moment){TIME_BEYOND, (float)fmin(beyond, FLT_MAX)};
    }
    return moment_at(since + (mlap_time)(nanoseconds + 0.5));
}

/* Only the solver looks into a line's past, and only for a guess. */
static struct moment root_before_anchor(const struct line *line, double weight)
{
    if (line->slope <= 0)
        return MOMENT_FIRST;
    double nanoseconds = fmax(0, line->value - weight) / line->slope * (double)MLAP_SECOND;
    if (nanoseconds >= (double)(line->since + MLAP_TIME_MAX))
        return MOMENT_FIRST;
    return moment_at(line->since - (mlap_time)(nanoseconds + 0.5));
}

struct moment line_root(const struct line *line, double weight)
{
    if (cost_reaches(line->value, weight))
        return root_before_anchor(line, weight);

    double missing = weight - line->value;
    if (cost_reaches(line->value + line->rise, weight))
        return (struct moment){line->since, (float)fmin(missing / line->rise, 1)};
    if (line->slope <= 0)
        return MOMENT_NEVER;

    struct moment root = seconds_after(line->since, (missing - line->rise) / line->slope);
    if (root.time == line->since && line->rise > 0)
        root.phase = 1;
    return root;
}

double line_share(struct line line, mlap_time time, double weight)
{
    line_advance(&line, time);
    return fmin(fmax((line.value + line.rise) / weight, 0), 1);
}

/* What rounding takes from a + b (Knuth's two-sum). */
static double rounding_error(double a, double b)
{
    double sum = a + b;
    double b_part = sum - a;

    return (a - (sum - b_part)) + (b - b_part);
}

void tally_add(struct tally *tally, const struct tally *other)
{
    double error = tally->slope_error + other->slope_error +
                   rounding_error(tally->line.slope, other->line.slope);

    line_add(&tally->line, other->line);
    tally->slope_error = rounding_error(tally->line.slope, error);
    tally->line.slope += error;
}
