/* The simulation's only source of randomness, and its count of the paths that chance has taken. */
#ifndef SIMULATION_CHANCE_H
#define SIMULATION_CHANCE_H

#include <stdint.h>

#include "core/mix.h"
#include "format/text.h"

struct chance {
    uint64_t state;
};

static inline uint32_t below(struct chance *chance, size_t bound)
{
    return (uint32_t)(mix(++chance->state) % bound);
}

static inline bool one_in(struct chance *chance, size_t cases)
{
    return below(chance, cases) == 0;
}

/* Counts an event by name, across all seeds. The detail follows the name. */
void tally(const char *name);
void tally_with(const char *name, struct text detail);

uint64_t tally_of(const char *name);
void tally_print(void);

/*
 * Calls `run` in a process of its own. If that fails in any way, even by a hang, a leak or a
 * sanitizer's report, fails the test and names the seed.
 */
void run_isolated(void (*run)(uint64_t seed), uint64_t seed);

#endif
