/*
 * The schedule that the paper and docs/algorithms.md prescribe, found slowly and in long double.
 * It shares no code with the library, and keeps no state but the list of pending requests.
 */
#ifndef PROPERTY_REFERENCE_H
#define PROPERTY_REFERENCE_H

#include "maturity.h"
#include "schedule.h"

/* Moves the weights at which nodes mature by as much as sums of doubles may be off. */
enum nudge { NUDGE_NONE, NUDGE_UP, NUDGE_DOWN, NUDGE_ODD_UP, NUDGE_EVEN_UP, NUDGE_COUNT };

/* How often the hard cases came up, so that a test can tell that it reached them. */
struct coverage {
    size_t repeated_rounds; /* A further round of choosing within one instant. */
    size_t left_behind;     /* A round left a child with a finite urgency out. */
    size_t left_mature;     /* That child was mature already. */
    size_t stayed_mature;   /* A node was served, and is mature without what it lost. */
};

struct reference_options {
    maturity_fn *maturity; /* NULL to enumerate if the tree is small enough. */
    enum nudge nudge;
    struct coverage *coverage; /* Added to, unless NULL. */
};

/* Release with schedule_free(). */
struct schedule reference_schedule(const struct instance *instance,
                                   struct reference_options options);

#endif
