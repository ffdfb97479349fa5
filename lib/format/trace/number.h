/*
 * Respells numbers from any locale as value.h wants them.
 *
 * "1,5" and "1.234,5" can mean only one thing. "1,234" can mean two, so it is read as a decimal for
 * the time being, and judged at the end by what the file's other numbers have shown.
 */
#ifndef FORMAT_TRACE_NUMBER_H
#define FORMAT_TRACE_NUMBER_H

#include "format/trace/header.h"

enum { NUMBER_BYTES_MAX = 128 };

enum decimal_mark { MARK_POINT, MARK_COMMA, MARK_COUNT };

/* What one column has shown. All zero is nothing. */
struct notation {
    bool proven[MARK_COUNT];
    struct doubt {
        struct text value; /* The first in which the mark might separate thousands. */
        size_t line;
    } doubts[MARK_COUNT];
};

/* Takes a number with or without units. Returns it as it is, or respelled in `scratch`. */
struct text number_respell(struct text cell, size_t line, struct notation *notation,
                           char scratch[NUMBER_BYTES_MAX]);

/* Reports each doubt that the file has not settled. */
void number_judge(const struct notation notations[COLUMN_COUNT], char separator,
                  struct trace_report *report);

#endif
