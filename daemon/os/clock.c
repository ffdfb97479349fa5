#include "os/clock.h"

#include <time.h>

static mlap_time read_clock(clockid_t clock)
{
    struct timespec now = {0};

    clock_gettime(clock, &now);
    return (mlap_time)now.tv_sec * MLAP_SECOND + now.tv_nsec;
}

mlap_time clock_monotonic(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

mlap_time clock_wall(void)
{
    return read_clock(CLOCK_REALTIME);
}

struct instant clock_instant(void)
{
    const mlap_time close_together = MLAP_SECOND / 10000;
    struct instant now;
    int tries = 8;

    /* Being descheduled between the two readings would look like a step of the wall clock. */
    do {
        now.monotonic = clock_monotonic();
        now.wall = clock_wall();
    } while (clock_monotonic() - now.monotonic > close_together && --tries > 0);
    return now;
}
