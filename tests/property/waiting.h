/* Waiting costs, worked out afresh from a request's terms each time. */
#ifndef PROPERTY_WAITING_H
#define PROPERTY_WAITING_H

#include "instance.h"

/* A cost around one instant. */
struct piece {
    long double value; /* At the instant. */
    long double jump;  /* Just after it. */
    long double slope; /* From then on, per nanosecond. */
};

/* What the request's sender pays. Its `value` is the cost of a service at `time`. */
struct piece true_cost(const struct event *request, mlap_time time);

/* The deadline to be met: earlier by the lead, but not before the receipt. */
mlap_time working_deadline(const struct instance *instance, const struct event *request);

/* The cost that decides maturity (Section 9): 0 up to the receipt, with a jump at the deadline. */
struct piece felt_cost(const struct instance *instance, const struct event *request,
                       mlap_time time);

#endif
