#include "cli/client/figure.h"

#include <inttypes.h>
#include <stdio.h>

#include "format/units.h"

struct figure figure_of_span(mlap_time span)
{
    struct figure figure;
    const struct unit *unit = TIME_UNITS;

    if (span < MLAP_SECOND) {
        snprintf(figure.string, sizeof(figure.string), "%" PRId64 "ms",
                 span > 0 ? span / (MLAP_SECOND / 1000) : 0);
    } else if (span < 60 * MLAP_SECOND) {
        snprintf(figure.string, sizeof(figure.string), "%.1fs", (double)span / MLAP_SECOND);
    } else {
        while (span < unit->size)
            unit++;
        snprintf(figure.string, sizeof(figure.string), "%d%s%d%s", (int)(span / unit->size),
                 unit->name, (int)(span % unit->size / unit[1].size), unit[1].name);
    }
    return figure;
}

struct figure figure_of_size(uint64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    struct figure figure;
    double size = (double)bytes;
    int unit = 0;

    for (; bytes >= 1024; bytes /= 1024, unit++)
        size /= 1024;
    snprintf(figure.string, sizeof(figure.string), "%.*f %s", unit > 0, size, units[unit]);
    return figure;
}

struct figure figure_of_cost(double cost)
{
    struct figure figure;

    snprintf(figure.string, sizeof(figure.string), cost >= 1e3 && cost < 1e15 ? "%.0f" : "%.4g",
             cost);
    return figure;
}
