#ifndef OS_CLOCK_H
#define OS_CLOCK_H

#include "mlap/base.h"

/* For timers and durations. Never steps. */
mlap_time clock_monotonic(void);

/* Unix time, for what users read and write. */
mlap_time clock_wall(void);

struct instant {
    mlap_time monotonic;
    mlap_time wall;
};

/* Both clocks, read close together. */
struct instant clock_instant(void);

#endif
