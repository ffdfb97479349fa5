#include "format/refusal.h"

#include <stdarg.h>
#include <stdio.h>

#include "core/utf8.h"

const char *error_code_name(enum error_code code)
{
    static const char *const names[ERROR_CODES] = {
        [ERROR_BAD_LINE] = "bad-line",
        [ERROR_UNKNOWN_COMMAND] = "unknown-command",
        [ERROR_BAD_REQUEST] = "bad-request",
        [ERROR_BAD_ID] = "bad-id",
        [ERROR_UNKNOWN_NODE] = "unknown-node",
        [ERROR_BAD_TIME] = "bad-time",
        [ERROR_BAD_VALUE] = "bad-value",
        [ERROR_DUPLICATE_ID] = "duplicate-id",
        [ERROR_NEEDS_DEADLINE] = "needs-deadline",
        [ERROR_UNAUTHORIZED] = "unauthorized",
        [ERROR_FORBIDDEN] = "forbidden",
        [ERROR_HISTORY_GONE] = "history-gone",
        [ERROR_TOO_MANY_PENDING] = "too-many-pending",
        [ERROR_TOO_MANY_CONNECTIONS] = "too-many-connections",
        [ERROR_DISK_FULL] = "disk-full",
        [ERROR_DISK_ERROR] = "disk-error",
        [ERROR_NO_MEMORY] = "no-memory",
        [ERROR_REPLACED] = "replaced",
        [ERROR_TIMEOUT] = "timeout",
        [ERROR_SHUTTING_DOWN] = "shutting-down",
        [ERROR_RELOAD_FAILED] = "reload-failed",
        [ERROR_OTHER_DAEMON] = "other-daemon",
    };

    return names[code];
}

bool refuse(struct refusal *refusal, enum error_code code, const char *format, ...)
{
    va_list arguments;

    refusal->code = code;
    va_start(arguments, format);
    vsnprintf(refusal->text, sizeof(refusal->text), format, arguments);
    va_end(arguments);
    return false;
}

static void write_one_line(struct buffer *out, struct text text)
{
    while (text.length > 0) {
        uint32_t code;
        size_t size = utf8_decode(text.bytes, text.length, &code);

        if (size > 0 && code >= ' ')
            buffer_add(out, text.bytes, size);
        else if (text.length > 1)
            buffer_add_string(out, code == '\n' ? " | " : "?");
        text = text_after(text, size > 0 ? size : 1);
    }
}

void write_error_line(struct buffer *out, enum error_code code, struct text id, struct text text)
{
    buffer_add_string(out, "ERR ");
    buffer_add_string(out, error_code_name(code));
    buffer_add_char(out, ' ');
    buffer_add_text(out, id.bytes != NULL ? id : text_of("-"));
    buffer_add_char(out, ' ');
    write_one_line(out, text);
    buffer_add_char(out, '\n');
}
