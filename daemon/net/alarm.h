/* The daemon's one timer. It is a timerfd, because libuv's own count whole milliseconds. */
#ifndef NET_ALARM_H
#define NET_ALARM_H

#include <uv.h>

#include "mlap/base.h"

struct alarm {
    uv_poll_t poll;
    int descriptor;
    mlap_time due;
};

/* Returns 0 or a negative errno. All that the alarm does is to make the loop take a turn. */
int alarm_open(struct alarm *alarm, uv_loop_t *loop);

/* On the monotonic clock. MLAP_NEVER disarms it. */
void alarm_set(struct alarm *alarm, mlap_time due);

void alarm_close(struct alarm *alarm);

#endif
