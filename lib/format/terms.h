/* What a request, or the defaults of a node, say about the cost of waiting. */
#ifndef FORMAT_TERMS_H
#define FORMAT_TERMS_H

#include <stdbool.h>
#include <stdint.h>

#include "mlap/request.h"

/* All zero says nothing. */
struct terms {
    bool has_rate;
    bool has_within;
    bool has_by; /* Never in defaults. */
    uint32_t curve_points;
    const struct mlap_point *curve;
    double rate;
    mlap_time within;
    mlap_time by;
};

/*
 * Sets the rate, curve and deadline of a request whose `at` is set; the curve is borrowed. What
 * `given` leaves out comes from `defaults`. A given `within` or `by` replaces the default deadline,
 * and of both the earlier holds. With no rate, curve or deadline at all, the rate is 1.
 */
void terms_apply(const struct terms *given, const struct terms *defaults,
                 struct mlap_request *request);

#endif
