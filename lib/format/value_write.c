#include "format/value.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "format/units.h"

enum { MILLION = 1000000, DECIMALS = 6 };

/* Writes millionths / 1e6, with at least `kept` decimals. */
static void write_millionths(struct buffer *out, uint64_t millionths, size_t kept)
{
    char fraction[1 + DECIMALS] = {'.'};
    uint64_t rest = millionths % MILLION;
    size_t decimals = DECIMALS;

    for (size_t i = DECIMALS; i > 0; i--, rest /= 10)
        fraction[i] = (char)('0' + rest % 10);
    while (decimals > kept && fraction[decimals] == '0')
        decimals--;
    buffer_add_uint(out, millionths / MILLION);
    if (decimals > 0)
        buffer_add(out, fraction, 1 + decimals);
}

static uint64_t magnitude(mlap_time time)
{
    return time < 0 ? -(uint64_t)time : (uint64_t)time;
}

void write_time(struct buffer *out, mlap_time time)
{
    uint64_t microseconds = (magnitude(time) + 500) / 1000;

    if (time < 0 && microseconds > 0)
        buffer_add_char(out, '-');
    write_millionths(out, microseconds, DECIMALS);
}

void write_cost(struct buffer *out, double cost)
{
    char spelled[32];

    if (!isfinite(cost)) {
        buffer_add_string(out, "null");
        return;
    }
    if (cost >= 0 && cost < 1e9) {
        uint64_t millionths = (uint64_t)llround(cost * MILLION);
        if ((double)millionths / MILLION == cost) {
            write_millionths(out, millionths, 0);
            return;
        }
    }
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(spelled, sizeof(spelled), "%.*g", digits, cost);
        if (strtod(spelled, NULL) == cost)
            break;
    }
    buffer_add_string(out, spelled);
}

void write_duration(struct buffer *out, mlap_time duration)
{
    uint64_t rest = magnitude(duration);

    if (duration <= 0)
        buffer_add_string(out, duration == 0 ? "0s" : "-");
    for (const struct unit *unit = TIME_UNITS; rest > 0; unit++) {
        uint64_t size = (uint64_t)unit->size;
        if (rest < size)
            continue;
        /* 1.5s is easier to read than 1s500ms. */
        if (size <= MLAP_SECOND && rest * MILLION % size == 0) {
            write_millionths(out, rest * MILLION / size, 0);
            rest = 0;
        } else {
            buffer_add_uint(out, rest / size);
            rest %= size;
        }
        buffer_add_string(out, unit->name);
    }
}

void write_curve(struct buffer *out, const struct mlap_point *points, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        if (i > 0)
            buffer_add_char(out, ',');
        write_duration(out, points[i].age);
        buffer_add_char(out, ':');
        write_cost(out, points[i].cost);
    }
}

void write_policy(struct buffer *out, struct mlap_policy policy)
{
    buffer_add_string(out, mlap_algorithm_name(policy.algorithm));
    if (policy.algorithm == MLAP_TIMER) {
        buffer_add_char(out, ':');
        write_duration(out, policy.linger);
    }
}
