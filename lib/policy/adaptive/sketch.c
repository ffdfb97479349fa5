#include "policy/adaptive/sketch.h"

#include <math.h>

#include "core/waiting.h"

/*
 * A curve that comes to cost as much as a service of its own has its limit there, and the rate that
 * encloses the same area until then: none for a step, and the true one for a straight line. A curve
 * that stays lower has the rate that leads to its last point. Cost from before the receipt is sunk.
 */
static struct sketch sketch_curve(struct mlap_request curve, double path_weight)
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
            double age = seconds(from - curve.received);
            return (struct sketch){age > 0 ? height / age : piece.line.slope, MLAP_NEVER};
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
                        const struct mlap_request *request)
{
    struct sketch sketch = {0, MLAP_NEVER};

    if (request->curve_points > 0)
        sketch = sketch_curve(*request, shape_path_weight(&branch->shape, node, MLAP_NO_NODE));
    sketch.rate += request->rate;
    sketch.limit = time_min(sketch.limit, waiting_limit(request, branch->deadline_lead));
    return sketch;
}
