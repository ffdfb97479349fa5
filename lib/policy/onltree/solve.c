#include "policy/onltree/solve.h"

static void measure(const struct equation *equation, struct probe *probe)
{
    probe->piece = (struct piece){.from = probe->low, .until = MOMENT_NEVER};
    probe->earlier = probe->later = MOMENT_NEVER;
    equation->cost(equation->context, equation->node, probe);
}

struct piece equation_piece(const struct equation *equation, struct moment at)
{
    struct probe probe = {.at = at, .low = at, .high = at};

    measure(equation, &probe);
    return probe.piece;
}

static bool is_in_question(const struct probe *probe, struct moment moment)
{
    return moment.time < TIME_BEYOND && !moment_before(moment, probe->low) &&
           moment_before(moment, probe->high);
}

/* Whether the piece ends below the weight, even if its line's root rounds to that very end. */
static bool ends_short(const struct piece *piece, struct moment root, double weight)
{
    struct line line = piece->line;

    if (root.time != piece->until.time || root.time >= TIME_BEYOND || root.time <= line.since)
        return moment_before(piece->until, root);
    line_advance(&line, root.time);
    return piece->until.phase == 0 && !cost_reaches(line.value, weight);
}

struct moment equation_solve(const struct equation *equation, struct moment low, struct moment high,
                             struct piece *last)
{
    struct probe probe = {.at = low, .low = low, .high = high};

    for (;;) {
        measure(equation, &probe);
        *last = probe.piece;

        struct moment root = line_root(&last->line, equation->weight);
        struct moment corner;
        if (ends_short(last, root, equation->weight)) {
            probe.low = last->until;
            corner = probe.later;
        } else if (moment_before(last->from, root)) {
            return moment_min(root, probe.high);
        } else {
            probe.high = last->from;
            corner = probe.earlier;
        }

        if (!moment_before(probe.low, probe.high))
            return probe.high;
        if (probe.low.time == TIME_BEYOND) /* Out of range for a probe; an estimate will do. */
            return root.time == TIME_BEYOND ? root : probe.low;
        if (is_in_question(&probe, root))
            probe.at = root;
        else
            probe.at = is_in_question(&probe, corner) ? corner : probe.low;
    }
}
