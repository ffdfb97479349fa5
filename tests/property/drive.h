/* Plays an instance into the library's scheduler. */
#ifndef PROPERTY_DRIVE_H
#define PROPERTY_DRIVE_H

#include "schedule.h"

enum pace {
    PACE_LEAP,  /* From one event straight to the next, as a replay does. */
    PACE_WAKE,  /* Stopping whenever the scheduler asks to be woken, as a daemon does. */
    PACE_EAGER, /* Also taking services between the events of one instant. */
};

/*
 * Returns NULL, or the promise of scheduler.h that was broken; among them, that each request is
 * served exactly once. Release the schedule in either case.
 */
const char *drive(const struct instance *instance, enum pace pace, struct schedule *schedule);

#endif
