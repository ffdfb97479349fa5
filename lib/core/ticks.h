/*
 * Discrete time (Section 9), for any policy.
 *
 * The policy runs in continuous time, on stand-ins for the requests whose times lie on ticks. As
 * nothing then arrives between ticks, the branch can run it ahead to just before the next one.
 */
#ifndef CORE_TICKS_H
#define CORE_TICKS_H

#include "core/backlog.h"
#include "core/moment.h"

struct ticks {
    mlap_time length; /* 0 for continuous time, in which nothing here applies. */
    mlap_time origin; /* The time of some tick. */
    mlap_time open;   /* The policy may have run up to here. On a tick, unless `origin` moved. */
};

static inline mlap_time ticks_floor(const struct ticks *ticks, mlap_time time)
{
    mlap_time past = (time - ticks->origin) % ticks->length;

    return time - (past < 0 ? past + ticks->length : past);
}

static inline mlap_time ticks_ceil(const struct ticks *ticks, mlap_time time)
{
    return ticks_floor(ticks, time - 1) + ticks->length;
}

/* When the policy hears of something that happens at `now`. */
static inline mlap_time ticks_next(const struct ticks *ticks, mlap_time now)
{
    return now <= ticks->open ? ticks->open : ticks_ceil(ticks, now);
}

/* The tick that does what the policy would do at `time`. */
static inline mlap_time ticks_due(const struct ticks *ticks, mlap_time time)
{
    return time > MLAP_TIME_MAX ? time : time_max(ticks->open, ticks_floor(ticks, time));
}

/*
 * Makes the stand-in for a valid request whose `received` is set. Its cost leaves out what accrued
 * before the first tick, since every schedule pays that. It is one block, for free().
 */
enum mlap_status stand_in_new(const struct ticks *ticks, struct mlap_request *request,
                              mlap_time deadline_lead, struct mlap_request **stand_in);

/* Frees a list of stand-ins, and returns their originals as a list in the same order. */
struct mlap_request *stand_ins_redeem(struct mlap_request *list);

/* Gives the originals the nodes of their stand-ins. */
void stand_ins_renumber(const struct backlog *backlog);

/* Empties a backlog of stand-ins without touching their originals. */
void stand_ins_free(struct backlog *backlog);

#endif
