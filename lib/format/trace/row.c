#include "format/trace/row.h"

#include <stdio.h>

#include "format/decimal.h"
#include "format/escape.h"
#include "format/path.h"
#include "format/trace/instant.h"
#include "format/trace/store.h"
#include "format/value.h"

static const char NO_MEMORY[] = "out of memory";

static const char *read_instant(struct row_reader *reader, enum column column, struct text text,
                                size_t line, mlap_time *time)
{
    char scratch[NUMBER_BYTES_MAX];
    bool is_date = instant_is_date(text);
    bool *same = is_date ? reader->has_dates : reader->has_seconds;
    const bool *other = is_date ? reader->has_seconds : reader->has_dates;
    const char *problem =
        is_date ? instant_from_date(text, time)
                : instant_from_seconds(
                      number_respell(text, line, &reader->notations[column], scratch), time);

    if (problem != NULL)
        return problem;
    if (other[column])
        return is_date ? "a date, but earlier rows have numbers; use one form in the whole column"
                       : "a number, but earlier rows have dates; use one form in the whole column";
    same[column] = true;
    return NULL;
}

static const char *read_node(struct text text, struct trace_row *row)
{
    row->node = path_trim(text);
    return row->node.length > 0 ? NULL : "the root takes no requests; name a node below it";
}

static const char *read_curve(struct row_reader *reader, struct text text, struct terms *terms)
{
    struct mlap_point points[CURVE_POINTS_MAX];
    const char *problem = parse_curve(text, points, CURVE_POINTS_MAX, &terms->curve_points);

    if (problem != NULL)
        return problem;
    size_t size = terms->curve_points * sizeof(*points);
    void *kept = store_allocate(reader->blocks, size);
    if (kept == NULL)
        return NO_MEMORY;
    terms->curve = memcpy(kept, points, size);
    return NULL;
}

static const char *read_value(struct row_reader *reader, enum column column, struct text text,
                              struct trace_row *row)
{
    struct notation *notation = &reader->notations[column];
    char scratch[NUMBER_BYTES_MAX];

    switch (column) {
    case COLUMN_TIME:
        return read_instant(reader, column, text, row->line, &row->time);
    case COLUMN_NODE:
        return read_node(text, row);
    case COLUMN_ID:
        row->id = text;
        return check_id(text);
    case COLUMN_RATE:
        row->terms.has_rate = true;
        return parse_cost(number_respell(text, row->line, notation, scratch), &row->terms.rate);
    case COLUMN_WITHIN:
        row->terms.has_within = true;
        return parse_duration(number_respell(text, row->line, notation, scratch),
                              &row->terms.within);
    case COLUMN_BY:
        row->terms.has_by = true;
        return read_instant(reader, column, text, row->line, &row->terms.by);
    case COLUMN_CURVE:
        return read_curve(reader, text, &row->terms);
    default:
        row->data = text;
        return NULL;
    }
}

static bool read_cell(struct row_reader *reader, enum column column, struct csv_field field,
                      struct trace_row *row)
{
    struct text text = column == COLUMN_DATA ? field.text : trim_padding(field.text);

    if (text.length == 0 && (column == COLUMN_TIME || column == COLUMN_NODE))
        return trace_error(reader->report, row->line, "the row has no %s", column_name(column));
    if (text.length == 0)
        return true;
    if (field.escaped) {
        char *kept = store_allocate(reader->blocks, text.length);

        if (kept == NULL)
            return trace_error(reader->report, row->line, "%s", NO_MEMORY);
        text = csv_unescape(text, kept);
    }
    const char *problem = read_value(reader, column, text, row);
    return problem == NULL || trace_error(reader->report, row->line, "%s %s: %s",
                                          column_name(column), quote(text).string, problem);
}

static bool number_row(struct row_reader *reader, struct trace_row *row)
{
    char digits[sizeof("18446744073709551615")];
    size_t length = (size_t)snprintf(digits, sizeof(digits), "%zu", reader->rows_seen);
    char *kept = store_allocate(reader->blocks, length);

    if (kept == NULL)
        return trace_error(reader->report, row->line, "%s", NO_MEMORY);
    row->id = (struct text){memcpy(kept, digits, length), length};
    return true;
}

bool row_read(struct row_reader *reader, const struct cells *cells, size_t line,
              struct trace_row *row)
{
    *row = (struct trace_row){.line = line};
    reader->rows_seen++;
    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        if (!read_cell(reader, column, cells->fields[column], row))
            return false;
    }
    if (row->terms.has_by && row->terms.by < row->time && !reader->warned_of_early_by) {
        trace_warning(reader->report, line,
                      "'by' is earlier than 'time', so the request is late on arrival; "
                      "a duration belongs in 'within'");
        reader->warned_of_early_by = true;
    }
    return row->id.bytes != NULL || number_row(reader, row);
}
