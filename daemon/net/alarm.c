#include "net/alarm.h"

#include <errno.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* Not a time that anyone asks for, so the next alarm_set() arms the timer, which also clears it. */
#define RUNG INT64_MIN

static void on_ring(uv_poll_t *poll, int status, int events)
{
    (void)status;
    (void)events;
    ((struct alarm *)poll->data)->due = RUNG;
}

int alarm_open(struct alarm *alarm, uv_loop_t *loop)
{
    alarm->due = MLAP_NEVER;
    alarm->descriptor = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (alarm->descriptor < 0)
        return -errno;

    int status = uv_poll_init(loop, &alarm->poll, alarm->descriptor);
    if (status < 0) {
        close(alarm->descriptor);
        return status;
    }
    alarm->poll.data = alarm;
    return uv_poll_start(&alarm->poll, UV_READABLE, on_ring);
}

void alarm_set(struct alarm *alarm, mlap_time due)
{
    struct itimerspec setting = {0};

    if (due == alarm->due)
        return;
    alarm->due = due;
    if (due != MLAP_NEVER)
        setting.it_value =
            (struct timespec){(time_t)(due / MLAP_SECOND), (long)(due % MLAP_SECOND)};
    timerfd_settime(alarm->descriptor, TFD_TIMER_ABSTIME, &setting, NULL);
}

void alarm_close(struct alarm *alarm)
{
    if (alarm->poll.data == NULL)
        return;
    uv_close((uv_handle_t *)&alarm->poll, NULL);
    close(alarm->descriptor);
}
