#ifndef FORMAT_TRACE_DECODE_H
#define FORMAT_TRACE_DECODE_H

#include "format/trace/report.h"

/* Fills an empty buffer with the file as UTF-8 that has LF line ends and no NUL. */
bool trace_decode(struct text bytes, struct buffer *out, struct trace_report *report);

#endif
