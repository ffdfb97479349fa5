/*
 * One line an event, on standard error, with a level that journald understands.
 *
 * Pass users' text through quote(). Only the thread that serves clients may log.
 */
#ifndef OS_LOG_H
#define OS_LOG_H

#include "format/text.h"

/* As syslog numbers them. */
enum log_level { LEVEL_NONE = 0, LEVEL_ERROR = 3, LEVEL_WARNING = 4, LEVEL_INFO = 6 };

/* Nothing is logged until this names the least severe level to show. */
void log_start(enum log_level level);

__attribute__((format(printf, 2, 3))) void log_line(enum log_level level, const char *format, ...);

/* For events that clients or a bad disk can repeat. Each format has an allowance of its own. */
__attribute__((format(printf, 2, 3))) void log_limited(enum log_level level, const char *format,
                                                       ...);

/* Logs each line of the text as an event. */
void log_text(enum log_level level, struct text lines);

#endif
