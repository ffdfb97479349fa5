/* How long a branch that is ripe should still wait for the rest of a burst. */
#ifndef POLICY_ADAPTIVE_LINGER_H
#define POLICY_ADAPTIVE_LINGER_H

#include <stdbool.h>
#include <stdint.h>

#include "mlap/base.h"

enum { LINGER_GAPS = 16 };

/* The latest gaps between a branch's arrivals. All zero is none. */
struct linger {
    mlap_time ring[LINGER_GAPS];
    mlap_time sorted[LINGER_GAPS];
    uint32_t count;
    uint32_t next;  /* In the ring. */
    bool is_sorted; /* Most arrivals find the branch unripe, so sorting waits for a question. */
};

void linger_add(struct linger *linger, mlap_time gap);

/*
 * The wait after an arrival that would have paid best over those gaps, if catching the next arrival
 * saves `gain` and waiting costs `slope` a second. It is 0 if none would have paid.
 */
mlap_time linger_best(struct linger *linger, double gain, double slope);

#endif
