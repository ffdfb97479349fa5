/* The units of a duration, for both reading and writing. */
#ifndef FORMAT_UNITS_H
#define FORMAT_UNITS_H

#include "mlap/base.h"

struct unit {
    const char *name;
    int64_t size;
};

enum { TIME_UNIT_COUNT = 7 };

/* Largest first. */
static const struct unit TIME_UNITS[TIME_UNIT_COUNT] = {
    {"d", 86400 * MLAP_SECOND},
    {"h", 3600 * MLAP_SECOND},
    {"m", 60 * MLAP_SECOND},
    {"s", MLAP_SECOND},
    {"ms", 1000000},
    {"us", 1000},
    {"ns", 1},
};

#endif
