#include "os/log.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os/clock.h"

enum { LINE_BYTES = 2048, FORMATS_MAX = 64, LINES_PER_WINDOW = 10 };

#define WINDOW (10 * MLAP_SECOND)

struct allowance {
    const char *format;
    mlap_time window_end;
    unsigned used;
    uint64_t skipped;
};

static struct {
    enum log_level level;
    bool to_journald;
    struct allowance allowances[FORMATS_MAX];
} logger;

/* The variable is inherited, so it counts only if it names our own standard error. */
static bool stderr_is_journald(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char identity[48];

    if (stream == NULL || fstat(STDERR_FILENO, &status) != 0)
        return false;
    snprintf(identity, sizeof(identity), "%ju:%ju", (uintmax_t)status.st_dev,
             (uintmax_t)status.st_ino);
    return strcmp(stream, identity) == 0;
}

void log_start(enum log_level level)
{
    logger.level = level;
    logger.to_journald = stderr_is_journald();
}

__attribute__((format(printf, 3, 0))) static void emit(enum log_level level, uint64_t skipped,
                                                       const char *format, va_list arguments)
{
    const char *label = level == LEVEL_ERROR     ? "error: "
                        : level == LEVEL_WARNING ? "warning: "
                                                 : "";
    char message[LINE_BYTES];
    char note[64] = "";

    if (level > logger.level)
        return;
    vsnprintf(message, sizeof(message), format, arguments);
    for (char *byte = message; *byte != '\0'; byte++) {
        if ((unsigned char)*byte < ' ' || *byte == '\x7F')
            *byte = '?';
    }
    if (skipped > 0)
        snprintf(note, sizeof(note), " (%" PRIu64 " like it not logged)", skipped);
    if (logger.to_journald)
        fprintf(stderr, "<%d>%s%s\n", (int)level, message, note);
    else
        fprintf(stderr, "mlapd: %s%s%s\n", label, message, note);
}

void log_line(enum log_level level, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    emit(level, 0, format, arguments);
    va_end(arguments);
}

static struct allowance *allowance_of(const char *format)
{
    struct allowance *allowance = logger.allowances;

    while (allowance < &logger.allowances[FORMATS_MAX - 1] && allowance->format != NULL &&
           allowance->format != format)
        allowance++;
    allowance->format = format;
    return allowance;
}

void log_limited(enum log_level level, const char *format, ...)
{
    struct allowance *allowance = allowance_of(format);
    mlap_time now = clock_monotonic();
    va_list arguments;

    if (now >= allowance->window_end) {
        allowance->window_end = now + WINDOW;
        allowance->used = 0;
    }
    if (allowance->used == LINES_PER_WINDOW) {
        allowance->skipped++;
        return;
    }
    va_start(arguments, format);
    emit(level, allowance->skipped, format, arguments);
    va_end(arguments);
    allowance->used++;
    allowance->skipped = 0;
}

void log_text(enum log_level level, struct text lines)
{
    while (lines.length > 0) {
        const char *end = memchr(lines.bytes, '\n', lines.length);
        size_t length = end != NULL ? (size_t)(end - lines.bytes) : lines.length;

        log_line(level, "%.*s", (int)length, lines.bytes);
        lines = text_after(lines, end != NULL ? length + 1 : length);
    }
}
