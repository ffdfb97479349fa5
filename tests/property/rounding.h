/* Discrete time (Section 9), as a change of the instance. */
#ifndef PROPERTY_ROUNDING_H
#define PROPERTY_ROUNDING_H

#include "instance.h"

/* Both leave a time as it is if the instance has no tick. */
mlap_time tick_before(const struct instance *instance, mlap_time time);
mlap_time tick_after(const struct instance *instance, mlap_time time);

/*
 * The same events as the policy sees them: on ticks, with the lead taken off their deadlines, and
 * without the cost that accrued before their first tick. Release with instance_free().
 */
struct instance rounded_instance(const struct instance *instance);

#endif
