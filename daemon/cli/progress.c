#include "cli/progress.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "os/clock.h"

enum { COLUMNS_MAX = 120 };

static bool drawn;
static mlap_time due; /* 0 before the first call. */

bool progress_is_wanted(void)
{
    static int wanted = -1;

    if (wanted < 0) {
        const char *terminal = getenv("TERM");

        wanted = isatty(STDERR_FILENO) && terminal != NULL && strcmp(terminal, "dumb") != 0;
    }
    return wanted;
}

static bool is_due(void)
{
    mlap_time now = clock_monotonic();
    bool started = due != 0;

    if (now < due)
        return false;
    due = now + PROGRESS_PERIOD;
    return started;
}

/* A line that wrapped could not be erased. */
static size_t columns(void)
{
    struct winsize size;

    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) < 0 || size.ws_col == 0)
        return COLUMNS_MAX;
    return size.ws_col < COLUMNS_MAX ? size.ws_col : COLUMNS_MAX;
}

void progress_show(const char *format, ...)
{
    char line[COLUMNS_MAX];
    va_list values;

    /* A job in the background must not draw over the shell's prompt. */
    if (!progress_is_wanted() || !is_due() || tcgetpgrp(STDERR_FILENO) != getpgrp())
        return;
    va_start(values, format);
    vsnprintf(line, columns(), format, values);
    va_end(values);
    fprintf(stderr, "\r%s\033[K", line);
    drawn = true;
}

void progress_hurry(void)
{
    due = clock_monotonic();
}

void progress_clear(void)
{
    if (drawn)
        fputs("\r\033[K", stderr);
    drawn = false;
}
