#include "rounding.h"

#include <math.h>

#include "waiting.h"

mlap_time tick_before(const struct instance *instance, mlap_time time)
{
    mlap_time tick = instance->tick;

    if (tick == 0 || time == MLAP_NEVER)
        return time;
    return (time / tick - (time % tick < 0)) * tick;
}

mlap_time tick_after(const struct instance *instance, mlap_time time)
{
    return -tick_before(instance, -time);
}

static void round_event(const struct instance *instance, const struct event *event,
                        struct event *rounded)
{
    struct event curve = *event;

    curve.rate = 0;
    rounded->time = tick_after(instance, event->time);
    rounded->at = tick_after(instance, event->at);
    rounded->deadline = tick_before(instance, working_deadline(instance, event));
    rounded->points = 0;
    for (uint32_t i = 0; i < event->points; i++) {
        mlap_time age = event->at + event->curve[i].age - rounded->at;
        long double cost = event->curve[i].cost - true_cost(&curve, rounded->at).value;
        if (age >= 0)
            rounded->curve[rounded->points++] = (struct mlap_point){age, fmax(0, (double)cost)};
    }
}

struct instance rounded_instance(const struct instance *instance)
{
    struct instance rounded = instance_copy(instance);

    if (instance->tick == 0)
        return rounded;
    rounded.deadline_lead = 0;
    for (size_t i = 0; i < instance->event_count; i++)
        round_event(instance, &instance->events[i], &rounded.events[i]);
    return rounded;
}
