/* Finds a trace's header, and with it the separator and the columns. */
#ifndef FORMAT_TRACE_HEADER_H
#define FORMAT_TRACE_HEADER_H

#include "format/trace/csv.h"
#include "format/trace/report.h"

enum column {
    COLUMN_TIME,
    COLUMN_NODE,
    COLUMN_ID,
    COLUMN_RATE,
    COLUMN_WITHIN,
    COLUMN_BY,
    COLUMN_CURVE,
    COLUMN_DATA,
    COLUMN_COUNT,
};

struct header {
    size_t places[COLUMN_COUNT]; /* Counted from 1. 0 for a column that is absent. */
    size_t width;
    struct text line;
};

const char *column_name(enum column column);

/* Leaves `rows` at the line after the header. */
bool header_find(struct text text, struct header *header, struct csv *rows,
                 struct trace_report *report);

/* A row's fields in the known columns. Those that it lacks are empty. */
struct cells {
    struct csv_field fields[COLUMN_COUNT];
    size_t width; /* Up to its last field that is not empty. */
};

/* Takes one row. Returns as csv_next() does. */
const char *header_split_row(const struct header *header, struct csv *csv, struct cells *cells);

#endif
