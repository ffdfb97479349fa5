/* Standard output and standard error, as command.h declares them. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "cli/command.h"
#include "cli/progress.h"

int failure(const char *format, ...)
{
    va_list values;

    progress_clear();
    fputs("mlap: ", stderr);
    va_start(values, format);
    vfprintf(stderr, format, values);
    va_end(values);
    fputc('\n', stderr);
    return EXIT_FAILURE;
}

void print_messages(struct buffer *messages)
{
    if (messages->length > 0)
        fwrite(messages->bytes, 1, messages->length, stderr);
    if (messages->failed)
        failure("out of memory");
    buffer_free(messages);
}

int failure_from(struct buffer *errors)
{
    print_messages(errors);
    return EXIT_FAILURE;
}

/* Call it straight after writing, while errno still has the cause. */
static bool check_output(void)
{
    static bool reported;

    if (ferror(stdout) && !reported) {
        failure("cannot write to standard output: %s", strerror(errno));
        reported = true;
    }
    return !reported;
}

bool print_buffer(struct buffer *out)
{
    if (out->failed) {
        failure("out of memory");
        return false;
    }
    if (out->length > 0)
        fwrite(out->bytes, 1, out->length, stdout);
    out->length = 0;
    return check_output();
}

bool flush_output(void)
{
    fflush(stdout);
    return check_output();
}
