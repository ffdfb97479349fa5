#ifndef CLI_CLIENT_MARK_H
#define CLI_CLIENT_MARK_H

#include <stdbool.h>

#include "mlap/base.h"

/* Tells one service from all others: a daemon without `state` reuses numbers, but not times. */
struct service_mark {
    uint64_t number; /* 0 before the first. */
    mlap_time time;  /* MLAP_NEVER if it is not known. */
};

static inline bool is_same_service(struct service_mark a, struct service_mark b)
{
    return a.number == b.number && a.time == b.time;
}

#endif
