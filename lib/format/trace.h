/* Reads a trace: requests as rows of CSV, however it was saved. docs/traces.md has the rules. */
#ifndef FORMAT_TRACE_H
#define FORMAT_TRACE_H

#include <stddef.h>

#include "format/buffer.h"
#include "format/terms.h"
#include "format/text.h"

/* All text is UTF-8, and belongs to the trace. */
struct trace_row {
    mlap_time time;
    size_t line;      /* Where the row starts in the file. */
    struct text id;   /* Passes check_id(). Several rows may have the same. */
    struct text node; /* Not empty, and without outer slashes, but otherwise unchecked. */
    struct text data; /* Its bytes are NULL if there is none. */
    struct terms terms;
};

struct trace {
    const char *name;       /* For messages. */
    struct trace_row *rows; /* By time, then by line. */
    size_t count;

    struct buffer text;
    struct trace_block *blocks;
};

/*
 * Writes warnings to `messages`, each a line that starts "NAME:LINE: ". If it returns NULL, the
 * first few errors are there too. Keeps no pointer to its arguments.
 */
struct trace *trace_parse(struct text bytes, const char *name, struct buffer *messages);

/* Accepts NULL. */
void trace_free(struct trace *trace);

#endif
