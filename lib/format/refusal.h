/* The ERR line. */
#ifndef FORMAT_REFUSAL_H
#define FORMAT_REFUSAL_H

#include <stdbool.h>

#include "format/buffer.h"
#include "format/text.h"

enum error_code {
    ERROR_BAD_LINE,
    ERROR_UNKNOWN_COMMAND,
    ERROR_BAD_REQUEST,
    ERROR_BAD_ID,
    ERROR_UNKNOWN_NODE,
    ERROR_BAD_TIME,
    ERROR_BAD_VALUE,
    ERROR_DUPLICATE_ID,
    ERROR_NEEDS_DEADLINE,
    ERROR_UNAUTHORIZED,
    ERROR_FORBIDDEN,
    ERROR_HISTORY_GONE,
    ERROR_TOO_MANY_PENDING,
    ERROR_TOO_MANY_CONNECTIONS,
    ERROR_DISK_FULL,
    ERROR_DISK_ERROR,
    ERROR_NO_MEMORY,
    ERROR_REPLACED,
    ERROR_TIMEOUT,
    ERROR_SHUTTING_DOWN,
    ERROR_RELOAD_FAILED,
    ERROR_OTHER_DAEMON,
    ERROR_CODES,
};

struct refusal {
    enum error_code code;
    char text[512];
};

/* The stable word that clients see. */
const char *error_code_name(enum error_code code);

/* Fills in the refusal. Returns false, so that a check can end with `return refuse(...)`. */
__attribute__((format(printf, 3, 4))) bool refuse(struct refusal *refusal, enum error_code code,
                                                  const char *format, ...);

/* An id with NULL bytes is written as a dash. The text stays on one line. */
void write_error_line(struct buffer *out, enum error_code code, struct text id, struct text text);

#endif
