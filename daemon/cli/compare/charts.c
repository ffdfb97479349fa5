#include "cli/compare/charts.h"

#include <math.h>
#include <stdio.h>

#include "cli/compare/markup.h"
#include "cli/compare/report.h"
#include "format/value.h"

enum { BARS_TOP = 30, BAR_PITCH = 44, BAR_HEIGHT = 16, PLOT_TOP = 44, PLOT_BOTTOM = 284 };
enum { PLOT_COLUMNS = 500, LABEL_BYTES = 128, LABEL_PERCENT = 13 };

/* Costs further than this above the best would squash the rest, and are cut off. */
#define BAR_RANGE 3.0
#define PLOT_RANGE 2.5

static void draw_bar(struct buffer *out, double from, double to, int y, const char *colour)
{
    buffer_printf(out, "<rect x=\"%.2f%%\" y=\"%d\" width=\"%.2f%%\" height=\"%d\" fill=\"%s\"/>\n",
                  from, y, to - from, BAR_HEIGHT, colour);
}

static void draw_outcome(struct buffer *out, const struct comparison *comparison, size_t index,
                         double full)
{
    const struct outcome *outcome = &comparison->outcomes[index];
    int y = BARS_TOP + (int)index * BAR_PITCH + 20;
    double scale = 100 / fmax(full, outcome->total_cost);
    char label[LABEL_BYTES];

    snprintf(label, sizeof(label), "%s%s", outcome->name, report_mark(outcome));
    svg_label(out, 0, y - 6, "start", label);
    snprintf(label, sizeof(label), "%s \u00B7 %s\u00D7", figure_of_cost(outcome->total_cost).string,
             report_row(comparison, outcome).cells[REPORT_COLUMNS - 1].string);
    svg_label(out, 100, y - 6, "end", label);
    draw_bar(out, 0, outcome->service_cost * scale, y, BLUE);
    draw_bar(out, outcome->service_cost * scale, outcome->total_cost * scale, y, ORANGE);
    if (outcome->total_cost > full)
        buffer_printf(out,
                      "<text x=\"99%%\" y=\"%d\" text-anchor=\"end\" font-size=\"11\" "
                      "fill=\"#fff\">off the scale \u00BB</text>\n",
                      y + 12);
    buffer_printf(out,
                  "<rect x=\"%.2f%%\" y=\"%d\" width=\"2\" height=\"%d\" "
                  "transform=\"translate(-1)\"/>\n",
                  100 * comparison->lower_bound / full, y - 2, BAR_HEIGHT + 4);
}

void chart_policies(struct buffer *out, const struct comparison *comparison)
{
    double full = fmin(comparison->outcomes[comparison->applicable - 1].total_cost,
                       BAR_RANGE * comparison->outcomes[0].total_cost);

    svg_begin(out, "Cost by policy", BARS_TOP + (int)comparison->applicable * BAR_PITCH);
    svg_key(out, 0, BLUE, "service");
    svg_key(out, 85, ORANGE, "waiting");
    svg_key(out, 170, "currentColor", "lower bound");
    for (size_t i = 0; i < comparison->applicable; i++)
        draw_outcome(out, comparison, i, full);
    buffer_add_string(out, "</svg>\n");
}

/* Linger on a logarithmic scale, against cost. */
struct plot {
    const struct linger_search *timers;
    double shortest;
    double longest;
    double top_cost;
};

static double plot_x(const struct plot *plot, double linger)
{
    return 100 * log(linger / plot->shortest) / log(plot->longest / plot->shortest);
}

static double plot_y(const struct plot *plot, double cost)
{
    return PLOT_BOTTOM - (PLOT_BOTTOM - PLOT_TOP) * fmin(cost / plot->top_cost, 100);
}

/* Spans the lingers whose cost is in sight, with one more on each side. The first trial is of 0. */
static struct plot plot_of(const struct linger_search *timers, double best_cost)
{
    struct plot plot = {.timers = timers, .top_cost = PLOT_RANGE * best_cost};
    size_t first = 1;
    size_t last = timers->count - 1;

    while (first < last && timers->trials[first + 1].total_cost > plot.top_cost)
        first++;
    while (last > first && timers->trials[last - 1].total_cost > plot.top_cost)
        last--;
    plot.longest = 1.25 * (double)timers->trials[last].linger;
    plot.shortest = fmax((double)timers->trials[first].linger, (double)timers->best / 100) / 1.25;
    plot.shortest = fmin(plot.shortest, plot.longest / 10);
    return plot;
}

static void draw_linger_axis(struct buffer *out, const struct plot *plot)
{
    static const double marks[] = {1e-9,  1e-8,   1e-7,    1e-6,    1e-5,    1e-4, 3e-4,  1e-3,
                                   3e-3,  0.01,   0.03,    0.1,     0.3,     1,    3,     10,
                                   30,    60,     180,     600,     1800,    3600, 10800, 36000,
                                   86400, 604800, 2592000, 8640000, 86400000};
    double free_from = 3;

    for (size_t i = 0; i < sizeof(marks) / sizeof(*marks); i++) {
        double x = plot_x(plot, marks[i] * MLAP_SECOND);

        if (x < free_from || x > 96)
            continue;
        free_from = x + LABEL_PERCENT;
        svg_rule(out, x, PLOT_TOP, x, PLOT_BOTTOM);
        buffer_printf(out, "<text x=\"%.2f%%\" y=\"%d\" text-anchor=\"middle\">", x,
                      PLOT_BOTTOM + 18);
        write_duration(out, llround(marks[i] * MLAP_SECOND));
        buffer_add_string(out, "</text>\n");
    }
}

static struct figure round_figure(double cost)
{
    struct figure figure = figure_of_cost(cost);

    if (cost >= 1e4 && cost < 1e12)
        snprintf(figure.string, sizeof(figure.string), cost < 1e6 ? "%gk" : "%gM",
                 cost / (cost < 1e6 ? 1e3 : 1e6));
    return figure;
}

static void draw_cost_axis(struct buffer *out, const struct plot *plot)
{
    double step = pow(10, floor(log10(plot->top_cost / 2)));

    if (plot->top_cost / step > 5)
        step *= plot->top_cost / step > 10 ? 5 : 2;
    for (int i = 0; i <= 5 && i * step <= plot->top_cost; i++) {
        double y = plot_y(plot, i * step);

        svg_rule(out, 0, y, 100, y);
        svg_label(out, 0, y - 4, "start", round_figure(i * step).string);
    }
}

/* Draws one point in each column: that of its cheapest trial. */
static void draw_curve(struct buffer *out, const struct plot *plot, bool is_total)
{
    const struct linger_trial *trials = plot->timers->trials;
    size_t cheapest = 1;

    buffer_printf(out,
                  "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"%d\" "
                  "stroke-linejoin=\"round\" vector-effect=\"non-scaling-stroke\" points=\"",
                  is_total ? ORANGE : BLUE, is_total ? 2 : 1);
    for (size_t i = 2; i <= plot->timers->count; i++) {
        double column = floor(plot_x(plot, (double)trials[cheapest].linger) * PLOT_COLUMNS / 100);

        if (i < plot->timers->count &&
            floor(plot_x(plot, (double)trials[i].linger) * PLOT_COLUMNS / 100) == column) {
            cheapest = trials[i].total_cost < trials[cheapest].total_cost ? i : cheapest;
            continue;
        }
        double cost = is_total ? trials[cheapest].total_cost : trials[cheapest].service_cost;
        buffer_printf(out, "%.0f,%.1f ", column, plot_y(plot, cost) - PLOT_TOP);
        cheapest = i;
    }
    buffer_add_string(out, "\"/>\n");
}

static void draw_level(struct buffer *out, double y, const char *colour)
{
    if (y >= PLOT_TOP)
        buffer_printf(out,
                      "<line x2=\"100%%\" y1=\"%.1f\" y2=\"%.1f\" stroke=\"%s\" "
                      "stroke-width=\"1.5\" stroke-dasharray=\"5 4\"/>\n",
                      y, y, colour);
}

void chart_lingers(struct buffer *out, const struct comparison *comparison)
{
    const struct outcome *timer = comparison->outcomes;
    const struct outcome *rival = comparison->outcomes;

    while (!timer->is_tuned)
        timer++;
    while (rival->is_mixed || rival->offline != NULL || rival->policy.algorithm == MLAP_TIMER)
        rival++;
    struct plot plot = plot_of(&comparison->timers, timer->total_cost);

    svg_begin(out, "Cost against linger time", PLOT_BOTTOM + 26);
    svg_key(out, 0, ORANGE, "total");
    svg_key(out, 58, BLUE, "service");
    svg_key(out, 132, "currentColor", "bound");
    svg_key(out, 202, GREEN, rival->name);
    draw_linger_axis(out, &plot);
    draw_level(out, plot_y(&plot, comparison->lower_bound), "currentColor");
    draw_level(out, plot_y(&plot, rival->total_cost), GREEN);
    buffer_printf(out, "<g transform=\"translate(0 %d)\">", PLOT_TOP);
    svg_stretch(out, PLOT_COLUMNS, PLOT_BOTTOM - PLOT_TOP);
    draw_curve(out, &plot, false);
    draw_curve(out, &plot, true);
    buffer_add_string(out, "</svg></g>\n");
    draw_cost_axis(out, &plot);
    if (timer->policy.linger > 0)
        buffer_printf(out, "<circle cx=\"%.2f%%\" cy=\"%.1f\" r=\"5\" fill=\"" ORANGE "\"/>\n",
                      fmin(plot_x(&plot, (double)timer->policy.linger), 100),
                      plot_y(&plot, timer->total_cost));
    buffer_add_string(out, "</svg>\n");
}
