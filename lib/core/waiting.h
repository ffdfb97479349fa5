/* A request's waiting cost as a function of time. */
#ifndef CORE_WAITING_H
#define CORE_WAITING_H

#include "core/line.h"
#include "mlap/request.h"

enum mlap_status waiting_check(const struct mlap_request *request, mlap_time now);

/*
 * The stretch of rate plus curve that starts at or before `time` and ends after it. The scheduler
 * sees no cost before a request's receipt: what had accrued by then is a jump.
 */
struct piece waiting_piece(const struct mlap_request *request, mlap_time time);

/* The whole cost of a request that has no curve. */
static inline struct line waiting_line(const struct mlap_request *request)
{
    return (struct line){.since = request->received,
                         .rise = request->rate * seconds(request->received - request->at),
                         .slope = request->rate};
}

/* When a request must be served, or MLAP_NEVER. */
static inline mlap_time waiting_limit(const struct mlap_request *request, mlap_time lead)
{
    if (request->deadline == MLAP_NEVER)
        return MLAP_NEVER;
    return time_max(request->received, request->deadline - lead);
}

#endif
