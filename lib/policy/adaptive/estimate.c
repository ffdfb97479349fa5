#include "policy/adaptive/estimate.h"

#include <math.h>

#include "core/moment.h"

/* Means reach back about 16 gaps, or 4 cycles, each of which spans several gaps. */
#define GAP_MEMORY (15.0 / 16)
#define CYCLE_MEMORY (3.0 / 4)

/* A night or an outage must not pass for the usual pace. These cap one, in means and in weights. */
#define LONGEST_GAP 256
#define LONGEST_LULL 4

/* A node's first arrival is weak evidence of a second: most nodes of a large tree are rare. */
#define FIRST_ARRIVAL 0.125

/* A noisy price is met too early more often than too late, so the open cycle counts double. */
#define OPEN_CYCLE 2

/* After this many arrivals the learner has half of its full patience. */
#define HALF_TRUST 4

/* The mean of min(gap / mean gap, 1) for Poisson arrivals: 1 - 1/e. */
#define POISSON_FULLNESS 0.632

void gaps_add(struct gaps *gaps, mlap_time now)
{
    double gap = seconds(now - gaps->last);

    if (gaps->sum > 0 && gap * gaps->count > LONGEST_GAP * gaps->sum)
        gap = LONGEST_GAP * gaps_mean(gaps);
    gaps->sum = gaps->sum * GAP_MEMORY + gap;
    gaps->count = gaps->count * GAP_MEMORY + 1;
    gaps->last = now;
}

/* A gap that has no mean to compare with counts as a Poisson one. */
void rhythm_add(struct rhythm *rhythm, mlap_time now)
{
    struct gaps *gaps = &rhythm->gaps;
    double share = POISSON_FULLNESS;

    if (gaps->sum > 0)
        share = seconds(now - gaps->last) * gaps->count / gaps->sum;
    rhythm->fullness = rhythm->fullness * GAP_MEMORY + (share < 1 ? share : 1);
    gaps_add(gaps, now);
}

/* Patience is the weight times the evenness, times the trust that the count deserves. */
double rhythm_impatience(const struct rhythm *rhythm, double weight)
{
    return (rhythm->gaps.count + HALF_TRUST) * POISSON_FULLNESS / (weight * rhythm->fullness);
}

/* The silence so far counts twice, since the gap that it belongs to is on average half over. */
double rhythm_chance(const struct rhythm *rhythm, mlap_time now, double span)
{
    const struct gaps *gaps = &rhythm->gaps;

    if (gaps->sum <= 0)
        return 0;
    double watched = gaps->sum + 2 * seconds(now - gaps->last);
    return -expm1(-span * (gaps->count - 1 + FIRST_ARRIVAL) / watched);
}

void cycles_count(struct cycles *cycles, mlap_time now, double slope, double thrift, double weight)
{
    double span = seconds(now - cycles->counted_until);
    double shortfall = 1 - slope * thrift; /* Of the slope, as a share of the price. */
    double longest = LONGEST_LULL * weight * thrift;

    if (thrift > 0 && span * shortfall > longest)
        span = longest / shortfall;
    cycles->duration += span;
    cycles->cost += slope * span;
    cycles->counted_until = now;
}

void cycles_close(struct cycles *cycles, double weight)
{
    cycles->cost = (cycles->cost + weight) * CYCLE_MEMORY;
    cycles->duration *= CYCLE_MEMORY;
}

/* Times the evenness: in bursts, the next arrival after one is nearer than the mean says. */
double cycles_thrift(const struct cycles *cycles, const struct rhythm *rhythm, double weight)
{
    double cost = cycles->cost + weight * (rhythm->gaps.count > 1 ? OPEN_CYCLE : FIRST_ARRIVAL);

    return rhythm->fullness * cycles->duration / (rhythm->gaps.count * POISSON_FULLNESS * cost);
}
