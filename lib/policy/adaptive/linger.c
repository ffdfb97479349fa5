#include "policy/adaptive/linger.h"

#include "core/moment.h"

void linger_add(struct linger *linger, mlap_time gap)
{
    mlap_time *sorted = linger->sorted;
    uint32_t hole = 0;

    if (linger->count < LINGER_GAPS) {
        hole = linger->count++;
    } else {
        while (sorted[hole] != linger->ring[linger->next])
            hole++;
    }
    for (; hole > 0 && sorted[hole - 1] > gap; hole--)
        sorted[hole] = sorted[hole - 1];
    for (; hole + 1 < linger->count && sorted[hole + 1] < gap; hole++)
        sorted[hole] = sorted[hole + 1];
    sorted[hole] = gap;
    linger->ring[linger->next] = gap;
    linger->next = (linger->next + 1) % LINGER_GAPS;
}

/* The gap that sets a wait is not counted as caught: hindsight would flatter it. */
mlap_time linger_best(const struct linger *linger, double gain, double slope)
{
    mlap_time best = 0;
    double best_saving = 0;
    double shorter = 0;

    for (uint32_t caught = 0; caught < linger->count; caught++) {
        double wait = seconds(linger->sorted[caught]);
        double saving = caught * gain - slope * (shorter + (linger->count - caught) * wait);

        if (saving > best_saving) {
            best_saving = saving;
            best = linger->sorted[caught];
        }
        shorter += wait;
    }
    return best;
}
