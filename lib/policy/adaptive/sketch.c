#include "policy/adaptive/sketch.h"

#include <math.h>

#include "core/waiting.h"

/*
 * A curve that comes to cost as much as a service of its own has its limit there, and the rate that
 * encloses the same area until then: none for a step, and the true one for a straight line. A curve
 * that stays lower spreads its cost over its length, or over the usual wait if that is longer.
 * Cost from before the receipt is sunk.
 */
static struct sketch sketch_curve(struct mlap_request curve, double path_weight, double usual_wait)
{
    curve.rate = 0;
    double sunk = mlap_request_wait(&curve, curve.received);
    double area = 0;

    for (mlap_time from = curve.received;;) {
        struct piece piece = waiting_piece(&curve, from);
        mlap_time paid = time_max(from, line_root(&piece.line, sunk + path_weight).time);
        mlap_time until = time_min(paid, piece.until.time);
        double height = fmax(0, piece.line.value + piece.line.rise - sunk);

        if (until >= TIME_BEYOND) {
            double age = fmax(seconds(from - curve.received), usual_wait);
            return (struct sketch){piece.line.slope + (age > 0 ? height / age : 0), MLAP_NEVER};
        }
        double span = seconds(until - from);
        area += (height + piece.line.slope * span / 2) * span;
        if (until == paid) {
            double age = seconds(until - curve.received);
            return (struct sketch){age > 0 ? 2 * area / (age * age) : 0, paid};
        }
        from = until;
    }
}

struct sketch sketch_of(const struct branch *branch, uint32_t node,
                        const struct mlap_request *request, const struct gaps *services)
{
    struct sketch sketch = {0, MLAP_NEVER};

    if (request->curve_points > 0)
        sketch = sketch_curve(*request, shape_path_weight(&branch->shape, node, MLAP_NO_NODE),
                              services->count > 0 ? gaps_mean(services) : 0);
    sketch.rate += request->rate;
    sketch.limit = time_min(sketch.limit, waiting_limit(request, branch->deadline_lead));
    return sketch;
}
