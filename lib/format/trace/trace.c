#include "format/trace.h"

#include <stdlib.h>

#include "format/trace/decode.h"
#include "format/trace/row.h"
#include "format/trace/store.h"

/* "#N/A,site1" is a broken row, and "#7,0.5,site1" may start with an id. */
static bool is_comment(struct text line, const struct header *header, char separator)
{
    if (line.length == 0 || line.bytes[0] != '#')
        return false;
    return memchr(line.bytes, separator, line.length) == NULL ||
           (line.bytes[1] == ' ' && header->places[COLUMN_TIME] == 1);
}

/* Skips a comment, or the header again where two files were joined. */
static bool skip_remark(struct csv *csv, const struct header *header)
{
    struct csv after = *csv;
    struct text line = csv_skip_line(&after);

    if (!is_comment(line, header, csv->separator) && !text_equal(line, header->line))
        return false;
    *csv = after;
    return true;
}

static void read_rows(struct trace *trace, const struct header *header, struct csv csv,
                      struct trace_report *report)
{
    struct row_reader reader = {.report = report, .blocks = &trace->blocks};
    struct buffer rows = {0};

    while (csv.rest.length > 0 && !rows.failed) {
        size_t line = csv.line;
        struct cells cells;
        struct trace_row row;

        if (skip_remark(&csv, header))
            continue;
        const char *problem = header_split_row(header, &csv, &cells);
        if (problem != NULL)
            trace_error(report, line, "%s", problem);
        else if (cells.width > header->width)
            trace_error(report, line,
                        "the row has %zu fields, but the header has %zu; "
                        "put quotes around a value that holds the separator",
                        cells.width, header->width);
        else if (cells.width > 0 && row_read(&reader, &cells, line, &row))
            buffer_add(&rows, &row, sizeof(row));
    }
    if (rows.failed)
        trace_error(report, csv.line, "out of memory");
    number_judge(reader.notations, csv.separator, report);
    trace->rows = (void *)rows.bytes;
    trace->count = rows.length / sizeof(*trace->rows);
}

static int compare_rows(const void *left, const void *right)
{
    const struct trace_row *a = left;
    const struct trace_row *b = right;

    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return (a->line > b->line) - (a->line < b->line);
}

static void sort_rows(struct trace *trace)
{
    for (size_t i = 1; i < trace->count; i++) {
        if (trace->rows[i].time < trace->rows[i - 1].time) {
            qsort(trace->rows, trace->count, sizeof(*trace->rows), compare_rows);
            return;
        }
    }
}

struct trace *trace_parse(struct text bytes, const char *name, struct buffer *messages)
{
    struct trace_report report = {.name = name, .messages = messages};
    size_t name_size = strlen(name) + 1;
    struct trace *trace = calloc(1, sizeof(*trace) + name_size);
    struct header header;
    struct csv rows;

    if (trace == NULL) {
        trace_error(&report, 1, "out of memory");
        return NULL;
    }
    trace->name = memcpy(trace + 1, name, name_size);
    if (trace_decode(bytes, &trace->text, &report) &&
        header_find(buffer_text(&trace->text), &header, &rows, &report))
        read_rows(trace, &header, rows, &report);
    if (!trace_report_end(&report)) {
        trace_free(trace);
        return NULL;
    }
    sort_rows(trace);
    return trace;
}

void trace_free(struct trace *trace)
{
    if (trace == NULL)
        return;
    store_free(trace->blocks);
    buffer_free(&trace->text);
    free(trace->rows);
    free(trace);
}
