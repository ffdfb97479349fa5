#include "cli/compare/report.h"

#include <inttypes.h>
#include <stdio.h>

#include "format/escape.h"
#include "format/value.h"

const struct report_row REPORT_HEADINGS = {
    {{"services"}, {"service cost"}, {"waiting cost"}, {"total"}, {"median"}, {"p99"}, {"ratio"}}};

struct figure report_span(mlap_time span)
{
    struct figure figure = figure_of_span(span);

    if (span > 0 && span < MLAP_SECOND / 1000)
        snprintf(figure.string, sizeof(figure.string), "%.3gus", (double)span / 1000);
    return figure;
}

struct report_row report_row(const struct comparison *comparison, const struct outcome *outcome)
{
    struct figure services;
    struct figure ratio;
    double times = outcome->total_cost / comparison->lower_bound;

    snprintf(services.string, sizeof(services.string), "%" PRIu64, outcome->services);
    snprintf(ratio.string, sizeof(ratio.string), times < 1e6 ? "%.2f" : "%.2g", times);
    return (struct report_row){
        {services, figure_of_cost(outcome->service_cost), figure_of_cost(outcome->waiting_cost),
         figure_of_cost(outcome->total_cost), report_span(outcome->median_wait),
         report_span(outcome->p99_wait), ratio}};
}

const char *report_mark(const struct outcome *outcome)
{
    if (outcome->is_current)
        return " (current)";
    if (outcome->offline != NULL)
        return " (offline)";
    return outcome->is_tuned ? " (tuned)" : "";
}

const struct outcome *report_choice(const struct comparison *comparison)
{
    const struct outcome *choice = comparison->outcomes;

    while (choice->is_mixed || choice->offline != NULL)
        choice++;
    return choice;
}

void report_scope(struct buffer *out, const struct comparison *comparison)
{
    const struct trace *trace = comparison->workload->trace;

    buffer_printf(out, "%zu request%s over %s. No schedule %scan cost less than %s.\n",
                  trace->count, plural(trace->count),
                  report_span(trace->rows[trace->count - 1].time - trace->rows[0].time).string,
                  comparison->workload->config->tick > 0 ? "that keeps to the tick " : "",
                  figure_of_cost(comparison->lower_bound).string);
}

void report_notes(struct buffer *out, const struct comparison *comparison)
{
    buffer_add_string(out, "Median and p99 are waits. Ratio is the total over the lower bound.\n");
    for (size_t i = 0; i < comparison->count; i++) {
        const struct outcome *outcome = &comparison->outcomes[i];

        if (i >= comparison->applicable) {
            buffer_printf(out, "%s does not apply: %s.\n", outcome->name, outcome->obstacle);
            continue;
        }
        if (outcome->is_tuned)
            buffer_printf(out, "%s was tuned in hindsight, and may do worse on other traffic.\n",
                          outcome->name);
        if (outcome->offline != NULL)
            buffer_printf(out, "%s knows the whole trace in advance, so no daemon can run it.\n",
                          outcome->name);
        if (outcome->is_mixed)
            buffer_add_string(out, "mixed is the config as it stands, with policies by branch.\n");
        if (outcome->ignores_waiting)
            buffer_printf(out,
                          "%s ignores rates and curves. It pays for them here, not in replay.\n",
                          outcome->name);
    }
}

static void compare_with_current(struct buffer *out, const struct comparison *comparison)
{
    const struct outcome *choice = report_choice(comparison);

    for (size_t i = 0; i < comparison->applicable; i++) {
        const struct outcome *current = &comparison->outcomes[i];

        if (!current->is_current)
            continue;
        if (current->total_cost <= choice->total_cost)
            buffer_add_string(out, "No policy costs less than the config as it stands.\n");
        else
            buffer_printf(out, "%s costs %.3g%% less than the config as it stands.\n", choice->name,
                          100 * (1 - choice->total_cost / current->total_cost));
    }
}

void report_advice(struct buffer *out, const struct comparison *comparison)
{
    uint32_t overrides = comparison_overrides(comparison);

    compare_with_current(out, comparison);
    if (overrides > 0)
        buffer_printf(out,
                      "The 'policy' key of %" PRIu32 " branch%s would override the line below.\n",
                      overrides, overrides == 1 ? "" : "es");
    buffer_add_string(out, "For the cheapest single policy, give no branch its own, and set:\n");
}

static int wider(int width, size_t length)
{
    return (int)length > width ? (int)length : width;
}

static void write_line(struct buffer *out, const int *widths, const char *name, const char *mark,
                       struct report_row row)
{
    buffer_printf(out, "%s%-*s", name, widths[REPORT_COLUMNS] - (int)strlen(name), mark);
    for (int column = 0; column < REPORT_COLUMNS; column++)
        buffer_printf(out, "  %*s", widths[column], row.cells[column].string);
    buffer_add_char(out, '\n');
}

static void write_table(struct buffer *out, const struct comparison *comparison)
{
    int widths[REPORT_COLUMNS + 1] = {0}; /* The last is of the names. */

    for (size_t i = 0; i < comparison->applicable; i++) {
        const struct outcome *outcome = &comparison->outcomes[i];
        struct report_row row = report_row(comparison, outcome);

        widths[REPORT_COLUMNS] =
            wider(widths[REPORT_COLUMNS], strlen(outcome->name) + strlen(report_mark(outcome)));
        for (int column = 0; column < REPORT_COLUMNS; column++)
            widths[column] = wider(wider(widths[column], strlen(row.cells[column].string)),
                                   strlen(REPORT_HEADINGS.cells[column].string));
    }
    write_line(out, widths, "policy", "", REPORT_HEADINGS);
    for (size_t i = 0; i < comparison->applicable; i++) {
        const struct outcome *outcome = &comparison->outcomes[i];

        write_line(out, widths, outcome->name, report_mark(outcome),
                   report_row(comparison, outcome));
    }
}

void report_text(struct buffer *out, const struct comparison *comparison)
{
    report_scope(out, comparison);
    buffer_add_char(out, '\n');
    write_table(out, comparison);
    buffer_add_char(out, '\n');
    report_notes(out, comparison);
    buffer_add_char(out, '\n');
    report_advice(out, comparison);
    buffer_printf(out, "policy: %s\n", report_choice(comparison)->name);
}

static void write_number(struct buffer *out, const char *key, double number)
{
    buffer_printf(out, ",\"%s\":", key);
    write_cost(out, number);
}

static void write_flag(struct buffer *out, const char *key, bool flag)
{
    buffer_printf(out, ",\"%s\":%s", key, flag ? "true" : "false");
}

static void write_outcome(struct buffer *out, const struct outcome *outcome, double lower_bound)
{
    buffer_printf(out, "{\"policy\":\"%s\",\"services\":%" PRIu64, outcome->name,
                  outcome->services);
    write_number(out, "service_cost", outcome->service_cost);
    write_number(out, "waiting_cost", outcome->waiting_cost);
    write_number(out, "total_cost", outcome->total_cost);
    write_number(out, "median_wait", (double)outcome->median_wait / MLAP_SECOND);
    write_number(out, "p99_wait", (double)outcome->p99_wait / MLAP_SECOND);
    write_number(out, "ratio", outcome->total_cost / lower_bound);
    write_flag(out, "current", outcome->is_current);
    write_flag(out, "tuned", outcome->is_tuned);
    write_flag(out, "offline", outcome->offline != NULL);
    write_flag(out, "ignores_waiting", outcome->ignores_waiting);
    buffer_add_char(out, '}');
}

void report_json(struct buffer *out, const struct comparison *comparison)
{
    buffer_printf(out, "{\"requests\":%zu", comparison->workload->trace->count);
    write_number(out, "lower_bound", comparison->lower_bound);
    buffer_add_string(out, ",\"policies\":[");
    for (size_t i = 0; i < comparison->applicable; i++) {
        buffer_add_string(out, i > 0 ? "," : "");
        write_outcome(out, &comparison->outcomes[i], comparison->lower_bound);
    }
    buffer_add_string(out, "],\"skipped\":[");
    for (size_t i = comparison->applicable; i < comparison->count; i++) {
        buffer_printf(out,
                      "%s{\"policy\":\"%s\",\"reason\":", i > comparison->applicable ? "," : "",
                      comparison->outcomes[i].name);
        write_json_string(out, text_of(comparison->outcomes[i].obstacle));
        buffer_add_char(out, '}');
    }
    buffer_printf(out, "],\"recommended\":\"%s\"}\n", report_choice(comparison)->name);
}
