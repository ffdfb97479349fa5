#include "policy/adaptive/linger.h"

#include "core/moment.h"

void linger_add(struct linger *linger, mlap_time gap)
{
    linger->ring[linger->next] = gap;
    linger->next = (linger->next + 1) % LINGER_GAPS;
    linger->count += linger->count < LINGER_GAPS;
    linger->is_sorted = false;
}

static void sort(struct linger *linger)
{
    for (uint32_t i = 0; i < linger->count; i++) {
        uint32_t hole = i;

        for (; hole > 0 && linger->sorted[hole - 1] > linger->ring[i]; hole--)
            linger->sorted[hole] = linger->sorted[hole - 1];
        linger->sorted[hole] = linger->ring[i];
    }
    linger->is_sorted = true;
}

/* The gap that sets a wait is not counted as caught: hindsight would flatter it. */
mlap_time linger_best(struct linger *linger, double gain, double slope)
{
    mlap_time best = 0;
    double best_saving = 0;
    double shorter = 0;

    if (!linger->is_sorted)
        sort(linger);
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
