/* Counts of values by size, with bounds that rise by factors of four. */
#ifndef HUB_HISTOGRAM_H
#define HUB_HISTOGRAM_H

#include <stdint.h>

enum { HISTOGRAM_BOUNDS = 14 };

/* Bucket i takes what is above bound i - 1, up to bound i = unit x 4^i. The last takes the rest. */
struct histogram {
    uint64_t buckets[HISTOGRAM_BOUNDS + 1];
    double sum;
};

/* Units of the histograms of time, in nanoseconds. */
enum { SHORT_TIME_UNIT = 62500, LONG_TIME_UNIT = 1000000 };

static inline void histogram_add(struct histogram *histogram, int64_t value, int64_t unit)
{
    uint64_t units = value > 0 ? (uint64_t)(value - 1) / (uint64_t)unit : 0;
    int bucket = units > 0 ? (65 - __builtin_clzll(units)) / 2 : 0;

    histogram->buckets[bucket < HISTOGRAM_BOUNDS ? bucket : HISTOGRAM_BOUNDS]++;
    histogram->sum += (double)value;
}

#endif
