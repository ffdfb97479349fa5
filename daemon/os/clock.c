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
