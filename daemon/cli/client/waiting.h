/* Waiting that SIGINT and SIGTERM cut short, and the pauses between attempts. */
#ifndef CLI_CLIENT_WAITING_H
#define CLI_CLIENT_WAITING_H

#include <poll.h>
#include <stdbool.h>

#include "mlap/base.h"

/* From now on the first such signal only sets interrupted(). */
void catch_interrupts(void);

bool interrupted(void);

/*
 * Polls until `until` on the monotonic clock, or MLAP_NEVER. It may return sooner, and does for a
 * SIGCHLD that has a handler, even a blocked one. Returns !interrupted().
 */
bool wait_for(struct pollfd *waits, nfds_t count, mlap_time until);

/* Returns !interrupted(). */
bool sleep_for(mlap_time span);

/* Twice the last pause, kept within the bounds. */
static inline mlap_time next_pause(mlap_time last, mlap_time shortest, mlap_time longest)
{
    return last < shortest ? shortest : 2 * last < longest ? 2 * last : longest;
}

#endif
