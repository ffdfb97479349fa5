/* Splits text with LF line ends into fields, as RFC 4180 does, but forgiving padding. */
#ifndef FORMAT_TRACE_CSV_H
#define FORMAT_TRACE_CSV_H

#include "format/text.h"

/* A place in the text. A copy can look ahead. */
struct csv {
    struct text rest;
    size_t line;
    char separator;
};

struct csv_field {
    struct text text; /* Without outer quotes, and the padding outside them. */
    bool escaped;     /* Each quote in the text is doubled. */
    bool last;        /* Of its row. */
};

/* Returns NULL, or why the quoting is broken. Then it has moved on to a later line. */
const char *csv_next(struct csv *csv, struct csv_field *field);

/* Moves to the next line, whatever quotes there are. Returns what it passed, without the LF. */
struct text csv_skip_line(struct csv *csv);

/* Copies an escaped field to `out`, which has room for it, with each quote single again. */
struct text csv_unescape(struct text escaped, char *out);

/* The size of the space, tab, no-break space or the like that the text starts with, or 0. */
size_t padding_length(struct text text);

struct text trim_padding(struct text text);

#endif
