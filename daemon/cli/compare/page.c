#include "cli/compare/page.h"

#include "cli/compare/charts.h"
#include "cli/compare/markup.h"
#include "cli/compare/report.h"
#include "cli/compare/timeline.h"

static const char HEAD[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    "<style>\n"
    ":root { color-scheme: light dark }\n"
    "body { font: 15px/1.5 system-ui, sans-serif; max-width: 900px; margin: 0 auto;\n"
    "  padding: 12px 16px 48px; overflow-wrap: anywhere }\n"
    "h1 { font-size: 24px; line-height: 1.25; margin-bottom: 8px }\n"
    "h2 { font-size: 18px; margin: 36px 0 8px }\n"
    "h3 { font-size: 15px; margin: 24px 0 8px }\n"
    "p { margin: 4px 0 }\n"
    "body > svg { display: block; margin-top: 12px }\n"
    "text[text-anchor=start] { stroke: Canvas; stroke-width: 4px; paint-order: stroke }\n"
    "pre { background: #8882; padding: 10px 14px; border-radius: 6px; white-space: pre-wrap }\n"
    ".notes { font-size: 13px; opacity: .8 }\n"
    ".table { overflow-x: auto; margin: 16px 0 8px }\n"
    "table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }\n"
    "th, td { text-align: right; padding: 5px 0 5px 16px; white-space: nowrap;\n"
    "  border-bottom: 1px solid #8884 }\n"
    "th:first-child { text-align: left; padding-left: 0 }\n"
    "tbody th { font-weight: normal }\n"
    "@media (max-width: 600px) { h1 { font-size: 19px } table { font-size: 13px } }\n"
    "</style>\n";

static void write_paragraphs(struct buffer *out, const struct comparison *comparison,
                             void (*write_lines)(struct buffer *, const struct comparison *))
{
    struct buffer lines = {0};
    size_t start = 0;

    write_lines(&lines, comparison);
    for (size_t i = 0; i < lines.length; i++) {
        if (lines.bytes[i] != '\n')
            continue;
        buffer_add_string(out, "<p>");
        markup_text(out, (struct text){lines.bytes + start, i - start});
        buffer_add_string(out, "</p>\n");
        start = i + 1;
    }
    out->failed |= lines.failed;
    buffer_free(&lines);
}

/* A page is passed around, and the folders are nobody else's business. */
static struct text file_name(const char *path)
{
    const char *slash = strrchr(path, '/');

    return text_of(slash != NULL ? slash + 1 : path);
}

static void write_heading(struct buffer *out, const struct comparison *comparison, const char *tag)
{
    buffer_printf(out, "<%s>Policies for ", tag);
    markup_text(out, file_name(comparison->workload->trace->name));
    buffer_add_string(out, " on ");
    markup_text(out, file_name(comparison->config_path));
    buffer_printf(out, "</%s>\n", tag);
}

static void write_cells(struct buffer *out, const char *tag, struct report_row row)
{
    for (int column = 0; column < REPORT_COLUMNS; column++)
        buffer_printf(out, "<%s>%s</%s>", tag, row.cells[column].string, tag);
    buffer_add_string(out, "</tr>\n");
}

static void write_costs(struct buffer *out, const struct comparison *comparison)
{
    buffer_add_string(out, "<h2>Cost by policy</h2>\n");
    chart_policies(out, comparison);
    buffer_add_string(out, "<div class=\"table\"><table>\n<thead><tr><th>policy</th>");
    write_cells(out, "th", REPORT_HEADINGS);
    buffer_add_string(out, "</thead><tbody>\n");
    for (size_t i = 0; i < comparison->applicable; i++) {
        const struct outcome *outcome = &comparison->outcomes[i];

        buffer_printf(out, "<tr><th>%s%s</th>", outcome->name, report_mark(outcome));
        write_cells(out, "td", report_row(comparison, outcome));
    }
    buffer_add_string(out, "</tbody></table></div>\n<div class=\"notes\">\n");
    write_paragraphs(out, comparison, report_notes);
    buffer_add_string(out, "</div>\n");
}

static void write_lingers(struct buffer *out, const struct comparison *comparison)
{
    buffer_add_string(out, "<h2>Cost against linger time</h2>\n");
    if (comparison->timers.count < 2) {
        buffer_add_string(out, "<p>Every timer makes the same services on this trace.</p>\n");
        return;
    }
    buffer_printf(out,
                  "<p>What a fixed timer costs, by how long it lingers. "
                  "The best of the %zu tried lingers for %s.</p>\n",
                  comparison->timers.count, report_span(comparison->timers.best).string);
    chart_lingers(out, comparison);
}

enum mlap_status page_write(struct buffer *out, const struct comparison *comparison)
{
    const struct outcome *choice = report_choice(comparison);

    buffer_add_string(out, HEAD);
    write_heading(out, comparison, "title");
    write_heading(out, comparison, "h1");
    write_paragraphs(out, comparison, report_scope);
    write_paragraphs(out, comparison, report_advice);
    buffer_printf(out, "<pre>policy: %s</pre>\n", choice->name);
    write_costs(out, comparison);
    write_lingers(out, comparison);
    buffer_printf(out,
                  "<h2>Arrivals and services by node</h2>\n<p>Under %s. A row includes the nodes "
                  "below it that have no row, and stronger colour means more.</p>\n",
                  choice->name);
    enum mlap_status status = timeline_draw(out, comparison, choice);
    buffer_add_string(out, "</html>\n");
    return out->failed ? MLAP_NO_MEMORY : status;
}
