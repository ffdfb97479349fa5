#include "format/trace/report.h"

#include <stdarg.h>
#include <stdio.h>

enum { ERRORS_SHOWN_MAX = 10, MESSAGE_BYTES_MAX = 1024 };

__attribute__((format(printf, 4, 0))) static void write_message(struct trace_report *report,
                                                                size_t line, const char *kind,
                                                                const char *format, va_list values)
{
    char message[MESSAGE_BYTES_MAX];

    vsnprintf(message, sizeof(message), format, values);
    buffer_printf(report->messages, "%s:%zu: %s%s\n", report->name, line, kind, message);
}

bool trace_error(struct trace_report *report, size_t line, const char *format, ...)
{
    va_list values;

    va_start(values, format);
    if (++report->errors <= ERRORS_SHOWN_MAX)
        write_message(report, line, "", format, values);
    va_end(values);
    return false;
}

void trace_warning(struct trace_report *report, size_t line, const char *format, ...)
{
    va_list values;

    va_start(values, format);
    write_message(report, line, "warning: ", format, values);
    va_end(values);
}

bool trace_report_end(struct trace_report *report)
{
    if (report->errors > ERRORS_SHOWN_MAX)
        buffer_printf(report->messages, "%s: %zu errors in all\n", report->name, report->errors);
    return report->errors == 0;
}
