#ifndef CLI_TRACE_FILE_H
#define CLI_TRACE_FILE_H

#include "format/trace.h"

/* Reads a trace, from standard input if the path is "-". Prints its warnings and errors. */
struct trace *trace_load(const char *path);

#endif
