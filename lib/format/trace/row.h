/* Turns the cells of a row into a request. */
#ifndef FORMAT_TRACE_ROW_H
#define FORMAT_TRACE_ROW_H

#include "format/trace.h"
#include "format/trace/number.h"

/* Set the first two fields and zero the rest. */
struct row_reader {
    struct trace_report *report;
    struct trace_block **blocks;

    size_t rows_seen;
    struct notation notations[COLUMN_COUNT];
    bool has_dates[COLUMN_COUNT];
    bool has_seconds[COLUMN_COUNT];
    bool warned_of_early_by;
};

/* Returns false after reporting the row's first error. */
bool row_read(struct row_reader *reader, const struct cells *cells, size_t line,
              struct trace_row *row);

#endif
