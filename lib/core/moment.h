/*
 * Time as the algorithms see it.
 *
 * While costs jump, the clock stands still and the jumps are raised evenly (Section 9). A moment
 * says how far that has come, so it orders what happens within one nanosecond.
 */
#ifndef CORE_MOMENT_H
#define CORE_MOMENT_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "mlap/base.h"

/* Finite, but later than any clock shows. The phase then only keeps such moments in order. */
#define TIME_BEYOND (MLAP_TIME_MAX + 1)

struct moment {
    mlap_time time;
    float phase; /* From 0 to 1. Coarse on purpose: rounding errors must not break a tie. */
};

#define MOMENT_FIRST ((struct moment){-MLAP_TIME_MAX, 0})
#define MOMENT_NEVER ((struct moment){MLAP_NEVER, 0})

static inline struct moment moment_at(mlap_time time)
{
    return (struct moment){time <= MLAP_TIME_MAX ? time : TIME_BEYOND, 0};
}

static inline bool moment_before(struct moment a, struct moment b)
{
    return a.time < b.time || (a.time == b.time && a.phase < b.phase);
}

static inline struct moment moment_min(struct moment a, struct moment b)
{
    return moment_before(b, a) ? b : a;
}

static inline struct moment moment_max(struct moment a, struct moment b)
{
    return moment_before(a, b) ? b : a;
}

static inline mlap_time time_min(mlap_time a, mlap_time b)
{
    return a < b ? a : b;
}

static inline mlap_time time_max(mlap_time a, mlap_time b)
{
    return a > b ? a : b;
}

static inline double seconds(mlap_time duration)
{
    return (double)duration / (double)MLAP_SECOND;
}

/* A moment and a number that breaks ties, packed to compare quickly. */
struct key {
    mlap_time time;
    uint64_t tie;
};

static inline struct key key_of(struct moment moment, uint32_t order)
{
    uint32_t bits; /* Floats that are not negative sort as their bits do. */

    memcpy(&bits, &moment.phase, sizeof(bits));
    return (struct key){moment.time, (uint64_t)bits << 32 | order};
}

static inline struct moment key_moment(struct key key)
{
    struct moment moment = {.time = key.time};
    uint32_t bits = (uint32_t)(key.tie >> 32);

    memcpy(&moment.phase, &bits, sizeof(bits));
    return moment;
}

static inline uint32_t key_order(struct key key)
{
    return (uint32_t)key.tie;
}

static inline bool key_before(struct key a, struct key b)
{
    return a.time < b.time || (a.time == b.time && a.tie < b.tie);
}

#endif
