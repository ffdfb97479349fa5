#include "core/waiting.h"

#include <stddef.h>

static bool is_time(mlap_time time)
{
    return time >= -MLAP_TIME_MAX && time <= MLAP_TIME_MAX;
}

static bool is_curve(const struct mlap_point *points, uint32_t count)
{
    struct mlap_point last = {0, 0};

    if (count > 0 && points == NULL)
        return false;
    for (uint32_t i = 0; i < count; last = points[i++]) {
        if (points[i].age < last.age || points[i].age > MLAP_TIME_MAX ||
            !(points[i].cost >= last.cost && points[i].cost <= MLAP_COST_MAX))
            return false;
    }
    return true;
}

enum mlap_status waiting_check(const struct mlap_request *request, mlap_time now)
{
    if (!is_time(now) || !is_time(request->at) || request->at > now ||
        !(request->deadline == MLAP_NEVER || is_time(request->deadline)))
        return MLAP_BAD_TIME;
    if (!(request->rate >= 0 && request->rate <= MLAP_COST_MAX) ||
        !is_curve(request->curve, request->curve_points))
        return MLAP_BAD_COST;
    return MLAP_OK;
}

static uint32_t points_up_to(const struct mlap_request *request, mlap_time age)
{
    uint32_t low = 0;
    uint32_t high = request->curve_points;

    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (request->curve[middle].age <= age)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The start of the segment that ends at point `end`. */
static struct mlap_point point_before(const struct mlap_request *request, uint32_t end)
{
    return end > 0 ? request->curve[end - 1] : (struct mlap_point){0, 0};
}

static double segment_slope(const struct mlap_request *request, uint32_t end)
{
    if (end == request->curve_points)
        return 0;
    struct mlap_point start = point_before(request, end);
    return (request->curve[end].cost - start.cost) / seconds(request->curve[end].age - start.age);
}

static double segment_cost(const struct mlap_request *request, uint32_t end, mlap_time age)
{
    if (end < request->curve_points && request->curve[end].age == age)
        return request->curve[end].cost;
    struct mlap_point start = point_before(request, end);
    return start.cost + segment_slope(request, end) * seconds(age - start.age);
}

/* Left-continuous: a jump at this very age has not happened yet. */
static double curve_cost(const struct mlap_request *request, mlap_time age)
{
    if (age <= 0 || request->curve_points == 0)
        return 0;
    return segment_cost(request, points_up_to(request, age - 1), age);
}

double mlap_request_wait(const struct mlap_request *request, mlap_time time)
{
    mlap_time age = time_max(time - request->at, 0);

    return request->rate * seconds(age) + curve_cost(request, age);
}

struct piece waiting_piece(const struct mlap_request *request, mlap_time time)
{
    if (time < request->received)
        return (struct piece){.from = MOMENT_FIRST, .until = moment_at(request->received)};

    uint32_t end = points_up_to(request, time - request->at);
    mlap_time since = time_max(request->received, request->at + point_before(request, end).age);
    mlap_time age = since - request->at;
    struct piece piece = {
        .line = {.since = since, .slope = request->rate + segment_slope(request, end)},
        .from = moment_at(since),
        .until = MOMENT_NEVER,
    };

    if (end < request->curve_points)
        piece.until = moment_at(request->at + request->curve[end].age);
    if (since == request->received) {
        piece.line.rise = request->rate * seconds(age) + segment_cost(request, end, age);
    } else {
        piece.line.value = mlap_request_wait(request, since);
        piece.line.rise = segment_cost(request, end, age) - curve_cost(request, age);
    }
    return piece;
}
