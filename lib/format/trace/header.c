#include "format/trace/header.h"

#include <ctype.h>

#include "format/escape.h"

enum { TITLE_LINES_MAX = 100 };

const char *column_name(enum column column)
{
    static const char *const names[COLUMN_COUNT] = {"time",   "node", "id",    "rate",
                                                    "within", "by",   "curve", "data"};

    return names[column];
}

/* Whether the heading starts with the column's name as a whole word. *rest is what follows. */
static bool heading_starts_with(struct text heading, enum column column, struct text *rest)
{
    size_t length = strlen(column_name(column));

    /* NumPy and gnuplot write the header as a comment. */
    if (heading.length > 0 && heading.bytes[0] == '#')
        heading = text_after(heading, 1);
    heading = trim_padding(heading);
    if (heading.length < length ||
        !text_is_word((struct text){heading.bytes, length}, column_name(column)))
        return false;
    *rest = trim_padding(text_after(heading, length));
    return heading.length == length || !isalnum((unsigned char)heading.bytes[length]);
}

static bool heading_names(struct text heading, enum column column)
{
    bool is_timed = column == COLUMN_TIME || column == COLUMN_WITHIN || column == COLUMN_BY;
    struct text unit;

    if (!heading_starts_with(heading, column, &unit))
        return false;
    return unit.length == 0 ||
           (is_timed && (text_is_word(unit, "(s)") || text_is_word(unit, "[s]") ||
                         text_is_word(unit, "(seconds)") || text_is_word(unit, "(utc)")));
}

/* Takes a row as if it were the header. Returns how many of `time` and `node` it has. */
static int read_headings(struct csv *csv, struct header *header)
{
    struct csv start = *csv;
    struct csv_field field = {0};

    *header = (struct header){.line = csv_skip_line(&start)};
    while (!field.last) {
        if (csv_next(csv, &field) != NULL)
            return 0;
        header->width++;
        for (enum column column = 0; column < COLUMN_COUNT; column++) {
            if (header->places[column] == 0 && heading_names(field.text, column))
                header->places[column] = header->width;
        }
    }
    return (header->places[COLUMN_TIME] > 0) + (header->places[COLUMN_NODE] > 0);
}

/* Ignoring a column such as "within (ms)" would change the schedule unnoticed. */
static bool is_near_miss(struct text heading, enum column column, const struct header *header)
{
    struct text rest;

    if (header->places[column] > 0 || column == COLUMN_ID || column == COLUMN_DATA)
        return false;
    return heading_starts_with(heading, column, &rest) ||
           (column == COLUMN_BY && header->places[COLUMN_WITHIN] == 0 &&
            text_is_word(heading, "deadline"));
}

static bool check_headings(struct csv csv, const struct header *header, struct trace_report *report)
{
    size_t line = csv.line;
    bool warned = false;

    for (size_t place = 1; place <= header->width; place++) {
        struct csv_field field;

        csv_next(&csv, &field);
        for (enum column column = 0; column < COLUMN_COUNT; column++) {
            if (heading_names(field.text, column) && header->places[column] != place)
                return trace_error(report, line, "columns %zu and %zu are both '%s'; rename one",
                                   header->places[column], place, column_name(column));
            if (!warned && is_near_miss(field.text, column, header)) {
                trace_warning(report, line,
                              "the column %s is ignored; costs and deadlines are read from "
                              "'rate', 'curve', 'within' and 'by'",
                              quote(field.text).string);
                warned = true;
            }
        }
    }
    return true;
}

const char *header_split_row(const struct header *header, struct csv *csv, struct cells *cells)
{
    struct csv_field field = {0};

    *cells = (struct cells){0};
    for (size_t place = 1; !field.last; place++) {
        const char *problem = csv_next(csv, &field);

        if (problem != NULL)
            return problem;
        if (field.text.length == 0)
            continue;
        cells->width = place;
        for (enum column column = 0; column < COLUMN_COUNT; column++) {
            if (header->places[column] == place)
                cells->fields[column] = field;
        }
    }
    return NULL;
}

static bool looks_like_request(const struct header *header, struct csv csv)
{
    struct cells cells;

    if (header_split_row(header, &csv, &cells) != NULL)
        return false;
    struct text time = cells.fields[COLUMN_TIME].text;
    for (size_t i = 0; i < time.length; i++) {
        if (strchr("0123456789+-.,:/ TZeE", time.bytes[i]) == NULL)
            return false;
    }
    return time.length > 0 && cells.fields[COLUMN_NODE].text.length > 0;
}

/* A title is skipped, but not requests that were sorted to above the header. */
static bool check_title(struct text text, const struct header *header, struct csv header_start,
                        struct trace_report *report)
{
    for (struct csv csv = {text, 1, header_start.separator}; csv.line < header_start.line;
         csv_skip_line(&csv)) {
        if (csv.rest.bytes[0] != '#' && looks_like_request(header, csv))
            return trace_error(report, csv.line,
                               "this looks like a request, but the header is on line %zu; "
                               "move the header up",
                               header_start.line);
    }
    return true;
}

/* Excel's first line "sep=;" names the separator. Returns 0 if there is none. */
static char declared_separator(struct csv csv)
{
    struct text line = csv_skip_line(&csv);

    if (line.length > 0 && line.bytes[0] == '"')
        line = text_after(line, 1);
    if (line.length < 5 || !text_is_word((struct text){line.bytes, 4}, "sep="))
        return '\0';
    return line.bytes[4];
}

/* The row that came nearest to being the header. */
struct candidate {
    struct header header;
    struct csv start;
    int score;
};

static bool explain_missing(const struct candidate *best, struct trace_report *report)
{
    if (best->header.line.length == 0)
        return trace_error(report, 1, "the file is empty; a trace starts with a header: time,node");
    if (best->score == 0)
        return trace_error(report, best->start.line,
                           "no header with the columns 'time' and 'node'; the file starts with %s",
                           quote(best->header.line).string);
    return trace_error(report, best->start.line, "the header has no column named '%s': %s",
                       best->header.places[COLUMN_TIME] == 0 ? "time" : "node",
                       quote(best->header.line).string);
}

bool header_find(struct text text, struct header *header, struct csv *rows,
                 struct trace_report *report)
{
    struct csv start = {.rest = text, .line = 1};
    const char separators[] = {',', ';', '\t', '|', declared_separator(start), '\0'};
    struct candidate best = {0};

    for (; start.rest.length > 0 && start.line <= TITLE_LINES_MAX; csv_skip_line(&start)) {
        for (const char *separator = separators; *separator != '\0'; separator++) {
            start.separator = *separator;
            *rows = start;
            int score = read_headings(rows, header);

            if (score == 2)
                return check_title(text, header, start, report) &&
                       check_headings(start, header, report);
            if (score > best.score || best.header.line.length == 0)
                best = (struct candidate){*header, start, score};
        }
    }
    return explain_missing(&best, report);
}
