/* Messages about lines of a trace. */
#ifndef FORMAT_TRACE_REPORT_H
#define FORMAT_TRACE_REPORT_H

#include "format/buffer.h"

struct trace_report {
    const char *name;
    struct buffer *messages;
    size_t errors;
};

/* Both write one line. An error returns false, and is only counted once there are many. */
__attribute__((format(printf, 3, 4))) bool trace_error(struct trace_report *report, size_t line,
                                                       const char *format, ...);
__attribute__((format(printf, 3, 4))) void trace_warning(struct trace_report *report, size_t line,
                                                         const char *format, ...);

/* Says how many errors were left out. Returns whether there was none at all. */
bool trace_report_end(struct trace_report *report);

#endif
